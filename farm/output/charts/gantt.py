"""The Gantt chart: a row for each machine or family, and a bar for each batch."""

import math
import os
from collections.abc import Sequence
from datetime import tzinfo
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from farm.output.charts.figures import save
from farm.output.charts.style import plot_style

#: Red means late and nothing else. A chart with late jobs needs pale bars.
_LATE = "#c1121f"
_FRAME: dict[str, Any] = {"facecolor": "none", "edgecolor": "#444444", "linewidth": 0.4}
_DOWN: dict[str, Any] = {"facecolor": "none", "edgecolor": "black", "hatch": "////", "linewidth": 0}
_SET_UP: dict[str, Any] = {"marker": ">", "color": "black", "linestyle": "", "markersize": 4}

_WIDTH_INCHES, _DOTS_AN_INCH = 14, 130
#: The height of all rows together, where jobs are listed and where they are not.
_MOST_INCHES, _MOST_PLAIN_INCHES = 40, 14
#: A panel is about this many bars of middling length wide.
_BARS_ACROSS = 24
#: The share of a row that a bar takes.
_BAR = 0.86
#: The height of a job's line, and that of a row's name.
_LINE_INCHES, _ROW_NAME_INCHES = 0.115, 0.14
#: So many characters of one point fit in an inch of a bar, with a margin.
_CHARACTERS_AN_INCH = 93
_LONGEST_NAME = 30


class Bar(NamedTuple):
    """A batch, or one family's part of it. Rows are numbered from 0 at the top."""

    row: int
    start: float
    end: float
    colour: str
    jobs: Sequence[str] = ()
    #: So many of `jobs`, from the first on, are late.
    late: int = 0
    #: The colour fills the bar between these shares of its height, from the bottom.
    filled: tuple[float, float] = (0.0, 1.0)


class Gantt(NamedTuple):
    """A chart as plain data."""

    row_title: str
    rows: Sequence[str]
    bars: Sequence[Bar]
    #: The times at the left edge and the right.
    limits: tuple[float, float]
    #: For the legend: names with their colours.
    colours: Sequence[tuple[str, str]] = ()
    #: Each is a row, a start and an end.
    downtimes: Sequence[tuple[int, float, float]] = ()
    #: Each is a row and a time.
    set_ups: Sequence[tuple[int, float]] = ()
    #: Each job has a line of its own in its bar, which is red if the job is late.
    lists_jobs: bool = False
    #: If it is set, the times are matplotlib's dates.
    time_zone: tzinfo | None = None


def save_gantt(chart: Gantt, path: str | os.PathLike[str]) -> None:
    """As a figure of its own. A long chart that lists its jobs goes on in further panels."""
    row_inches, panels = _layout(chart)
    edges = np.linspace(*chart.limits, panels + 1).tolist()
    with plot_style():
        height = 0.9 + panels * (len(chart.rows) * row_inches + 0.45)
        figure = Figure((_WIDTH_INCHES, height), layout="constrained")
        for number, axes in enumerate(figure.subplots(panels, squeeze=False)[:, 0]):
            low, high = edges[number : number + 2]
            shown = [bar for bar in chart.bars if bar.start < high and bar.end > low]
            panel = chart._replace(bars=shown, limits=(low, high))
            draw_gantt(axes, panel, row_inches)
            _draw_jobs(axes, panel, _most_jobs(chart), row_inches)
        if chart.time_zone is None:
            axes.set_xlabel("time")
        if keys := mark_keys(chart) + colour_keys(chart):
            figure.legend(handles=keys, loc="outside upper left", ncols=7)
        save(figure, path, dpi=_DOTS_AN_INCH)


def draw_gantt(axes: Axes, chart: Gantt, row_inches: float) -> None:
    """All but the jobs and the legend. Call it within `plot_style`."""
    bars, rows = chart.bars, chart.rows
    fills = [(bar.row, bar.start, bar.end, *bar.filled) for bar in bars]
    _draw_boxes(axes, "_bars", fills, facecolors=[bar.colour for bar in bars], linewidth=0)
    if len(bars) < 200 * len(rows):
        _draw_boxes(axes, "_frames", [(*fill[:3], 0, 1) for fill in fills], **_FRAME)
    _draw_boxes(axes, "_down", [(*each, 0, 1) for each in chart.downtimes], height=1, **_DOWN)
    if chart.set_ups:
        axes.plot(*np.transpose(chart.set_ups)[::-1], **_SET_UP)

    named = range(0, len(rows), math.ceil(_ROW_NAME_INCHES / row_inches))
    axes.set_yticks(named, [rows[row][:_LONGEST_NAME] for row in named])
    axes.set(xlim=chart.limits, ylim=(len(rows) - 0.5, -0.5), ylabel=chart.row_title)
    axes.grid(axis="y", visible=False)
    if chart.time_zone:
        axes.xaxis.set_major_locator(locator := AutoDateLocator(chart.time_zone))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, chart.time_zone))


def colour_keys(chart: Gantt) -> list[Artist]:
    """The legend's entries for the bars."""
    return [Patch(color=colour, label=name[:_LONGEST_NAME]) for name, colour in chart.colours]


def mark_keys(chart: Gantt) -> list[Artist]:
    """The legend's entries for late jobs, downtimes and set-ups."""
    keys: list[Artist] = []
    if chart.lists_jobs:
        late, jobs = sum(bar.late for bar in chart.bars), sum(len(bar.jobs) for bar in chart.bars)
        keys.append(Patch(color=_LATE, label=f"late: {late:,} of {jobs:,} jobs"))
    if chart.downtimes:
        keys.append(Patch(**_DOWN, label="down"))
    if chart.set_ups:
        keys.append(Line2D([], [], **_SET_UP, label="set-up"))
    return keys


def _most_jobs(chart: Gantt) -> int:
    return max(len(bar.jobs) for bar in chart.bars)


def _layout(chart: Gantt) -> tuple[float, int]:
    """A row's height in inches, and the number of panels."""
    rows, (begin, end) = len(chart.rows), chart.limits
    if not chart.lists_jobs:
        return min(0.55, _MOST_PLAIN_INCHES / rows), 1
    row_inches = max(0.4, min(_most_jobs(chart), 12) * _LINE_INCHES / _BAR)
    row_inches = min(row_inches, _MOST_INCHES / rows)
    typical = median(bar.end - bar.start for bar in chart.bars) or 1
    wanted = math.ceil((end - begin) / (_BARS_ACROSS * typical))
    fitting = int(_MOST_INCHES / (rows * row_inches + 0.45))
    return row_inches, max(1, min(wanted, fitting, math.ceil(len(chart.bars) / 6)))


def _draw_jobs(axes: Axes, chart: Gantt, lines: int, row_inches: float) -> None:
    """Their names if they fit, or else their number. Red leaves a margin of the bar's colour."""
    (low, high), points = chart.limits, 6 if chart.lists_jobs else 8
    characters = (_WIDTH_INCHES - 1) * _CHARACTERS_AN_INCH / points / (high - low)
    lines_fit = chart.lists_jobs and _BAR * row_inches / lines > 0.95 * _LINE_INCHES

    def write(x: float, y: float, text: str, background: str) -> None:
        if text:
            is_dark = np.dot(to_rgb(background), (0.3, 0.59, 0.11)) < 0.55
            colour = "white" if is_dark else "black"
            axes.text(x, y, text, ha="center", va="center", c=colour, size=points, in_layout=False)

    stripes = []
    for bar in chart.bars:
        indented = bar.start + (bar.end - bar.start) / 8
        for line in range(bar.late):
            stripes.append((bar.row, indented, bar.end, 1 - (line + 1) / lines, 1 - line / lines))
        left, right = max(bar.start, low), min(bar.end, high)
        room = int(characters * (right - left))
        if lines_fit:
            for line, job in enumerate(bar.jobs):
                at = left + 0.56 * (right - left), bar.row + _BAR * ((line + 0.55) / lines - 0.5)
                write(*at, _shortened(job, room), _LATE if line < bar.late else bar.colour)
        elif row_inches > 2 * _LINE_INCHES:
            names, count = ", ".join(bar.jobs), f"({len(bar.jobs)})"
            text = count if chart.lists_jobs or len(names) > room else names
            below_the_red = _BAR / 3 if chart.lists_jobs else 0
            if len(text) <= room:
                write((left + right) / 2, bar.row + below_the_red, text, bar.colour)
    edge = 0.2 if len(chart.bars) < 100 * len(chart.rows) else 0
    _draw_boxes(axes, "_late", stripes, facecolors=_LATE, edgecolors="white", linewidth=edge)


def _draw_boxes(
    axes: Axes, label: str, boxes: Sequence[Sequence[float]], height: float = _BAR, **look: Any
) -> None:
    """A box is a row, a start, an end, and two shares of `height` from the bottom."""
    row, start, end, *shares = np.reshape(boxes, (-1, 5)).T
    bottom, top = (row + height * (0.5 - share) for share in shares)
    corners = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
    shapes = PolyCollection(list(corners.transpose(2, 0, 1)), label=label, **look)
    axes.add_collection(shapes, autolim=False)


def _shortened(name: str, room: int) -> str:
    """Lots' names differ at their ends."""
    return name if len(name) <= room else "…" + name[1 - room :] if room >= 5 else ""
