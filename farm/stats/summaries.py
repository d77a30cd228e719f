"""Means with confidence intervals, for each point or pooled over some factors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farm.stats.grouping import as_list, groups_by
from farm.stats.health import HEAVY_TAIL, Health
from farm.stats.intervals import Interval, check_confidence
from farm.stats.quantiles import checked_quantiles, quantile_columns
from farm.stats.samples import Samples
from farm.studies.frames import IntervalTable, point_frame
from farm.studies.metrics import Series
from farm.studies.naming import check_factor
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation, Study
from kernels.core.metrics import Metric

# Stands in while a plain function has not returned anything yet, so that its failures still show.
_NO_METRIC = Series(
    "(none yet)", Metric("(none yet)"), lambda slots: np.full(len(slots.states), np.nan)
)


def summary(
    study: str | Study,
    *,
    metric: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    main_only: bool = False,
    all_points: bool = False,
    quantile: float | Sequence[float] | None = None,
    lake: LakeLocation = None,
) -> pd.DataFrame:
    """Give the mean of each metric at each point, with its confidence interval.

    Args:
        study: The study's name.
        metric: One name or several. By default all.
        by: Keep only these factors apart. The other points are averaged within each replication.
        confidence: Between 0 and 1.
        main_only: Without `metric`, give only the kernel's first.
        all_points: Add the points and replications that only earlier designs asked for.
        quantile: One share or several, such as 0.95. Give these quantiles of the replications'
            values in place of the mean.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each point and metric: `n`, `mean`, `half_width`, `low`, `high`, and a `note` if
        the point needs care. With `quantile` there is a row for each, with its `value`, `low` and
        `high`.

    Raises:
        InputError: The study, a metric or a factor is unknown.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> farm.summary("two-recipes", metric="cost", by="policy")["policy"].tolist()
        ['H', 'HA', 'greedy', 'MBS(5)']
    """
    return summary_result(
        study, lake, metric, by, confidence, main_only, all_points, quantile
    ).frame


def summary_result(
    study: str | Study,
    lake: LakeLocation,
    metric: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    main_only: bool = False,
    all_points: bool = False,
    quantile: float | Sequence[float] | None = None,
) -> IntervalTable:
    check_confidence(confidence)
    quantiles = checked_quantiles(quantile, by)

    def analysis(results: Results) -> IntervalTable:
        metrics = as_list(metric) or (list(results.metrics.series)[:1] if main_only else None)
        return summarise(results, metrics, as_list(by), confidence, quantiles)

    return analyse(study, lake, analysis, all_points)


def summarise(
    results: Results,
    metrics: Sequence[str] | None,
    by: Sequence[str] | None,
    confidence: float,
    quantiles: Sequence[float] = (),
) -> IntervalTable:
    study = results.study
    for name in by or ():
        check_factor(study, name)
    names = study.varying if by is None else list(dict.fromkeys(by))
    all_groups = (
        [[point] for point in range(len(study.points))] if by is None else groups_by(study, by)
    )
    chosen = [
        s for name in metrics or results.metrics.series for s in results.metrics.find_all(name)
    ]
    health = Health(results)
    firsts, pieces = [], []
    for series in chosen or [_NO_METRIC]:
        groups = _having(series, all_groups)
        samples = Samples.of(results, series)
        concerns = health.of(samples)
        shared = {
            "metric": np.full(len(groups), series.name, object),
            **{name: _sums(counts, groups) for name, counts in health.counts.items()},
            "note": np.array([concerns.note(group) for group in groups], object),
        }
        if quantiles:
            plain = concerns.with_note(HEAVY_TAIL, set())  # it does no harm to a quantile
            shared["note"] = np.array([plain.note(group) for group in groups], object)
            blocks = [quantile_columns(samples, groups, share, confidence) for share in quantiles]
        else:
            blocks = [_mean_columns(samples, groups, by is not None, confidence)]
        for block in blocks:
            firsts += [group[0] for group in groups]
            pieces.append({"metric": shared["metric"], **block, **shared})
        del samples  # before the next is loaded
    columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return IntervalTable(
        *point_frame(study, names, firsts, columns), confidence, study.deterministic
    )


def _having(series: Series, groups: list[list[int]]) -> list[list[int]]:
    """An item of a list metric exists only at some points."""
    having = set(series.points(sum(map(len, groups))))
    return [kept for group in groups if (kept := [point for point in group if point in having])]


def _mean_columns(
    samples: Samples, groups: list[list[int]], is_pooled: bool, confidence: float
) -> dict[str, Any]:
    if is_pooled:
        found, interval = (
            samples.pooled(groups).moments,
            samples.pooled_interval(groups, confidence),
        )
    else:
        points = [point for (point,) in groups]
        found = samples.moments.at(points)
        interval = Interval(*(column[points] for column in samples.interval(confidence)))
    low, high, half_width = interval
    return {"n": found.n, "mean": found.mean, "half_width": half_width, "low": low, "high": high}


def _sums(counts: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    listed = counts.tolist()
    return np.array([sum(listed[point] for point in group) for group in groups], np.int64)
