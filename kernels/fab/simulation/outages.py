"""Breakdowns and preventive maintenance (PM). A tool serves one outage at a time."""

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.history import BREAK_DOWN, MAINTAIN, UP
from kernels.fab.records import BREAKDOWN, NONE, PM_BY_WAFERS, Record
from kernels.fab.simulation.draws import drawn
from kernels.fab.simulation.event_buffer import buffer_event
from kernels.fab.simulation.event_queue import schedule
from kernels.fab.simulation.levels import change_level
from kernels.fab.simulation.state import OUTAGE_EVENTS
from kernels.fab.simulation.tools import end_idling, is_available, set_free


@inlined
def plan_outage(fab: Record, number: int) -> None:
    """A breakdown counts from the end of the last repair, and PM from when the last fell due."""
    outage = fab.outages[number]
    gap = outage.between if outage.count else outage.first
    since = fab.now if outage.kind == BREAKDOWN else outage.due
    outage.due = since + drawn(fab, gap, outage.stream, 2 * outage.count)
    if outage.kind == PM_BY_WAFERS:
        check_wafers(fab, fab.tools[outage.tool])
    else:
        schedule(fab, OUTAGE_EVENTS + number, outage.due)


@inlined
def check_wafers(fab: Record, tool: Record) -> None:
    """Make the PM due that the tool's count of wafers has reached."""
    tool.wafers_at_next_pm = np.inf
    for number in range(tool.first_outage, tool.first_outage + tool.outages):
        outage = fab.outages[number]
        if outage.kind == PM_BY_WAFERS and not outage.is_due:
            if tool.wafers >= max(outage.due, 1):  # `due` is 0 until it is first planned
                outage.is_due = True
                tool.outages_due += 1
            else:
                tool.wafers_at_next_pm = min(tool.wafers_at_next_pm, outage.due)


@inlined
def outage_event(fab: Record, number: int) -> int:
    """It ends or falls due. Returns its tool, which needs a `review`."""
    outage = fab.outages[number]
    tool = fab.tools[outage.tool]
    group = fab.groups[tool.group]
    if tool.outage == number:
        tool.outage = NONE
        _count_outage(fab, outage, group, tool, -1)
        buffer_event(fab, UP, NONE, outage.tool)
        outage.count += 1
        plan_outage(fab, number)
    else:
        outage.is_due = True
        tool.outages_due += 1
        if tool.idle_place != NONE:
            end_idling(fab, group, tool)
    return outage.tool


@inlined
def review(fab: Record, number: int) -> None:
    """After any change to a tool: begin an outage that is due, or let the tool choose a lot."""
    tool = fab.tools[number]
    group = fab.groups[tool.group]
    if tool.outages_due and tool.outage == NONE:
        _begin_outage(fab, group, tool)
    elif is_available(group, tool) and tool.idle_place == NONE and not tool.is_pending:
        set_free(fab, group, number)


@inlined
def _begin_outage(fab: Record, group: Record, tool: Record) -> None:
    """A breakdown comes first, and interrupts the work. PM waits until the tool is empty."""
    chosen = NONE
    for number in range(tool.first_outage, tool.first_outage + tool.outages):
        if fab.outages[number].is_due:
            if fab.outages[number].kind == BREAKDOWN:
                chosen = number
                break
            if chosen == NONE and tool.aboard == 0:
                chosen = number
    if chosen == NONE:
        return
    outage = fab.outages[chosen]
    length = drawn(fab, outage.length, outage.stream, 2 * outage.count + 1)
    outage.is_due, tool.outage = False, chosen
    tool.outages_due -= 1
    tool.stopped = fab.now - tool.lost
    tool.lost += length
    _count_outage(fab, outage, group, tool, 1)
    buffer_event(fab, BREAK_DOWN if outage.kind == BREAKDOWN else MAINTAIN, NONE, outage.tool)
    schedule(fab, OUTAGE_EVENTS + chosen, fab.now + length)


@inlined
def _count_outage(fab: Record, outage: Record, group: Record, tool: Record, change: int) -> None:
    change_level(group.broken if outage.kind == BREAKDOWN else group.serviced, fab.now, change)
    if tool.aboard:
        change_level(group.busy, fab.now, -change)
