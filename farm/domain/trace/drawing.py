"""Draws a replication's batches and queues, and Welch's plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from farm.domain.trace.frames import loads_in, machine_numbers, waiting_after
from farm.domain.trace.listeners import FigureListeners, Floats, Window
from farm.domain.trace.welch import Welch
from farm.output.charts.gantt import Bar, Gantt, colour_keys, draw_gantt, mark_keys
from farm.output.charts.style import COLOURS
from kernels.core.simulation.history import SET_UP, START, Layout, TracedRun
from kernels.core.words import counted

_WIDTH_INCHES = 11
#: So many queues get a colour and a line: the longest.
_MOST_QUEUES = 6
_OTHERS = "#bbbbbb"
_WARMUP: dict[str, Any] = {"color": "#f3d9a4", "linewidth": 0}

Steps = tuple[Floats, Floats]


def draw_replication(
    title: str, layout: Layout, window: Window, traced: TracedRun[FigureListeners]
) -> Figure:
    window = window._replace(until=min(window.until, traced.end))
    queues = _longest_queues(layout, window, traced)
    colours = dict(zip(queues, COLOURS, strict=False))
    chart = _gantt(layout, window, colours, traced)
    heights = [min(0.6 + 0.25 * len(chart.rows), 9), 1.8, 1.2]
    figure = Figure((_WIDTH_INCHES, 1.8 + sum(heights)), layout="constrained")
    top, middle, bottom = figure.subplots(3, height_ratios=heights)

    draw_gantt(top, chart, heights[0] / len(chart.rows))
    top.set_title("Batches, each filled as far as it is full", loc="left")
    for queue, (times, lengths) in queues.items():
        middle.step(times, lengths, where="post", color=colours[queue], linewidth=1.1)
    middle.sharex(top)
    middle.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    middle.set(xlim=window[:2], ylim=(0, None), ylabel=_count_title(layout, False))
    count = len(window.queues or layout.queues)
    shown = f"The {len(queues)} longest of {count} queues" if count > len(queues) else "Queues"
    middle.set_title(shown, loc="left")

    series = traced.listener.series
    bottom.plot(*series.means(traced.end), color="black", linewidth=0.7)
    _frame_the_run(bottom, layout, traced.warmup, series.counts_all_lots)
    bottom.axvspan(window.start, window.until, color=COLOURS[5], alpha=0.6, linewidth=1.5)
    bottom.set_title("The whole run. The warm-up is yellow, and the part above is blue", loc="left")
    bottom.set_xlim(0, traced.end)

    figure.suptitle(title, wrap=True)
    keys = colour_keys(chart) + mark_keys(chart)
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 6))
    return figure


def draw_welch(title: str, layout: Layout, welch: Welch) -> Figure:
    figure = Figure((8, 4.2), layout="constrained")
    axes, times, count = figure.subplots(), welch.times, welch.replications
    mean = f"mean of {counted(count, 'replication')}"
    axes.plot(times, welch.means, color=_OTHERS, linewidth=0.7, label=mean)
    axes.plot(times, welch.smoothed, color=COLOURS[0], linewidth=1.8, label="moving average")
    for label, begin, colour, line in (
        ("after the warm-up", welch.warmup, COLOURS[1], "--"),
        ("in the last half", max(welch.warmup, times.mean()), "black", ":"),
    ):
        if (is_in := times >= begin).any():
            level = welch.means[is_in].mean()
            ends, text = times[is_in][[0, -1]], f"{label}: {level:,.4g}"
            axes.plot(ends, [level, level], color=colour, linestyle=line, label=text)
    _frame_the_run(axes, layout, welch.warmup, welch.counts_all_lots)
    half_a_bin = np.diff(times).max(initial=0) / 2 or times[0]
    axes.set_xlim(times[0] - half_a_bin, times[-1] + half_a_bin)
    flags = (f"{flag} in {n} of {count}" for flag, n in welch.flagged.items() if n)
    axes.set_title("; ".join(flags) or "No replication raised a flag", loc="left")
    figure.suptitle(title, wrap=True)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _longest_queues(
    layout: Layout, window: Window, traced: TracedRun[FigureListeners]
) -> dict[int, Steps]:
    log = traced.listener.log
    events = log.in_order(traced.end)
    waiting = waiting_after(events, log.waiting_before)
    steps = {}
    for queue in window.queues or range(len(layout.queues)):
        own = events["queue"] == queue
        lengths = np.concatenate([[log.waiting_before[queue]], waiting[own]])
        times = np.concatenate([[window.start], events["time"][own], [window.until]])
        steps[queue] = times, np.append(lengths, lengths[-1])
    longest = sorted(steps, key=lambda queue: -np.diff(steps[queue][0]) @ steps[queue][1][:-1])
    return {queue: steps[queue] for queue in sorted(longest[:_MOST_QUEUES])}


def _gantt(
    layout: Layout, window: Window, colours: dict[int, str], traced: TracedRun[FigureListeners]
) -> Gantt:
    """A bar for each family in each batch. Of a fab, only the groups that have a colour."""
    names = {machine: str(number) for machine, number in enumerate(machine_numbers(layout))}
    if layout.routing:
        names = {
            tool: f"{layout.queues[group][:24]} {names[tool]}"
            for tool, group in enumerate(layout.routing.group_of_tool)
            if group in colours
        }
    rows = {machine: row for row, machine in enumerate(names)}

    loads = loads_in(traced.listener.spans, traced.end).fillna({"end": traced.end})
    loads["top"] = loads.groupby("batch")["share"].cumsum()
    fields = ["machine", "time", "end", "queue", "share", "top"]
    bars = [
        Bar(rows[machine], start, end, colours.get(queue, _OTHERS), filled=(top - share, top))
        for machine, start, end, queue, share, top in loads[fields].itertuples(index=False)
        if machine in rows
    ]
    legend = [(layout.queues[queue], colour) for queue, colour in colours.items()]
    if any(bar.colour == _OTHERS for bar in bars):
        legend.append(("other families", _OTHERS))

    began, ends = traced.listener.spans.found(traced.end)
    is_down = began["kind"] != START
    outages = zip(began[is_down], np.fmin(ends[is_down], traced.end), strict=True)
    events = traced.listener.log.in_order(traced.end)
    set_ups = events[events["kind"] == SET_UP][["machine", "time"]].tolist()
    return Gantt(
        "tool" if layout.routing else "machine",
        list(names.values()),
        bars,
        (window.start, window.until),
        legend,
        [(rows[o["machine"]], o["time"], end) for o, end in outages if o["machine"] in rows],
        [(rows[machine], time) for machine, time in set_ups if machine in rows],
    )


def _frame_the_run(axes: Axes, layout: Layout, warmup: float, counts_all_lots: bool) -> None:
    if warmup:
        axes.axvspan(0, warmup, zorder=0, label="warm-up", **_WARMUP)
    if not counts_all_lots:  # a fab's thousands of lots would flatten its curve
        axes.set_ylim(bottom=0)
    axes.set_ylabel(_count_title(layout, counts_all_lots))
    axes.set_xlabel(f"time ({layout.time_unit})" if layout.time_unit else "time")


def _count_title(layout: Layout, all_lots: bool) -> str:
    return "lots in the fab" if all_lots else "waiting lots" if layout.routing else "waiting jobs"
