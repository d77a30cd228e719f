"""The event loop. It is compiled once, and returns when it needs to call back an outside rule."""

from kernels.core.compiling.jit import compiled, inlined, without_refcounts
from kernels.fab.records import MAX_LOTS, NONE, OWN, Record, Records
from kernels.fab.simulation.arrivals import arrive, enter, next_initial_lot, release
from kernels.fab.simulation.event_buffer import is_nearly_full
from kernels.fab.simulation.event_queue import has_event_now, next_event, schedule
from kernels.fab.simulation.outages import outage_event, plan_outage, review
from kernels.fab.simulation.processing import choose, end_interval, finish
from kernels.fab.simulation.state import (
    INITIAL_EVENT,
    MAX_PENDING,
    ORDER_EVENTS,
    OUTAGE_EVENTS,
    TOOL_EVENTS,
)
from kernels.fab.simulation.tools import is_available

#: Why the loop returned. It is FULL when the fab holds as many lots as it can.
PAUSED, NEEDS_SCORES, NEEDS_FAMILY, REACHED, FULL = range(5)


@inlined
def deciding_tool(fab: Record) -> int:
    return int(fab.pending[fab.decided & (MAX_PENDING - 1)])


@without_refcounts
@compiled
def advance(state: Records) -> int:
    """Run to `fab.until`, or until `fab.effort` is spent."""
    fab = state[0]
    if not fab.has_begun:
        _begin(fab)
    while fab.effort > 0 and not is_nearly_full(fab):
        fab.effort -= 1
        if fab.decided < fab.requested and not has_event_now(fab):
            tool = deciding_tool(fab)
            fab.callback = _next_callback(fab, fab.tools[tool])
            if fab.callback:
                return fab.callback
            fab.decided += 1
            choose(fab, tool)
        elif fab.lots_used - fab.spare_count == MAX_LOTS:
            return FULL
        else:
            event = next_event(fab)
            if event == NONE:
                return REACHED
            _handle(fab, event)
    return PAUSED


@inlined
def _begin(fab: Record) -> None:
    fab.has_begun = True
    for outage in range(fab.outage_count):
        plan_outage(fab, outage)
    if fab.initial_count:
        schedule(fab, INITIAL_EVENT, fab.lots[0].released)
    for order in range(fab.order_count):
        schedule(fab, ORDER_EVENTS + order, fab.orders[order].next_release)


@inlined
def _next_callback(fab: Record, tool: Record) -> int:
    """The rule that must still be called before the tool can choose, or 0."""
    group = fab.groups[tool.group]
    if group.ranking == OWN and fab.callback < NEEDS_SCORES and group.waiting.value > 1:
        return NEEDS_SCORES
    if group.furnace != NONE and fab.callback < NEEDS_FAMILY:
        fab.chosen_step = NONE
        if group.waiting.value and is_available(group, tool):
            return NEEDS_FAMILY
    return 0


@inlined
def _handle(fab: Record, event: int) -> None:
    tool = NONE
    if event < TOOL_EVENTS:
        if fab.lots[event].tool == NONE:
            arrive(fab, event)
        else:
            tool = finish(fab, event)
    elif event < OUTAGE_EVENTS:
        tool = end_interval(fab, event - TOOL_EVENTS)
    elif event < ORDER_EVENTS:
        tool = outage_event(fab, event - OUTAGE_EVENTS)
    else:
        is_order = event < INITIAL_EVENT
        enter(fab, release(fab, event - ORDER_EVENTS) if is_order else next_initial_lot(fab))
    if tool != NONE:
        review(fab, tool)
