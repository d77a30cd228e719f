"""Draws charts with matplotlib."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from farm.output.charts.chart import Axis, Chart, Panel, Trace
from farm.output.charts.style import COLOURS, MARKERS, UNDECIDED_COLOUR


def figure_of(charts: list[Chart], width: float) -> Figure:
    """Call it within `plot_style`. The charts have one legend."""
    cells = [(chart, panel) for chart in charts for panel in chart.panels]
    most = max(int(width / (3.1 if any(c.is_sideways for c in charts) else 2.1)), 1)
    rows = math.ceil(len(cells) / most)
    columns = math.ceil(len(cells) / rows)
    height = max(_height(chart, width / columns) for chart in charts)
    figure = Figure(figsize=(width, height * rows + 0.5), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    shares_y = len({chart.y for chart in charts}) == 1
    for place, (axes, (chart, panel)) in enumerate(zip(grid.flat, cells, strict=False)):
        _draw(axes, chart, panel, width / columns)
        if shares_y and place % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    for axes in grid.flat[len(cells) :]:
        axes.remove()
    first = charts[0]
    looks = sorted({trace.look for _, panel in cells for trace in panel.traces})
    if first.legend:
        handles = [Line2D([], [], linestyle="", **_look(first, look)) for look in looks]
        labels = [first.legend[look] for look in looks]
        fitting = max(int(15 * width / (max(map(len, labels)) + 8)), 1)
        figure.legend(handles, labels, loc="outside upper center", ncols=min(len(looks), fitting))
    return figure


def _height(chart: Chart, width: float) -> float:
    if chart.y.is_named:
        each = 0.2 if chart.is_map else max(0.22, 0.08 * len(chart.legend) + 0.1)
        return 0.8 + each * len(chart.y.ticks)
    return min(0.5 + 0.65 * width, 3.4)


def _draw(axes: Axes, chart: Chart, panel: Panel, width: float) -> None:
    if chart.marks_zero:
        (axes.axvline if chart.is_sideways else axes.axhline)(0, color="#5b6675", linewidth=0.8)
    for trace in panel.traces:
        if chart.is_map and chart.x.is_named and chart.y.is_named:
            colour = _look(chart, trace.look)["color"]
            for x, y in zip(trace.x, trace.y, strict=True):
                axes.add_patch(Rectangle((x - 0.47, y - 0.47), 0.94, 0.94, facecolor=colour))
            axes.grid(False)
        else:
            _draw_points(axes, chart, trace)
    _scale(axes, "x", chart.x)
    _scale(axes, "y", chart.y)
    if chart.is_sideways:
        axes.invert_yaxis()
    if chart.x.is_named and sum(len(text) + 2 for _, text in chart.x.ticks) > 12 * width:
        axes.tick_params("x", labelrotation=90)
    axes.set_title(textwrap.fill(textwrap.shorten(panel.title, 120, placeholder="…"), 32))


def _draw_points(axes: Axes, chart: Chart, trace: Trace) -> None:
    values = np.array(trace.x if chart.is_sideways else trace.y)
    reach = np.array([values - trace.low, trace.high - values])
    reach = np.where(np.abs(reach) < 1e150, reach.clip(0), np.nan)
    bars: dict[str, Any] = {"xerr" if chart.is_sideways else "yerr": reach}
    axes.errorbar(
        trace.x,
        trace.y,
        **bars if np.isfinite(reach).any() else {},
        **_look(chart, trace.look),
        linestyle="-" if trace.is_joined else "",
        linewidth=1.2,
        elinewidth=1,
    )


def _scale(axes: Axes, direction: str, axis: Axis) -> None:
    own = getattr(axes, f"{direction}axis")
    if axis.is_log:
        axes.set(**{f"{direction}scale": "log"})
        own.set_minor_formatter("")  # matplotlib's own labels would be formulas
    if axis.ticks:
        own.set_ticks(*zip(*axis.ticks, strict=True), parse_math=False)
    axes.set(**{f"{direction}lim": (axis.low, axis.high)})
    own.set_label_text(textwrap.fill(axis.title, 36))


def _look(chart: Chart, look: int) -> dict[str, Any]:
    is_undecided = chart.is_map and look == len(chart.legend) - 1
    return {
        "color": UNDECIDED_COLOUR if is_undecided else COLOURS[look % len(COLOURS)],
        "marker": "s" if chart.is_map and chart.x.is_named else MARKERS[look % len(MARKERS)],
        "markersize": 6 if chart.is_map else 3.5,
    }
