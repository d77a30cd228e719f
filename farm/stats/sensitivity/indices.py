"""Which parameters matter: each one's share of the variance of a metric's true mean."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farm.errors import InputError
from farm.stats.health import usable_points
from farm.stats.intervals import Floats, Integers, check_confidence
from farm.stats.samples import Samples
from farm.stats.sensitivity.surrogate import FEWEST_POINTS, GOOD_FIT, Surrogate, is_numeric
from farm.stats.sensitivity.variance import (
    Shares,
    batched,
    factorial_forms,
    noise_share,
    saltelli_shares,
    shares_of,
)
from farm.studies.frames import IntervalTable, point_frame
from farm.studies.metrics import Series
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation, SampleLayout, Study

#: Factors whose ranks are correlated by more than this cannot be told apart.
MOST_CORRELATION = 0.5


class _Analysis(NamedTuple):
    """The shares at one setting, and how they were found."""

    #: One that stands for the setting of any other factors.
    point: int
    factors: list[str]
    shares: Shares
    table: Floats
    method: str
    quality: float = math.nan
    note: str = ""


def sensitivity(
    study: str, *, metric: str | None = None, confidence: float = 0.95, lake: LakeLocation = None
) -> pd.DataFrame:
    """Say which parameters matter, as shares of the variance of a metric's true mean.

    A `saltelli` sample gives Sobol indices, and a full factorial exact shares of its levels. For
    any other design they are read from a fitted model. The simulation's noise is taken out.

    Args:
        study: The study's name.
        metric: By default the kernel's first.
        confidence: Between 0 and 1.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each `factor`, the strongest first. `first_order` is its share on its own, and
        `total` includes its interactions; each has a `_low` and a `_high`. `noise_share` is the
        part of one replication's variance that is noise, and `fit` the quality of a fitted model.

    Raises:
        InputError: The study or the metric is unknown, or there are too few usable points.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.sensitivity("two-recipes")["factor"].tolist()
        ['traffic_intensity', 'policy']
    """
    return sensitivity_result(study, lake, metric, confidence).frame


def sensitivity_result(
    study: str, lake: LakeLocation, metric: str | None, confidence: float
) -> IntervalTable:
    check_confidence(confidence)
    return analyse(study, lake, lambda r: variance_shares(r, r.metrics.find(metric), confidence))


def variance_shares(results: Results, series: Series, confidence: float) -> IntervalTable:
    study = results.study
    if not factors_of(study):
        raise InputError(f"{study.name}: has only one point, so no parameter varies")
    table, usable = usable_table(results, series)
    if len(usable) < len(table):
        warnings.warn(
            f"{study.name}: {len(table) - len(usable):,} of {len(table):,} points are left out, as "
            "they are unstable or lack values; the shares are those of the rest",
            stacklevel=2,
        )
    names: list[str] = []
    if study.sample and study.sample.blocks:
        names = [name for name in study.varying if name not in study.sample.factors]
        found = [
            _saltelli(study, study.sample, np.array(b), table, usable, confidence)
            for b in study.sample.blocks
        ]
    else:
        found = [_any_design(study, table[usable], usable, confidence)]
    records = [record for analysis in found for record in _records(study, series, analysis)]
    columns = {name: [record[name] for record in records] for name in records[0]}
    frame, keys = point_frame(study, names, columns.pop("point"), columns)
    return IntervalTable(frame, keys, confidence, study.deterministic)


def factors_of(study: Study) -> list[str]:
    """A label stands for the parameters of its row."""
    return [n for n in study.varying if not ("label" in study.varying and n in study.labelled)]


def levels_of(study: Study, factor: str, points: Integers) -> list[Any]:
    levels = study.typed_levels(factor)
    return [levels[point] for point in points]


def usable_table(results: Results, series: Series) -> tuple[Floats, Integers]:
    """[point, replication] over the replications that all points have; and the usable points."""
    samples = Samples.of(results, series)
    points, count = np.arange(len(samples.sizes)), samples.sizes.min()
    table = samples.leading(points, np.full(len(points), count)).reshape(-1, count)
    return table, np.flatnonzero(np.isfinite(table).all(axis=1) & usable_points(results, samples))


def _saltelli(
    study: Study,
    layout: SampleLayout,
    block: Integers,
    table: Floats,
    usable: Integers,
    confidence: float,
) -> _Analysis:
    rows = block.reshape(-1, len(layout.factors) + 2)
    rows = rows[np.isin(rows, usable).all(axis=1)]
    if len(rows) < 4:
        raise InputError(f"{study.name}: too few points of the sample are usable to give indices")
    values = table[rows.ravel()]
    shares = saltelli_shares(batched(values), len(layout.factors), confidence)
    return _Analysis(int(block[0]), list(layout.factors), shares, values, "saltelli")


def _any_design(study: Study, table: Floats, points: Integers, confidence: float) -> _Analysis:
    factors = factors_of(study)
    levels = [levels_of(study, factor, points) for factor in factors]
    codes = np.array([_codes(values) for values in levels], np.int64).T
    is_crossed = len(points) > 1 and math.prod((codes.max(axis=0) + 1).tolist()) == len(points)
    if is_crossed and len(np.unique(codes, axis=0)) == len(points):
        shares = shares_of(factorial_forms(codes), batched(table), confidence)
        return _Analysis(0, factors, shares, table, "factorial")
    if len(points) < max(FEWEST_POINTS, 2 * len(factors)):
        raise InputError(
            f"{study.name}: {len(points)} usable points are no full factorial, and too few to fit "
            f"a model; run at least {max(FEWEST_POINTS, 10 * len(factors))}"
        )
    batches = batched(table)
    model = Surrogate(levels, batches.mean(axis=0))
    notes = ["" if model.quality >= GOOD_FIT else "poor fit", _correlation_note(factors, codes)]
    shares, note = model.shares(batches, confidence), "; ".join(filter(None, notes))
    return _Analysis(0, factors, shares, table, "fitted model", model.quality, note)


def _codes(values: list[Any]) -> list[int]:
    """Numbers are coded in their order."""
    distinct = sorted(set(values)) if is_numeric(values) else dict.fromkeys(values)
    codes = {value: code for code, value in enumerate(distinct)}
    return [codes[value] for value in values]


def _correlation_note(factors: list[str], codes: Integers) -> str:
    with np.errstate(all="ignore"):
        links = np.nan_to_num(np.triu(abs(np.atleast_2d(np.corrcoef(codes.T))), 1))
    first, second = np.unravel_index(links.argmax(), links.shape)
    note = f"{factors[first]} and {factors[second]} vary together"
    return note if links.max() > MOST_CORRELATION else ""


def _records(study: Study, series: Series, found: _Analysis) -> list[dict[str, Any]]:
    value, width, signal = found.shares
    notes = [found.note]
    if not signal > 0:
        value, notes = value * np.nan, ["no effect stands out from the noise"]
    if found.table.shape[1] < 3 and not study.deterministic:
        width = width * np.nan if found.method == "factorial" else width
        parted = "give intervals" if found.table.shape[1] == 2 else "take the noise out"
        notes.append(f"too few replications to {parted}")
    # Rounding must not put a share of zero outside its interval.
    cells = {"": value, "_low": value - width - 1e-12, "_high": value + width + 1e-12}
    records: list[dict[str, Any]] = [
        {
            "point": found.point,
            "metric": series.name,
            "factor": factor,
            **{
                index + end: float(np.clip(column[place + offset], 0, 1))
                for index, offset in (("first_order", 0), ("total", len(found.factors)))
                for end, column in cells.items()
            },
            "noise_share": 0.0 if study.deterministic else noise_share(found.table, signal),
            "method": found.method,
            "fit": found.quality,
            "note": "; ".join(
                filter(None, [*notes, *(check.note for check in study.failed_checks)])
            ),
        }
        for place, factor in enumerate(found.factors)
    ]
    return sorted(records, key=lambda record: -record["total"])
