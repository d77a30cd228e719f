"""Draws a replication's batches and queues, and Welch's plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from farm.domain.solve.machine_gantt import BAR, DOWN
from farm.domain.trace.frames import loads_in, machine_numbers, waiting_after
from farm.domain.trace.listeners import Floats, Picture, Window
from farm.domain.trace.welch import Welch
from farm.output.charts.style import COLOURS
from kernels.core.simulation.history import SET_UP, START, Layout, Told

_WIDTH_INCHES = 11
#: So many queues get a colour and a line: the longest.
_MOST_QUEUES = 6
_MOST_NAMED_ROWS = 60
_OTHERS = "#bbbbbb"
_WARMUP: dict[str, Any] = {"color": "#f3d9a4", "linewidth": 0}
_FRAME: dict[str, Any] = {"facecolor": "none", "edgecolor": "#444444", "linewidth": 0.4}
_DOWN: dict[str, Any] = DOWN | {"edgecolor": "black"}
_SET_UP: dict[str, Any] = {"marker": ">", "color": "black", "linestyle": "", "markersize": 4}

Steps = tuple[Floats, Floats]


def draw_replication(title: str, layout: Layout, window: Window, told: Told[Picture]) -> Figure:
    window = window._replace(until=min(window.until, told.end))
    queues = _longest_queues(layout, window, told)
    colours = dict(zip(queues, COLOURS, strict=False))
    machines = list(range(layout.machines))
    if layout.routing:
        machines = [tool for tool in machines if layout.routing.group_of_tool[tool] in queues]
    heights = [min(0.6 + 0.25 * len(machines), 9), 1.8, 1.2]
    figure = Figure((_WIDTH_INCHES, 1.8 + sum(heights)), layout="constrained")
    top, middle, bottom = figure.subplots(3, height_ratios=heights)

    keys = {layout.queues[queue][:30]: Patch(color=colour) for queue, colour in colours.items()}
    keys_of_marks = _draw_machines(top, layout, machines, colours, told)
    for queue, (times, lengths) in queues.items():
        middle.step(times, lengths, where="post", color=colours[queue], linewidth=1.1)
    middle.sharex(top)
    middle.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    middle.set(xlim=window[:2], ylim=(0, None), ylabel=_counted(layout, False))
    count = len(window.queues or layout.queues)
    shown = f"The {len(queues)} longest of {count} queues" if count > len(queues) else "Queues"
    middle.set_title(shown, loc="left")

    course = told.listener.course
    bottom.plot(*course.means(told.end), color="black", linewidth=0.7)
    _frame_the_run(bottom, layout, told.warmup, course.counts_all_lots)
    bottom.axvspan(window.start, window.until, color=COLOURS[5], alpha=0.6, linewidth=1.5)
    bottom.set_title("The whole run. The warm-up is yellow, and the part above is blue", loc="left")
    bottom.set_xlim(0, told.end)

    figure.suptitle(title, wrap=True)
    labels, handles = zip(*keys.items(), *keys_of_marks.items(), strict=True)
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 6))
    return figure


def draw_welch(title: str, layout: Layout, welch: Welch) -> Figure:
    figure = Figure((8, 4.2), layout="constrained")
    axes, times, count = figure.subplots(), welch.times, welch.replications
    mean = f"mean of {count} replication{'s' * (count > 1)}"
    axes.plot(times, welch.means, color=_OTHERS, linewidth=0.7, label=mean)
    axes.plot(times, welch.smoothed, color=COLOURS[0], linewidth=1.8, label="moving average")
    for label, begin, colour, line in (
        ("after the warm-up", welch.warmup, COLOURS[1], "--"),
        ("in the last half", max(welch.warmup, times.mean()), "black", ":"),
    ):
        if (counted := times >= begin).any():
            level = welch.means[counted].mean()
            ends, text = times[counted][[0, -1]], f"{label}: {level:,.4g}"
            axes.plot(ends, [level, level], color=colour, linestyle=line, label=text)
    _frame_the_run(axes, layout, welch.warmup, welch.counts_all_lots)
    half_a_bin = np.diff(times).max(initial=0) / 2 or times[0]
    axes.set_xlim(times[0] - half_a_bin, times[-1] + half_a_bin)
    flags = (f"{flag} in {n} of {count}" for flag, n in welch.flagged.items() if n)
    axes.set_title("; ".join(flags) or "No replication raised a flag", loc="left")
    figure.suptitle(title, wrap=True)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _longest_queues(layout: Layout, window: Window, told: Told[Picture]) -> dict[int, Steps]:
    log = told.listener.log
    events = log.in_order(told.end)
    waiting = waiting_after(events, log.waiting_before)
    steps = {}
    for queue in window.queues or range(len(layout.queues)):
        own = events["queue"] == queue
        lengths = np.concatenate([[log.waiting_before[queue]], waiting[own]])
        times = np.concatenate([[window.start], events["time"][own], [window.until]])
        steps[queue] = times, np.append(lengths, lengths[-1])
    longest = sorted(steps, key=lambda queue: -np.diff(steps[queue][0]) @ steps[queue][1][:-1])
    return {queue: steps[queue] for queue in sorted(longest[:_MOST_QUEUES])}


def _draw_machines(
    axes: Axes, layout: Layout, machines: list[int], colours: dict[int, str], told: Told[Picture]
) -> dict[str, Any]:
    """A box for each batch, filled as far as the batch is. Returns what the legend must add."""
    rows = np.full(layout.machines, np.nan)
    rows[machines] = range(len(machines))
    loads = loads_in(told.listener.spans, told.end)
    loads = loads[loads["machine"].isin(machines)]
    start, end, row = loads["time"], loads["end"].fillna(told.end), rows[loads["machine"]]
    filled = loads.groupby("batch")["share"].cumsum()
    faces = [colours.get(queue, _OTHERS) for queue in loads["queue"]]
    boxes = _boxes(start, end, row + BAR / 2 - BAR * filled, BAR * loads["share"])
    axes.add_collection(PolyCollection(boxes, facecolors=faces, linewidth=0))
    if len(loads) < 200 * len(machines):
        axes.add_collection(PolyCollection(_boxes(start, end, row - BAR / 2, BAR), **_FRAME))
    keys: dict[str, Any] = {"other families": Patch(color=_OTHERS)} if _OTHERS in faces else {}

    outages, ends = told.listener.spans.found(told.end)
    if (down := (outages["kind"] != START) & np.isin(outages["machine"], machines)).any():
        top = rows[outages["machine"][down]] - 0.5
        boxes = _boxes(outages["time"][down], np.fmin(ends[down], told.end), top, 1)
        axes.add_collection(PolyCollection(boxes, **_DOWN))
        keys["down"] = Patch(**_DOWN)
    events = told.listener.log.in_order(told.end)
    if len(set_ups := events[(events["kind"] == SET_UP) & np.isin(events["machine"], machines)]):
        axes.plot(set_ups["time"], rows[set_ups["machine"]], **_SET_UP)
        keys["set-up"] = Line2D([], [], **_SET_UP)

    names = [str(number) for number in machine_numbers(layout)]
    if layout.routing:
        groups = (layout.queues[group][:24] for group in layout.routing.group_of_tool)
        names = [f"{group} {name}" for group, name in zip(groups, names, strict=True)]
    named = range(0, len(machines), 1 + len(machines) // (_MOST_NAMED_ROWS + 1))
    axes.set_yticks(named, [names[machines[row]] for row in named])
    axes.set(ylim=(len(machines) - 0.5, -0.5), ylabel="tool" if layout.routing else "machine")
    axes.set_title("Batches, each filled as far as it is full", loc="left")
    axes.grid(axis="y", visible=False)
    return keys


def _boxes(start: Any, end: Any, top: Any, height: Any) -> list[Floats]:
    corners = [(start, top), (end, top), (end, top + height), (start, top + height)]
    return list(np.array(corners, float).transpose(2, 0, 1))


def _frame_the_run(axes: Axes, layout: Layout, warmup: float, counts_all_lots: bool) -> None:
    if warmup:
        axes.axvspan(0, warmup, zorder=0, label="warm-up", **_WARMUP)
    if not counts_all_lots:  # a fab's thousands of lots would flatten its course
        axes.set_ylim(bottom=0)
    axes.set_ylabel(_counted(layout, counts_all_lots))
    axes.set_xlabel(f"time ({layout.time_unit})" if layout.time_unit else "time")


def _counted(layout: Layout, all_lots: bool) -> str:
    return "lots in the fab" if all_lots else "waiting lots" if layout.routing else "waiting jobs"
