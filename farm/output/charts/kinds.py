"""The kinds of chart that a study has. Each is empty where the design does not allow it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from farm.output.cells import quoted
from farm.output.charts.chart import Chart, Panel, Trace, number_axis
from farm.output.charts.intervals import (
    MOST_PANELS,
    Estimates,
    chart_of,
    interval_charts,
    plotting_unit,
    split,
)
from farm.output.charts.winners import winners_charts
from farm.output.findings import Findings


def means_charts(findings: Findings) -> list[Chart]:
    return _by_level(findings, findings.usable_means, "mean", findings.title)


def differences_charts(findings: Findings) -> list[Chart]:
    if (frame := findings.differences) is None:
        return []
    title = f"{findings.title}, minus that of {baseline_name(findings)}"
    return _by_level(findings, frame[np.isfinite(frame["difference"])], "difference", title)


def baseline_name(findings: Findings) -> str:
    assert findings.factor and findings.differences is not None
    study, level = findings.study, findings.differences["baseline"].iloc[0]
    return quoted(study.typed_levels(findings.factor)[study.levels(findings.factor).index(level)])


def effects_charts(findings: Findings) -> list[Chart]:
    """One a factor, all on one scale, so that the strong factors stand out."""
    tables = findings.effects.tables
    unit = plotting_unit(np.concatenate([[0], *(table["mean"] for table in tables.values())]))
    title = findings.title + f", in units of {unit:g}" * (unit != 1)
    all_estimates = []
    for name, table in tables.items():
        mean, width = table["mean"] / unit, table["half_width"] / unit
        frame = table[[name]].set_axis(["level"], axis=1)
        frame = frame.assign(mean=mean, low=mean - width, high=mean + width)
        frame.attrs["shown"] = ["level"]
        estimates = Estimates.of(frame, "mean", title)
        all_estimates.append(replace(estimates, factors={name: estimates.factors["level"]}))
    ends = [end for e in all_estimates for end in (*e.value, *e.low, *e.high)]
    return [
        chart_of(replace(e, also=ends), name, {"": list(range(len(e.value)))}, is_joined=True)
        for name, e in zip(tables, all_estimates, strict=True)
    ]


def sensitivity_charts(findings: Findings) -> list[Chart]:
    if (shares := findings.shares) is None:
        return []
    kinds = {"first_order": "on its own", "total": "with its interactions"}
    ends = {"share": "", "low": "_low", "high": "_high"}
    frame = pd.concat(
        [
            shares.assign(**{name: 100 * shares[kind + end] for name, end in ends.items()}, of=text)
            for kind, text in kinds.items()
        ],
        ignore_index=True,
    )
    settings = shares.attrs["shown"]
    frame.attrs = shares.attrs | {"shown": [*settings, "factor", "of"]}
    estimates = Estimates.of(frame, "share", f"% of the variance of {findings.series.name}", True)
    panels = split({name: estimates.factors[name] for name in settings}, len(estimates.value))
    if len(panels) > MOST_PANELS:
        return []
    return [chart_of(estimates, "factor", panels, "of", list(kinds.values()))]


def selection_charts(findings: Findings) -> list[Chart]:
    """How the field narrowed under `select`."""
    selection = findings.study.selection
    if selection is None or not selection.rounds or selection.metric != findings.series.name:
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
    y_axis = number_axis("points still in the race", [1, *points], max(points) >= 30)
    return [Chart(x_axis, y_axis, [Panel("", traces)], list(dict.fromkeys(stages)))]


KINDS: dict[str, Callable[[Findings], list[Chart]]] = {
    "means": means_charts,
    "differences": differences_charts,
    "winners": winners_charts,
    "effects": effects_charts,
    "sensitivity": sensitivity_charts,
    "selection": selection_charts,
}


def _by_level(findings: Findings, frame: pd.DataFrame, column: str, title: str) -> list[Chart]:
    if frame.empty:
        return []
    estimates = Estimates.of(frame, column, title, marks_zero=column == "difference")
    series, levels = findings.column_of_factor(frame), []
    if findings.factor and series in estimates.factors:
        study, factor = findings.study, findings.factor
        typed = dict(zip(study.levels(factor), study.typed_levels(factor), strict=True))
        levels = list(typed.values())
        own = [typed.get(level, level) for level in estimates.factors[series]]
        estimates = replace(estimates, factors=estimates.factors | {series: own})
    return interval_charts(estimates, series, levels)
