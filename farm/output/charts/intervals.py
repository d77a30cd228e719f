"""Arranges values with intervals against the factors of their points."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from farm.output.analysis import MOST_LEVELS
from farm.output.cells import interval, rounded, shortened
from farm.output.charts.chart import (
    Chart,
    Panel,
    Trace,
    are_numbers,
    factor_axis,
    is_geometric,
    number_axis,
    short,
)
from farm.studies.columns import spelled
from farm.studies.frames import PointTable

MOST_PANELS = 24
#: Of more points than this, a chart shows a random choice.
MOST_POINTS = 3000

Factors = dict[str, list[Any]]


@dataclass(frozen=True)
class Estimates:
    """Values with intervals, each with the levels of its point."""

    title: str
    factors: Factors
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    texts: list[str]
    marks_zero: bool = False
    #: Values that the axis must also hold, so that several charts share it.
    also: Sequence[float] = ()

    @staticmethod
    def of(table: PointTable, column: str, title: str, marks_zero: bool = False) -> "Estimates":
        """`table` has the columns `low` and `high`."""
        frame = table.frame
        if len(frame) > MOST_POINTS:
            title += f", at {MOST_POINTS:,} of {len(frame):,} points"
            frame = frame.sample(MOST_POINTS, random_state=0).sort_index()
        factors = table.with_frame(frame).shown_levels()
        value, low, high = (frame[name].to_numpy(float) for name in (column, "low", "high"))
        remarks = [frame[name].tolist() for name in ("verdict", "note") if name in frame]
        texts = []
        for row, setting in enumerate(described(factors, len(frame), "\n")):
            ends = interval(low[row], high[row]).strip("-") if low[row] < high[row] else ""
            number = f"{rounded(value[row], (high[row] - low[row]) / 2)} {ends}".strip()
            texts.append("\n".join(filter(None, [number, setting, *(r[row] for r in remarks)])))
        unit = plotting_unit(value)
        title = in_units(title, unit)
        return Estimates(title, factors, value / unit, low / unit, high / unit, texts, marks_zero)


def plotting_unit(values: np.ndarray) -> float:
    """Beyond these sizes a plotting library's own arithmetic would overflow."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    is_usual = not largest or 1e-100 < largest < 1e100
    return 1.0 if is_usual else 10.0 ** max(round(math.log10(largest)), -300)


def in_units(title: str, unit: float) -> str:
    return title if unit == 1 else f"{title}, in units of {unit:g}"


def interval_charts(estimates: Estimates, series: str | None, legend: list[Any]) -> list[Chart]:
    """A crossed design gets a panel for each setting of the remaining factors.

    A sample, or a design with too many settings, gets a scatter plot for each factor. `legend`
    has all levels of `series`, so that each keeps its colour from chart to chart.
    """
    factors, count = estimates.factors, len(estimates.value)
    series = series if series in factors and len(legend) <= MOST_LEVELS else None
    others = [name for name in factors if name != series]
    whole = {"": list(range(count))}
    if not others:
        lone = factors or {"": [""] * count}
        return [chart_of(replace(estimates, factors=lone), next(iter(lone)), whole)]
    across = max(others, key=lambda name: (are_numbers(factors[name]), len(set(factors[name]))))
    panels = split({name: factors[name] for name in others if name != across}, count)
    has_lines = any(len({factors[across][row] for row in rows}) > 1 for rows in panels.values())
    if len(panels) <= MOST_PANELS and has_lines:
        return [chart_of(estimates, across, panels, series, legend, is_joined=True)]
    return [chart_of(estimates, name, whole, series, legend) for name in others]


def chart_of(
    estimates: Estimates,
    across: str,
    panels: dict[str, list[int]],
    series: str | None = None,
    legend: Sequence[Any] = (),
    is_joined: bool = False,
) -> Chart:
    along, at = factor_axis(across, estimates.factors[across])
    places = np.array(at)
    looks = np.zeros(len(places), int)
    if series:
        looks = np.array([legend.index(level) for level in estimates.factors[series]])
    if along.is_named:  # side by side within a name's row
        used = np.unique(looks)
        places += (np.searchsorted(used, looks) - (len(used) - 1) / 2) * 0.7 / len(used)

    def trace(look: int, rows: list[int]) -> Trace:
        rows = sorted((row for row in rows if looks[row] == look), key=places.__getitem__)
        pair = places[rows].tolist(), estimates.value[rows].tolist()
        return Trace(
            look,
            *(pair[::-1] if along.is_named else pair),
            texts=[estimates.texts[row] for row in rows],
            low=estimates.low[rows].tolist(),
            high=estimates.high[rows].tolist(),
            is_joined=is_joined and not along.is_named,
        )

    ends = [*estimates.value, *estimates.low, *estimates.high, *estimates.also]
    ends = [end for end in ends if abs(end) < 1e150] + ([0.0] if estimates.marks_zero else [])
    is_log = min(ends) > 0 and not estimates.also and is_geometric(list(estimates.value), 30)
    values = number_axis(estimates.title, ends, is_log)
    return Chart(
        *((values, along) if along.is_named else (along, values)),
        panels=[
            Panel(title, [trace(look, rows) for look in sorted(set(looks[rows].tolist()))])
            for title, rows in panels.items()
        ],
        legend=[short(spelled(level)) for level in legend] if series else (),
        is_sideways=along.is_named,
        marks_zero=estimates.marks_zero,
    )


def split(factors: Factors, count: int) -> dict[str, list[int]]:
    """The rows at each setting of `factors`."""
    rows: dict[str, list[int]] = {}
    for row, setting in enumerate(described(factors, count)):
        rows.setdefault(setting, []).append(row)
    return rows


def described(factors: Factors, count: int, between: str = ", ") -> Iterable[str]:
    columns = [
        [("" if name == "label" else f"{name} = ") + spelled(level) for level in shortened(levels)]
        for name, levels in factors.items()
    ]
    return (between.join(column[row] for column in columns) for row in range(count))
