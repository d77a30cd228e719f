"""`best`: which levels of a factor, or which points, cannot be ruled out as best."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from farm.stats.grouping import competitors
from farm.stats.intervals import check_confidence
from farm.stats.verdicts import missing_values
from farm.stats.verdicts.best_bounds import compare_with_best
from farm.stats.verdicts.differences import differences
from farm.stats.verdicts.direction import Better, assumed_better, check_better, sign_of
from farm.stats.verdicts.metric_data import MetricData
from farm.stats.verdicts.missing_values import Failed
from farm.studies.frames import IntervalTable, point_frame
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation, SelectState, Study


@dataclass(frozen=True)
class BestTable(IntervalTable):
    """What `best` found. If the levels of a factor compete, that is the last key."""

    better: Better
    by_setting: bool
    #: What `select` guarantees, if the design's `select` asked the same question.
    select_promise: str | None


def best(
    study: str | Study,
    *,
    factor: str | None = None,
    metric: str | None = None,
    confidence: float = 0.95,
    better: Better | None = None,
    failed: Failed = None,
    lake: LakeLocation = None,
) -> pd.DataFrame:
    """Find the levels of a factor, or the points, that cannot be ruled out as best.

    With the given confidence, at each setting of the other factors, the truly best level is among
    those that `could_be_best`, and every level's `behind_at_most` holds.

    Args:
        study: The study's name.
        factor: The factor whose levels compete. By default all points do, unless the design's
            `select` names a factor.
        metric: By default that of `select`, or else the kernel's first.
        confidence: Between 0 and 1.
        better: `lower` or `higher`. By default as `select` or the kernel says.
        failed: What to do with replications that failed or gave no value: count them as the
            `worst` seen, or `drop` them. By default there is no verdict where they could matter.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each setting and level, best first, with its `mean` and a `verdict`. The point
        that `select` chose comes first, as `selected`.

    Raises:
        InputError: The study, the factor or the metric is unknown.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.best("two-recipes", factor="policy").query("could_be_best")["policy"].tolist()
        ['HA', 'HA']
    """
    return best_result(study, lake, factor, metric, confidence, better, failed).frame


def best_result(
    study: str | Study,
    lake: LakeLocation,
    factor: str | None = None,
    metric: str | None = None,
    confidence: float = 0.95,
    better: Better | None = None,
    failed: Failed = None,
) -> BestTable:
    check_confidence(confidence)
    check_better(better)
    missing_values.check_choice(failed)
    return analyse(
        study, lake, lambda r: best_levels(r, factor, metric, confidence, better, failed)
    )


def best_levels(
    results: Results,
    factor: str | None,
    metric: str | None,
    confidence: float,
    better: Better | None,
    failed: Failed = None,
) -> BestTable:
    study, selection = results.study, results.study.selection
    if selection is not None:
        factor, metric = factor or selection.factor, metric or selection.metric
        better = better or (selection.better if metric == selection.metric else None)
        if (factor, metric, better) != (selection.factor, selection.metric, selection.better):
            selection = None  # it answered another question
    names, settings = competitors(study, factor)
    series = results.metrics.find(metric)
    better = better or assumed_better(series)
    samples, health, missing = MetricData.of(results, series, settings, failed, better)
    found, sign = samples.moments, sign_of(better)
    losses = sign * found.mean
    is_ranked = health.usable(samples)
    ranked = [points[is_ranked[points]] for points in map(np.array, settings)]
    ranked = [points[np.argsort(losses[points], kind="stable")] for points in ranked]
    paired = study.lineage.shares_draws
    bounds = compare_with_best(samples, ranked, confidence, paired, sign, missing)
    could_be_best = bounds.could_be_best & is_ranked
    at_most = np.where(is_ranked, bounds.behind_at_most, np.nan)

    verdicts = np.select(
        [~is_ranked, bounds.is_open, could_be_best],
        ["not ranked", "no verdict", "could be best"],
        "ruled out",
    ).astype(object)
    for setting in settings:
        # It cannot be called the best while a level has not been measured.
        if np.count_nonzero(could_be_best[setting]) == 1 and found.n[setting].all():
            verdicts[np.array(setting)[could_be_best[setting]]] = "best"
    places = np.where(is_ranked, ~could_be_best, 2)
    if selection is not None:
        for verdict, place, ids in _verdicts_of_select(study, selection):
            marked = [point for point in study.indexes_of(ids) if is_ranked[point]]
            verdicts[marked], places[marked] = verdict, place
    if (verdicts == "no verdict").any():
        missing_values.explain(study.name)

    losses[~is_ranked] = 0
    orders = [
        members[np.lexsort((losses[members], places[members]))]
        for members in map(np.array, settings)
    ]
    points = np.concatenate(orders).tolist()
    firsts = np.repeat([order[0] for order in orders], list(map(len, orders)))
    behind = sign * differences(samples, points, firsts, paired).value + 0.0
    health = health.with_note(
        missing_values.NOTE, set(np.flatnonzero(verdicts == "no verdict").tolist())
    )
    columns = {
        "metric": series.name,
        "n": found.n[points],
        "mean": found.mean[points],
        "half_width": samples.interval(confidence).half_width[points],
        "behind": np.where(is_ranked[points], behind, np.nan),
        "behind_at_most": at_most[points],
        "could_be_best": could_be_best[points],
        "verdict": verdicts[points].tolist(),
        "note": [health.note([point]) for point in points],
    }
    return BestTable(
        *point_frame(study, names, points, columns),
        confidence,
        study.deterministic,
        better,
        by_setting=factor is not None,
        select_promise=selection.promise if selection else None,
    )


def _verdicts_of_select(
    study: Study, selection: SelectState
) -> list[tuple[str, int, tuple[str, ...]]]:
    """Each verdict of `select`, its place in the order, and its points."""
    if not selection.is_finished:
        warnings.warn(
            f"{study.name}: `select` has not finished; run the design again", stacklevel=2
        )
    return [
        ("undecided", -1, selection.undecided),
        ("leading", -2, selection.leading),
        ("selected", -2, selection.selected),
    ]
