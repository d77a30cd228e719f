"""A tool chooses its next lot or batch, starts it and finishes it."""

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.history import FINISH, SET_UP, START
from kernels.fab.records import CR, MAX_OPEN_LIMITS, NONE, OWN, Record
from kernels.fab.simulation.arrivals import head_for, move_on
from kernels.fab.simulation.draws import PROCESSING, drawn, first_place
from kernels.fab.simulation.event_buffer import buffer_event
from kernels.fab.simulation.event_queue import schedule
from kernels.fab.simulation.levels import change_level
from kernels.fab.simulation.linked_lists import unlink
from kernels.fab.simulation.outages import check_wafers
from kernels.fab.simulation.state import TOOL_EVENTS
from kernels.fab.simulation.tools import is_available, make_idle, may_take, offer, setup_time

#: A lot with less processing left counts as having this much, to give it a critical ratio.
_LEAST_REMAINING = 1e-9


@inlined
def choose(fab: Record, number: int) -> None:
    """For a pending tool. Under a furnace's rule, `fab.chosen_step` has the family."""
    tool = fab.tools[number]
    group = fab.groups[tool.group]
    tool.is_pending = group.deciding = False
    group.arrived_step = NONE
    if is_available(group, tool) and not _load(fab, group, number):
        make_idle(fab, group, number)
        return
    # What this tool has left behind may suit another.
    left = group.queue.first if group.batches else tool.prompted_by
    if left != NONE and fab.lots[left].is_waiting:
        offer(fab, fab.groups[fab.steps[fab.lots[left].step].group], left)


@inlined
def finish(fab: Record, number: int) -> int:
    """Returns the lot's tool, which needs a `review`; or NONE if a repair has delayed the lot."""
    lot = fab.lots[number]
    tool_number = lot.tool
    tool = fab.tools[tool_number]
    if lot.ends + tool.lost > fab.now:
        schedule(fab, number, lot.ends + tool.lost)
        return NONE
    buffer_event(fab, FINISH, number, tool_number)
    fab.lot_steps += 1
    lot.tool = NONE
    tool.aboard -= 1
    if tool.aboard == 0 and tool.outage == NONE:
        change_level(fab.groups[tool.group].busy, fab.now, -1)
    move_on(fab, number)
    return tool_number


@inlined
def end_interval(fab: Record, number: int) -> int:
    """The same for the interval after which a cascading tool may choose again."""
    tool = fab.tools[number]
    if tool.fed + tool.lost > fab.now:
        schedule(fab, TOOL_EVENTS + number, tool.fed + tool.lost)
        return NONE
    tool.is_feeding = False
    return number


@inlined
def service_time(group: Record, step: Record, wafers: int, time: float) -> float:
    """How long a lot is aboard, after any set-up, if the step's time is `time`."""
    work = time * wafers if step.per_wafer else time + (wafers - 1) * step.wafer_interval
    return group.handling + work


@inlined
def _load(fab: Record, group: Record, tool: int) -> bool:
    """Start the best lot, and fill its batch in rank order. Returns whether there was any."""
    family = fab.chosen_step if group.furnace != NONE else NONE
    if group.furnace != NONE and family == NONE:
        return False
    wafers, candidate = 0, group.queue.first
    while True:
        lot = _best_lot(fab, group, tool, candidate, family, wafers)
        if lot == NONE:
            break
        if wafers == 0:
            _occupy(fab, group, tool, lot)
        _start_lot(fab, group, tool, lot)
        if not group.batches:
            return True
        family, wafers = fab.lots[lot].step, wafers + fab.lots[lot].wafers
        if wafers == fab.steps[family].most_wafers or not fab.steps[family].lots_waiting:
            break
        candidate = fab.queue_links[lot].after if group.ranking < CR else group.queue.first
    if wafers:
        group.batches_started += 1
        group.filled += wafers / fab.steps[family].most_wafers
    return wafers > 0


@inlined
def _best_lot(fab: Record, group: Record, tool: int, number: int, family: int, loaded: int) -> int:
    """From this lot on: by set-up if that counts, then by priority, score and the queue's order."""
    best, best_setup, best_priority, best_score = NONE, np.inf, 0, 0.0
    while number != NONE:
        lot = fab.lots[number]
        priority = lot.priority if group.by_priority else 0
        if best_setup == 0 and priority < best_priority:
            break
        if may_take(fab, tool, lot) and (not group.batches or _joins(fab, lot, family, loaded)):
            setup = setup_time(fab, fab.tools[tool], fab.steps[lot.step]) if group.by_setup else 0.0
            if setup == 0 and group.ranking < CR:  # the queue is in this very order
                return number
            score = lot.score if group.ranking == OWN else 0.0
            if group.ranking == CR:
                score = (lot.due - fab.now) / max(lot.remaining, _LEAST_REMAINING)
            is_tied = setup == best_setup and priority == best_priority
            if setup < best_setup or (is_tied and score < best_score):
                best, best_setup, best_priority, best_score = number, setup, priority, score
        number = fab.queue_links[number].after
        fab.effort -= 1
    return best


@inlined
def _joins(fab: Record, lot: Record, family: int, loaded: int) -> bool:
    """Whether a lot fits the family's batch, or without a family may begin a batch."""
    step = fab.steps[lot.step]
    if family == NONE:
        return step.wafers_waiting >= step.least_wafers
    return lot.step == family and loaded + lot.wafers <= step.most_wafers


@inlined
def _occupy(fab: Record, group: Record, number: int, first_lot: int) -> None:
    """Set the tool up, and work out when it is done with this lot or batch."""
    tool, lot = fab.tools[number], fab.lots[first_lot]
    step, clock = fab.steps[lot.step], fab.now - tool.lost
    setup = setup_time(fab, tool, step)
    if step.setup != tool.setup:
        tool.setup, tool.run_left = step.setup, step.minimum_run
        if step.setup != NONE:
            buffer_event(fab, SET_UP, first_lot, number)
        # The part of a set-up during which an earlier lot is still aboard is not counted.
        group.setup_time += max(setup - max(tool.emptied - clock, 0.0), 0.0)
    tool.run_left = max(tool.run_left - 1, 0)

    time = drawn(fab, step.time, lot.stream, first_place(lot, step) + PROCESSING)
    tool.emptied = max(tool.emptied, clock + setup + service_time(group, step, lot.wafers, time))
    tool.planned_end = clock + setup + service_time(group, step, lot.wafers, step.time.mean)
    tool.last_family = step.family
    if tool.aboard == 0:
        change_level(group.busy, fab.now, 1)
    if group.places > 1:
        tool.is_feeding = True
        tool.fed = clock + (step.lot_interval + lot.wafers * step.wafer_interval)
        schedule(fab, TOOL_EVENTS + number, tool.fed + tool.lost)


@inlined
def _start_lot(fab: Record, group: Record, tool_number: int, number: int) -> None:
    tool, lot = fab.tools[tool_number], fab.lots[number]
    step = fab.steps[lot.step]
    unlink(group.queue, fab.queue_links, number)
    change_level(group.waiting, fab.now, -1)
    group.lots_started += 1
    group.waited += fab.now - lot.arrived
    lot.is_waiting, lot.tool = False, tool_number
    lot.ends, lot.planned_end = tool.emptied, tool.planned_end
    tool.aboard += 1
    tool.wafers += lot.wafers
    buffer_event(fab, START, number, tool_number)
    schedule(fab, number, lot.ends + tool.lost)
    if tool.wafers >= tool.wafers_at_next_pm:
        check_wafers(fab, tool)
    if step.saves_tool_in != NONE:
        fab.dedicated_tools[number, step.saves_tool_in] = tool_number
    if step.ends_limit:
        _end_limits(fab, group, number)
    if group.batches:
        step.lots_waiting -= 1
        step.wafers_waiting -= lot.wafers
        head_for(fab, number, fab.steps[lot.step + 1].next_batch if step.steps_left else NONE)


@inlined
def _end_limits(fab: Record, group: Record, number: int) -> None:
    lot = fab.lots[number]
    for slot in range(MAX_OPEN_LIMITS):
        limit = fab.open_limits[number, slot]
        if limit.step == lot.step:
            limit.step, is_broken = NONE, fab.now > limit.deadline
            group.limits_ended += 1
            group.limits_broken += is_broken
            if lot.order != NONE:
                fab.orders[lot.order].limits_ended += 1
                fab.orders[lot.order].limits_broken += is_broken
