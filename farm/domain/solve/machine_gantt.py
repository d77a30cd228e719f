"""Draws an area's schedule: a row for each machine, and in each batch a stripe for each job.

A schedule that is too long for one row of readable batches goes on in further panels.
"""

import math
import os
import re
from datetime import datetime
from itertools import groupby
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from farm.domain.solve.gantt import DOTS_AN_INCH
from farm.output.charts.figures import check_figure_name, save
from farm.output.charts.style import plot_style

Row = dict[str, Any]

#: Red means late and nothing else, and it is far darker than any family's colour.
LATE = "#c1121f"
FAMILY_COLOURS = (
    *("#a6cee3", "#b2df8a", "#ffe9a0", "#cab2d6", "#8dd3c7", "#d9d9d9"),
    *("#7fb2e5", "#e3f0b8", "#e5c494", "#dcd6f7", "#c9f2ee", "#aab7a2"),
)
DOWN: Row = {"facecolor": "none", "edgecolor": "#888888", "hatch": "////", "linewidth": 0}
WIDTH_INCHES, MOST_INCHES = 14, 40
#: A panel is about this many batches of middling length wide.
BATCHES_ACROSS = 24
#: At the size of the labels, a line's height and a character's width.
LINE_INCHES, CHARACTER_INCHES, LABEL_POINTS = 0.115, 0.052, 6
#: The share of a row that a batch takes.
BAR = 0.86


def draw(
    schedule: list[Row], jobs: list[Row], downtimes: list[Row], path: str | os.PathLike[str]
) -> None:
    check_figure_name(path)
    machines = sorted({batch["machine"] for batch in schedule + downtimes}, key=_natural)
    families = sorted({batch["family"] for batch in schedule}, key=_natural)
    colours = {name: FAMILY_COLOURS[at % len(FAMILY_COLOURS)] for at, name in enumerate(families)}
    batches = [list(rows) for _, rows in groupby(jobs, key=lambda job: job["batch"])]
    spans = [_span(batch) for batch in schedule]
    begin, end = min(start for start, _ in spans), max(end for _, end in spans)

    fullest = max(map(len, batches))
    row_inches = max(0.4, min(fullest, 12) * LINE_INCHES / BAR)
    row_inches = min(row_inches, MOST_INCHES / len(machines))
    panel_inches = len(machines) * row_inches + 0.45
    typical = median(end - start for start, end in spans) or 1
    wanted = math.ceil((end - begin) / (BATCHES_ACROSS * typical))
    panels = max(1, min(wanted, int(MOST_INCHES / panel_inches), math.ceil(len(batches) / 6)))
    width = (end - begin) / panels or 1

    with plot_style():
        figure = Figure((WIDTH_INCHES, 0.9 + panels * panel_inches), layout="constrained")
        for number, axes in enumerate(figure.subplots(panels, squeeze=False)[:, 0]):
            low, high = begin + number * width, begin + (number + 1) * width
            axes.set(xlim=(low, high), ylim=(len(machines) - 0.5, -0.5))
            shown = [
                (machines.index(batch[0]["machine"]), span, batch)
                for span, batch in zip(spans, batches, strict=True)
                if span[0] < high and span[1] > low
            ]
            _draw_batches(axes, shown, colours, fullest, row_inches)
            stops = [
                _box(*_span(each), machines.index(each["machine"]) - BAR / 2, BAR)
                for each in downtimes
            ]
            axes.add_collection(PolyCollection(stops, **DOWN), autolim=False)
            axes.set_yticks(range(len(machines)), [name[:30] for name in machines])
            axes.set_ylabel("machine")
            axes.grid(axis="y", visible=False)
            if isinstance(date := schedule[0].get("start_date"), datetime):
                axes.xaxis.set_major_locator(locator := AutoDateLocator(date.tzinfo))
                axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, date.tzinfo))
            elif number == panels - 1:
                axes.set_xlabel("time")
        late = sum(job["tardiness"] > 0 for job in jobs)
        keys = [(f"late: {late:,} of {len(jobs):,} jobs", Patch(color=LATE))]
        keys += [("down", Patch(**DOWN))] * bool(downtimes)
        if len(families) <= len(FAMILY_COLOURS):
            keys += [(name[:30], Patch(color=colour)) for name, colour in colours.items()]
        labels, patches = zip(*keys, strict=True)
        figure.legend(patches, labels, loc="outside upper left", ncols=7, frameon=False)
        save(figure, path, dpi=DOTS_AN_INCH)


def _draw_batches(
    axes: Axes,
    batches: list[tuple[int, tuple[float, float], list[Row]]],
    colours: dict[str, str],
    fullest: int,
    row_inches: float,
) -> None:
    """A batch has its family's colour. Its late jobs are red, but for a margin of that colour."""
    low, high = axes.get_xlim()
    characters = (WIDTH_INCHES - 1) / CHARACTER_INCHES / (high - low)
    stripe = BAR / fullest
    has_names = stripe * row_inches > 0.95 * LINE_INCHES
    bars, stripes = [], []
    for row, (start, end), jobs in batches:
        top = row - BAR / 2
        bars.append(_box(start, end, top, BAR))
        left, right = max(start, low), min(end, high)
        room = 0.8 * characters * (right - left)
        for place, job in enumerate(sorted(jobs, key=lambda job: -job["tardiness"])):
            is_late = job["tardiness"] > 0
            if is_late:
                stripes.append(_box(start + (end - start) / 8, end, top + place * stripe, stripe))
            if has_names and (label := _shortened(job["job"], int(room))):
                at = left + 0.56 * (right - left), top + (place + 0.55) * stripe
                _label(axes, at, label, "white" if is_late else "black")
        if not has_names and room >= 4 and row_inches > 2 * LINE_INCHES:
            _label(axes, ((left + right) / 2, row + BAR / 3), f"({len(jobs)})", "black")
    faces = [colours[jobs[0]["family"]] for *_, jobs in batches]
    edge = 0.4 if len(batches) < 100 * len(axes.get_yticks()) else 0
    axes.add_collection(PolyCollection(bars, facecolors=faces, edgecolors="#444444", lw=edge))
    axes.add_collection(PolyCollection(stripes, facecolors=LATE, edgecolors="white", lw=edge / 2))


def _label(axes: Axes, at: tuple[float, float], text: str, colour: str) -> None:
    axes.text(*at, text, ha="center", va="center", color=colour, size=LABEL_POINTS, in_layout=False)


def _box(start: float, end: float, top: float, height: float) -> list[tuple[float, float]]:
    return [(start, top), (end, top), (end, top + height), (start, top + height)]


def _span(batch: Row) -> tuple[float, float]:
    if isinstance(batch.get("start_date"), datetime):
        return float(date2num(batch["start_date"])), float(date2num(batch["end_date"]))
    return batch["start"], batch["end"]


def _shortened(name: str, room: int) -> str:
    """Lots' names differ at their ends."""
    return name if len(name) <= room else "…" + name[1 - room :] if room >= 5 else ""


def _natural(name: str) -> list[str]:
    """Puts 2 before 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
