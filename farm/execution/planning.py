"""Which replications a design asks for, and which of them are not stored yet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from farm.design.keys import MAX_REPLICATIONS, Precision
from farm.design.loading import Design, DesignSource, load_design
from farm.engine.work import Span
from farm.errors import InputError
from farm.execution import select_rounds
from farm.stats.stopping import Target, replications_needed
from farm.studies.frames import PointTable, point_frame
from farm.studies.notices import give_notices
from farm.studies.results import Results
from farm.studies.slots import FAILED, MISSING, OK
from farm.studies.study import LakeLocation, Study, open_lake
from farm.studies.values import read_disqualified
from storage.lake import Lake
from storage.parts import retrying_after_merges


def plan(
    design: DesignSource,
    *,
    lake: LakeLocation = None,
    settings: Mapping[str, Any] | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Show what `run` would compute. Nothing is run or written.

    Args:
        design: A file, a bundled design's name, a mapping with a design's keys, or a function or
            `Kernel` to run.
        settings: Replace what the design says of these parameters, as `--set` does.
        **keys: Replace the design's own keys, as in `replications=50`.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each point, with its `replications`, and how many of them are `done`, `failed`
        and `missing`.

    Raises:
        InputError: The design, or a file that it names, is wrong.
        LakeError: The lake cannot be read.

    Example:
        >>> farm.plan("two-recipes", name="new", replications=3)["missing"].tolist()
        [3, 3, 3, 3, 3, 3, 3, 3]
    """
    return plan_result(design, lake, settings, **keys).frame


def plan_result(
    design: DesignSource, lake: LakeLocation, settings: Mapping[str, Any] | None, **keys: Any
) -> PointTable:
    loaded = load_design(design, keys, settings)
    opened = open_lake(lake)
    results = retrying_after_merges(lambda: current_results(opened, loaded, loaded.study))
    give_notices(results.slots)
    counts = {
        "replications": sum(slots.wanted for slots in results.all_slots),
        **{
            name: sum(slots.count(state) for slots in results.all_slots)
            for name, state in (("done", OK), ("failed", FAILED), ("missing", MISSING))
        },
    }
    study = results.study
    return PointTable(*point_frame(study, study.varying, range(len(study.points)), counts))


def current_results(lake: Lake, design: Design, study: Study) -> Results:
    """The study's rows, with each point's number of replications grown as far as they show."""
    if design.select is not None and study.selection is None:
        study = select_rounds.at_the_start(study, design.select)
    while True:
        wanted = sum(point.replications for point in study.points)
        if wanted + sum(study.selection.searched if study.selection else ()) > MAX_REPLICATIONS:
            key = "select" if design.select else "precision"
            raise InputError(
                f"{key}: needs more than the limit of {MAX_REPLICATIONS:,} replications"
            )
        results = Results(lake, study)
        if design.select is not None:
            study = select_rounds.advanced(results, design.select)
        elif design.precision is not None:
            study = _grown(results, design.precision)
        if study == results.study:
            return results


def missing_spans(results: Results, retry_failed: bool) -> list[Span]:
    spans: list[Span] = []
    for slots in results.all_slots:
        lacking = slots.states != OK if retry_failed else slots.states == MISSING
        # A span starts after a slot that is not lacking or at a point's first, and ends likewise.
        before, after = np.roll(lacking, 1), np.roll(lacking, -1)
        before[slots.starts[:-1]] = after[slots.starts[1:] - 1] = False
        firsts, lasts = np.flatnonzero(lacking & ~before), np.flatnonzero(lacking & ~after)
        points = np.searchsorted(slots.starts, firsts, "right") - 1
        numbers = firsts - slots.starts[points] + slots.first
        spans += map(Span, points.tolist(), numbers.tolist(), (lasts - firsts + 1).tolist())
    return spans


def _grown(results: Results, precision: Precision) -> Study:
    """Only a point that has all its rows is judged, so the outcome depends on the data alone."""
    study, slots = results.study, results.slots
    complete = slots.count(OK) == slots.wanted
    if not complete.any():
        return study
    series = results.metrics.find(precision.metric)
    values = results.metrics.values(series)
    may_be_yes_or_no = series.may_be_yes_or_no(study)
    is_disqualified = slots.per_point(read_disqualified(slots)) > 0
    target = Target(*(getattr(precision, name) for name in Target._fields))
    points, imprecise = list(study.points), []
    for index in np.flatnonzero(complete).tolist():
        needed = replications_needed(slots.of_point(values, index), target, may_be_yes_or_no)
        if needed is None or (is_disqualified[index] and needed > points[index].replications):
            imprecise.append(points[index].id)
        else:
            points[index] = points[index]._replace(replications=needed)
    return replace(study, points=tuple(points), imprecise=tuple(imprecise))
