"""The kinds of chart that a study has. Each is empty where the design does not allow it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from farm.output.analysis import MetricAnalysis
from farm.output.cells import quoted
from farm.output.charts.chart import Chart, Panel, Trace, number_axis
from farm.output.charts.intervals import (
    MOST_PANELS,
    Estimates,
    chart_of,
    in_units,
    interval_charts,
    plotting_unit,
    split,
)
from farm.output.charts.winners import winners_charts
from farm.studies.frames import Keys, PointTable


def means_charts(analysis: MetricAnalysis) -> list[Chart]:
    return _by_level(analysis, analysis.usable_means, "mean", analysis.title)


def differences_charts(analysis: MetricAnalysis) -> list[Chart]:
    if (table := analysis.differences) is None:
        return []
    title = f"{analysis.title}, minus that of {baseline_name(analysis)}"
    compared = table.with_frame(table.frame[np.isfinite(table.frame["difference"])])
    return _by_level(analysis, compared, "difference", title)


def baseline_name(analysis: MetricAnalysis) -> str:
    assert analysis.factor and analysis.differences is not None
    study, level = analysis.study, analysis.differences.frame["baseline"].iloc[0]
    return quoted(study.typed_levels(analysis.factor)[study.levels(analysis.factor).index(level)])


def effects_charts(analysis: MetricAnalysis) -> list[Chart]:
    """One a factor, all on one scale, so that the strong factors stand out."""
    tables = analysis.effects.tables
    unit = plotting_unit(np.concatenate([[0], *(table["mean"] for table in tables.values())]))
    title = in_units(analysis.title, unit)
    all_estimates = []
    for name, table in tables.items():
        mean, width = table["mean"] / unit, table["half_width"] / unit
        frame = table[[name]].set_axis(["level"], axis=1)
        frame = frame.assign(mean=mean, low=mean - width, high=mean + width)
        estimates = Estimates.of(PointTable(frame, Keys(["level"], ["level"])), "mean", title)
        all_estimates.append(replace(estimates, factors={name: estimates.factors["level"]}))
    ends = [end for e in all_estimates for end in (*e.value, *e.low, *e.high)]
    return [
        chart_of(replace(e, also=ends), name, {"": list(range(len(e.value)))}, is_joined=True)
        for name, e in zip(tables, all_estimates, strict=True)
    ]


def sensitivity_charts(analysis: MetricAnalysis) -> list[Chart]:
    if analysis.shares is None:
        return []
    shares, keys = analysis.shares.frame, analysis.shares.keys
    kinds = {"first_order": "on its own", "total": "with its interactions"}
    ends = {"share": "", "low": "_low", "high": "_high"}
    frame = pd.concat(
        [
            shares.assign(**{name: 100 * shares[kind + end] for name, end in ends.items()}, of=text)
            for kind, text in kinds.items()
        ],
        ignore_index=True,
    )
    table = PointTable(frame, keys._replace(shown=[*keys.shown, "factor", "of"]))
    estimates = Estimates.of(table, "share", f"% of the variance of {analysis.series.name}", True)
    panels = split({name: estimates.factors[name] for name in keys.shown}, len(estimates.value))
    if len(panels) > MOST_PANELS:
        return []
    return [chart_of(estimates, "factor", panels, "of", list(kinds.values()))]


def select_charts(analysis: MetricAnalysis) -> list[Chart]:
    """How many points each round of `select` kept."""
    selection = analysis.study.selection
    if selection is None or not selection.rounds or selection.metric != analysis.series.name:
        return []
    stages, counts, points = zip(*selection.rounds, strict=True)
    traces = []
    for look, name in enumerate(dict.fromkeys(stages)):
        x, y = (
            [c for c, s in zip(cells, stages, strict=True) if s == name]
            for cells in (counts, points)
        )
        texts = [f"{name}: {b:,} points at {a:,} replications" for a, b in zip(x, y, strict=True)]
        traces.append(Trace(look, x, y, texts, [math.nan] * len(x), [math.nan] * len(x), True))
    x_axis = number_axis("replications a point", counts, max(counts) >= 10 * min(counts))
    y_axis = number_axis("points not yet ruled out", [1, *points], max(points) >= 30)
    return [Chart(x_axis, y_axis, [Panel("", traces)], list(dict.fromkeys(stages)))]


KINDS: dict[str, Callable[[MetricAnalysis], list[Chart]]] = {
    "means": means_charts,
    "differences": differences_charts,
    "winners": winners_charts,
    "effects": effects_charts,
    "sensitivity": sensitivity_charts,
    "selection": select_charts,
}


def _by_level(analysis: MetricAnalysis, table: PointTable, column: str, title: str) -> list[Chart]:
    if table.frame.empty:
        return []
    estimates = Estimates.of(table, column, title, marks_zero=column == "difference")
    series, levels = analysis.column_of_factor(table), []
    if analysis.factor and series in estimates.factors:
        study, factor = analysis.study, analysis.factor
        typed = dict(zip(study.levels(factor), study.typed_levels(factor), strict=True))
        levels = list(typed.values())
        own = [typed.get(level, level) for level in estimates.factors[series]]
        estimates = replace(estimates, factors=estimates.factors | {series: own})
    return interval_charts(estimates, series, levels)
