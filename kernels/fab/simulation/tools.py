"""Which tools are idle, and which must choose a lot.

A tool chooses once every event of the moment has happened, so lots that arrive together are
ranked together. Until then it is *pending*.
"""

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.fab.records import NONE, Record
from kernels.fab.simulation.draws import TOOL_CHOICE, first_place, uniform
from kernels.fab.simulation.state import MAX_PENDING


@inlined
def is_available(group: Record, tool: Record) -> bool:
    has_room = tool.aboard < group.places and not tool.is_feeding
    return has_room and tool.outage == NONE and tool.outages_due == 0


@inlined
def setup_time(fab: Record, tool: Record, step: Record) -> float:
    if step.setup == NONE or step.setup == tool.setup:
        return 0.0
    for change in range(step.first_change, step.first_change + step.changes):
        if fab.setup_changes[change].current == tool.setup:
            return fab.setup_changes[change].time
    return step.setup_time


@inlined
def may_take(fab: Record, number: int, lot: Record) -> bool:
    """As far as the lot's dedication and the tool's minimum run allow."""
    tool = fab.tools[number]
    if lot.dedicated_tool != NONE and lot.dedicated_tool != number:
        return False
    return tool.run_left == 0 or fab.steps[lot.step].setup == tool.setup


@inlined
def make_idle(fab: Record, group: Record, number: int) -> None:
    place = fab.tools[number].idle_place = group.first_tool + group.idle
    fab.idle[place] = number
    group.idle += 1


@inlined
def end_idling(fab: Record, group: Record, tool: Record) -> None:
    group.idle -= 1
    last = fab.idle[group.first_tool + group.idle]
    fab.idle[tool.idle_place], fab.tools[last].idle_place = last, tool.idle_place
    tool.idle_place = NONE


@inlined
def request_decision(fab: Record, group: Record, number: int, lot: int) -> None:
    tool = fab.tools[number]
    tool.is_pending, tool.prompted_by, group.deciding = True, lot, group.batches
    fab.pending[fab.requested & (MAX_PENDING - 1)] = number
    fab.requested += 1


@inlined
def set_free(fab: Record, group: Record, number: int) -> None:
    """For a tool that has become available. A batch group decides with one tool at a time."""
    group.arrived_step = NONE
    if group.deciding or not (group.batches or group.waiting.value):
        make_idle(fab, group, number)
    else:
        request_decision(fab, group, number, NONE)


@inlined
def offer(fab: Record, group: Record, number: int) -> None:
    """Make an idle tool pending that may take a waiting lot, if there is one."""
    if group.idle == 0 or group.deciding:
        return
    lot = fab.lots[number]
    chosen = _idle_tool_for(fab, group, lot)
    if chosen != NONE:
        end_idling(fab, group, fab.tools[chosen])
        request_decision(fab, group, chosen, number)


@inlined
def _idle_tool_for(fab: Record, group: Record, lot: Record) -> int:
    """One at random, of those that may take the lot and, if that counts, set up soonest."""
    if lot.dedicated_tool != NONE:
        is_idle = fab.tools[lot.dedicated_tool].idle_place != NONE
        return lot.dedicated_tool if is_idle and may_take(fab, lot.dedicated_tool, lot) else NONE
    step = fab.steps[lot.step]
    chance = uniform(fab, lot.stream, first_place(lot, step) + TOOL_CHOICE)
    if not (group.wakes_by_setup or group.has_minimum_runs):
        return int(fab.idle[group.first_tool + int(chance * group.idle)])
    chosen, shortest, equals = NONE, np.inf, 0
    for place in range(group.first_tool, group.first_tool + group.idle):
        number = int(fab.idle[place])
        time = setup_time(fab, fab.tools[number], step) if group.wakes_by_setup else 0.0
        if time <= shortest and may_take(fab, number, lot):
            equals, shortest = equals + 1 if time == shortest else 1, time
            # Each replaces the choice so far with a chance of 1/equals. One number serves for all.
            if chance * equals <= 1:
                chosen, chance = number, chance * equals
            else:
                chance = min((chance * equals - 1) / (equals - 1), 1.0)
    return chosen
