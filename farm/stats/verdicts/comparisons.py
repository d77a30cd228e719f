"""Each level of a factor against a baseline, or each point against another study's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farm.errors import InputError
from farm.stats.grouping import as_list
from farm.stats.intervals import check_confidence
from farm.stats.verdicts import missing_values
from farm.stats.verdicts.differences import differences, holm
from farm.stats.verdicts.direction import Better, check_better, sign_of
from farm.stats.verdicts.metric_data import MetricData
from farm.stats.verdicts.missing_values import Failed
from farm.stats.verdicts.pairs import Pairing, against_a_level, against_a_study
from farm.studies.frames import IntervalTable, point_frame
from farm.studies.metrics import Series
from farm.studies.results import Results, analyse
from farm.studies.study import LakeLocation, Study, open_lake


class CompareOptions(NamedTuple):
    """What `compare` asks about each pair."""

    metrics: list[str] | None = None
    confidence: float = 0.95
    better: Better | None = None
    failed: Failed = None


def compare(
    study: str | Study,
    *,
    factor: str | None = None,
    baseline: Any,
    metric: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    better: Better | None = None,
    failed: Failed = None,
    lake: LakeLocation = None,
) -> pd.DataFrame:
    """Give each level of a factor minus a baseline, at each setting of the other factors.

    Args:
        study: The study's name.
        factor: The factor whose levels compete. Without it, each point is compared with the same
            point of another study.
        baseline: The level to measure the others against, or else that other study's name.
        metric: One name or several. By default the kernel's first.
        by: Keep only these of the other factors apart. The rest are averaged within each
            replication.
        confidence: Between 0 and 1.
        better: `lower` or `higher`. By default as the kernel says.
        failed: What to do with replications that failed or gave no value: count them as the
            `worst` seen, or `drop` them. By default there is no verdict where they could matter.
        lake: A folder or an `s3://` URI. By default `$FARM_LAKE`, or else `./lake`.

    Returns:
        A row for each metric, setting and level: the `difference` and the `percent` change with
        their intervals, the `pairing_gain`, and a `verdict`. Intervals hold one at a time.
        `p_holm`, which decides the verdict, is adjusted for all the rows.

    Raises:
        InputError: A study, a factor, the baseline or a metric is unknown.
        LakeError: The lake cannot be read.

    Example:
        >>> result = farm.run("two-recipes", replications=5, inline=True, progress=False)
        >>> found = farm.compare("two-recipes", factor="policy", baseline="H")
        >>> found.query("policy == 'HA'")["verdict"].tolist()
        ['better', 'better']
    """
    return compare_result(
        study, lake, factor, baseline, metric, by, confidence, better, failed
    ).frame


def compare_result(
    study: str | Study,
    lake: LakeLocation,
    factor: str | None,
    baseline: Any,
    metric: str | Sequence[str] | None,
    by: str | Sequence[str] | None,
    confidence: float,
    better: Better | None,
    failed: Failed,
) -> IntervalTable:
    check_confidence(confidence)
    check_better(better)
    missing_values.check_choice(failed)
    options = CompareOptions(as_list(metric), confidence, better, failed)

    def with_level(results: Results) -> IntervalTable:
        pairing = against_a_level(results.study, str(factor), baseline, as_list(by))
        return compare_pairs(results, results, pairing, options)

    def with_study(results: Results) -> IntervalTable:
        if baseline not in open_lake(lake).studies():
            raise InputError(
                f"there is no study {baseline!r} to compare with; for a level of a factor, "
                f"add --factor with one of: {', '.join(results.study.varying) or 'none'}"
            )

        def with_other(other: Results) -> IntervalTable:
            pairing = against_a_study(results.study, other.study, as_list(by))
            return compare_pairs(results, other, pairing, options)

        return analyse(baseline, lake, with_other)

    return analyse(study, lake, with_study if factor is None else with_level)


def compare_pairs(
    results: Results, other: Results, pairing: Pairing, options: CompareOptions
) -> IntervalTable:
    """`other` holds the bases. It is `results` itself unless the baseline is another study."""
    study = results.study
    chosen = [s for name in options.metrics or () for s in results.metrics.find_all(name)]
    pieces = [
        _columns(results, other, pairing, series, options)
        for series in chosen or [results.metrics.find(None)]
    ]
    columns = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    is_exact = study.deterministic and other.study.deterministic
    change, adjusted = columns["difference"], holm(columns["p_value"])
    is_judged = ~np.isnan(change if is_exact else adjusted)
    is_clear = change != 0 if is_exact else adjusted < 1 - options.confidence
    is_open = columns.pop("could_reverse") & is_clear
    directions = np.where(change < 0, "lower", "higher")
    betters, notes = columns.pop("better"), columns.pop("note")
    verdicts = np.select(
        [~is_judged, is_open, ~is_clear, betters == "", betters == directions],
        ["not compared", "no verdict", "equal" if is_exact else "unclear", directions, "better"],
        "worse",
    )
    if is_open.any():
        missing_values.explain(study.name)
    table = {
        "baseline": pd.Series([pairing.baseline] * len(change), dtype=object),
        **{name: cells for name, cells in columns.items() if name not in ("test", "pairing_gain")},
        "p_holm": adjusted,
        "test": columns["test"],
        "verdict": verdicts.tolist(),
        "note": [
            _joined(note, missing_values.NOTE if turn else "")
            for note, turn in zip(notes, is_open, strict=True)
        ],
        "pairing_gain": columns["pairing_gain"],
    }
    points = [pair.points[0] for pair in pairing.pairs] * len(pieces)
    frame, keys = point_frame(study, pairing.names, points, table)
    return IntervalTable(frame, keys, options.confidence, is_exact)


def _columns(
    results: Results, other: Results, pairing: Pairing, series: Series, options: CompareOptions
) -> dict[str, Any]:
    better, pairs = options.better or series.metric.better, pairing.pairs
    own = base = MetricData.of(results, series, pairing.settings, options.failed, better)
    if other is not results:
        settings = [[point] for point in range(len(other.study.points))]
        base = MetricData.of(
            other, other.metrics.find(series.name), settings, options.failed, better
        )
    groups = [pair.points for pair in pairs], [pair.bases or [0] for pair in pairs]
    samples = own.samples.pooled(groups[0]).joined(base.samples.pooled(groups[1]))
    missing = own.missing.pooled(groups[0]).joined(base.missing.pooled(groups[1]))
    first, second = np.arange(len(pairs)), np.arange(len(pairs), 2 * len(pairs))
    for row, (points, bases) in enumerate(pairs):
        is_unusable = any(map(own.health.disqualifies, points)) or any(
            map(base.health.disqualifies, bases)
        )
        if is_unusable or not bases:
            samples.sample(row)[:] = samples.sample(len(pairs) + row)[:] = np.nan

    is_paired = _are_paired(results.study, other.study)
    found = differences(samples, first, second, is_paired)
    interval, is_higher = found.interval(options.confidence), found.value > 0
    is_exact = results.study.deterministic and other.study.deterministic
    unbounded = np.where(is_exact, np.nan, 1.0)
    percent_low, percent_high = found.percent_interval(options.confidence)
    higher, lower = np.where(is_higher, first, second), np.where(is_higher, second, first)
    shared = found.n if is_paired else np.full(len(pairs), -1)
    is_constant = (found.error == 0) & (found.base_error == 0) & (not is_exact)
    notes = []
    for (points, bases), constant in zip(pairs, is_constant.tolist(), strict=True):
        note = own.health.note(points)
        of_base = base.health.note(bases) if bases else "not run here"
        adds_nothing = of_base in ("", note if results.study.failed_checks else "")
        of_base = "" if adds_nothing else f"baseline: {of_base}"
        notes.append(_joined(note, of_base, "the replications do not vary" if constant else ""))
    tests = ("mcnemar", "fisher") if samples.is_proportion else ("paired", "welch")
    sign = better and sign_of(better)
    return {
        "metric": np.full(len(pairs), series.name, object),
        "n": np.where(
            samples.exact[first] != samples.exact[second],
            np.maximum(found.n, found.base_n),
            np.minimum(found.n, found.base_n),
        ),
        "mean": found.mean,
        "baseline_mean": found.base,
        "difference": found.value,
        "half_width": interval.half_width * unbounded,
        "low": interval.low * unbounded,
        "high": interval.high * unbounded,
        "percent": found.percent,
        "percent_low": percent_low,
        "percent_high": percent_high,
        "p_value": found.p_values() * unbounded,
        "test": np.full(len(pairs), "exact" if is_exact else tests[not is_paired], object),
        "pairing_gain": found.pairing_gain,
        "could_reverse": missing_values.could_reverse(
            samples, missing, higher, lower, shared, sign
        ),
        "better": np.full(len(pairs), better or ""),
        "note": np.array(notes, object),
    }


def _are_paired(study: Study, other: Study) -> bool:
    if study is other:
        return study.lineage.shares_draws
    # Without common random numbers, equal points of two studies still meet the same ones.
    return study.lineage.seed == other.lineage.seed


def _joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))
