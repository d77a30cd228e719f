"""A lot's way through the fab: its release, each next step and queue, and its end."""

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.history import ARRIVE, LEAVE, RELEASE
from kernels.fab.records import EDD, MAX_DEDICATIONS, MAX_OPEN_LIMITS, NONE, Record
from kernels.fab.simulation.draws import (
    REWORK,
    SAMPLING,
    TRANSPORT,
    bits,
    drawn,
    first_place,
    uniform,
)
from kernels.fab.simulation.event_buffer import buffer_event
from kernels.fab.simulation.event_queue import schedule
from kernels.fab.simulation.levels import change_level
from kernels.fab.simulation.linked_lists import link, unlink
from kernels.fab.simulation.state import INITIAL_EVENT, ORDER_EVENTS
from kernels.fab.simulation.tools import offer


@inlined
def release(fab: Record, order_number: int) -> int:
    """Make an order's next lot, and return it."""
    if fab.spare_count:
        fab.spare_count -= 1
        number = int(fab.spare[fab.spare_count])
    else:
        number = fab.lots_used
        fab.lots_used += 1
    order, lot = fab.orders[order_number], fab.lots[number]
    lot.order, lot.number, lot.step = order_number, order.released, order.step
    lot.priority, lot.wafers = order.priority, order.wafers
    lot.released, lot.due = fab.now, fab.now + order.allowance
    lot.stream = bits(fab, order.stream, 2 * order.released)
    order.released += 1
    if order.released % order.lots_at_once == 0:
        order.next_release += drawn(fab, order.gap, order.stream, 2 * order.released + 1)
    if order.released < order.lots:
        schedule(fab, ORDER_EVENTS + order_number, order.next_release)
    return number


@inlined
def next_initial_lot(fab: Record) -> int:
    fab.initial_entered += 1
    if fab.initial_entered < fab.initial_count:
        schedule(fab, INITIAL_EVENT, fab.lots[fab.initial_entered].released)
    return fab.initial_entered - 1


@inlined
def enter(fab: Record, number: int) -> None:
    """A new lot goes to its first queue at once. An initial lot is at its step, sampled or not."""
    lot = fab.lots[number]
    lot.reworks, lot.tool, lot.bound_for = 0, NONE, NONE
    for slot in range(MAX_DEDICATIONS):
        fab.dedicated_tools[number, slot] = NONE
    for slot in range(MAX_OPEN_LIMITS):
        fab.open_limits[number, slot].step = NONE
    change_level(fab.wip, fab.now, 1)
    buffer_event(fab, RELEASE, number, NONE)
    step = lot.step if lot.order == NONE else _first_performed(fab, lot, lot.step)
    _send(fab, number, step, 0.0)


@inlined
def move_on(fab: Record, number: int) -> None:
    """After a step."""
    lot = fab.lots[number]
    done = fab.steps[lot.step]
    place = first_place(lot, done)
    if done.limit_step != NONE:
        limit = fab.open_limits[number, done.limit_slot]
        limit.step, limit.deadline = done.limit_step, fab.now + done.limit
    step = lot.step + 1 if done.steps_left else NONE
    if done.rework_share and uniform(fab, lot.stream, place + REWORK) < done.rework_share:
        step = done.rework_step
        lot.reworks += 1
    step, delay = _first_performed(fab, lot, step), 0.0
    if step != NONE:
        here, there = fab.groups[done.group], fab.groups[fab.steps[step].group]
        delay = drawn(
            fab, fab.transport[here.location, there.location], lot.stream, place + TRANSPORT
        )
    _send(fab, number, step, delay)


@inlined
def arrive(fab: Record, number: int) -> None:
    """Join the queue, which is kept in order of priority, and then of due date or arrival."""
    lot = fab.lots[number]
    step = fab.steps[lot.step]
    group = fab.groups[step.group]
    lot.arrived, lot.is_waiting, lot.dedicated_tool = fab.now, True, NONE
    lot.remaining = step.remaining + step.remaining_per_wafer * lot.wafers
    if step.takes_tool_from != NONE:
        lot.dedicated_tool = fab.dedicated_tools[number, step.takes_tool_from]
    before = group.queue.last
    while before != NONE and _goes_before(group, lot, fab.lots[before]):
        before = fab.queue_links[before].before
        fab.effort -= 1
    link(group.queue, fab.queue_links, number, before)
    change_level(group.waiting, fab.now, 1)
    buffer_event(fab, ARRIVE, number, NONE)
    if group.batches:
        step.lots_waiting += 1
        step.wafers_waiting += lot.wafers
        head_for(fab, number, NONE)
        alone = not group.deciding or group.arrived_step == lot.step
        group.arrived_step = lot.step if alone else NONE
    offer(fab, group, number)


@inlined
def head_for(fab: Record, number: int, batch_step: int) -> None:
    """Keep the lot among those upstream of the next batch step, for the forecasts."""
    lot = fab.lots[number]
    if fab.forecasts and lot.bound_for != batch_step:
        if lot.bound_for != NONE:
            unlink(fab.steps[lot.bound_for].upstream, fab.upstream_links, number)
        if batch_step != NONE:
            upstream = fab.steps[batch_step].upstream
            link(upstream, fab.upstream_links, number, upstream.last)
        lot.bound_for = batch_step


@inlined
def _goes_before(group: Record, lot: Record, other: Record) -> bool:
    if group.by_priority and lot.priority != other.priority:
        return lot.priority > other.priority
    return group.ranking == EDD and lot.due < other.due


@inlined
def _first_performed(fab: Record, lot: Record, number: int) -> int:
    """From this step on, the first that sampling does not skip; NONE at the route's end."""
    while number != NONE:
        step = fab.steps[number]
        if (
            step.share == 1
            or uniform(fab, lot.stream, first_place(lot, step) + SAMPLING) < step.share
        ):
            break
        number = number + 1 if step.steps_left else NONE
    return number


@inlined
def _send(fab: Record, number: int, step: int, delay: float) -> None:
    head_for(fab, number, NONE if step == NONE else fab.steps[step].next_batch)
    if step == NONE:
        _leave(fab, number)
    else:
        lot = fab.lots[number]
        lot.step, lot.arrived = step, fab.now + delay
        schedule(fab, number, lot.arrived)


@inlined
def _leave(fab: Record, number: int) -> None:
    lot = fab.lots[number]
    buffer_event(fab, LEAVE, number, NONE)
    change_level(fab.wip, fab.now, -1)
    fab.spare[fab.spare_count] = number
    fab.spare_count += 1
    if lot.order == NONE:
        fab.initial_finished += 1
    else:
        order = fab.orders[lot.order]
        order.finished += 1
        order.on_time += fab.now <= lot.due
        order.cycle_time += fab.now - lot.released
