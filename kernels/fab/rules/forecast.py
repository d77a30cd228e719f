"""Writes a batch group into a furnace's view, with a forecast from the lots upstream.

A lot is foreseen once it has started the batch step before, or from its order if there is none.
It is expected to take the mean time at each step, and each group's mean wait so far.
"""

import numpy as np

from kernels.core.compiling.jit import compiled, inlined, without_refcounts
from kernels.fab.records import NONE, Record, Records
from kernels.fab.simulation.event_loop import deciding_tool
from kernels.fab.simulation.processing import service_time
from kernels.furnace import View
from kernels.furnace.view import ANY_MOMENT, NO_FAMILY


@without_refcounts
@compiled
def fill_view(state: Records, view: View) -> tuple[float, int, int]:
    """Fill its arrays for the deciding tool's group, and return its first three fields."""
    fab = state[0]
    deciding = deciding_tool(fab)
    group = fab.groups[fab.tools[deciding].group]
    for machine in range(group.tools):
        tool = fab.tools[group.first_tool + machine]
        is_free = tool.idle_place != NONE or group.first_tool + machine == deciding
        left = max(_time_until(fab, tool, tool.planned_end), ANY_MOMENT)
        view.free_in[machine], view.set_up_for[machine] = 0.0 if is_free else left, tool.last_family

    for place in range(len(view.coming_time)):
        view.coming_time[place], view.coming_family[place] = np.inf, NO_FAMILY
    for family in range(group.families):
        step = int(fab.families[group.first_family + family])
        view.queue[family], view.oldest_wait[family] = fab.steps[step].lots_waiting, 0.0
        if view.next_arrival.shape[1] or len(view.coming_time):
            _forecast(fab, view, family, step)

    number = group.queue.first
    while number != NONE:
        lot = fab.lots[number]
        family = fab.steps[lot.step].family
        view.oldest_wait[family] = max(view.oldest_wait[family], fab.now - lot.arrived)
        number = fab.queue_links[number].after
    fab.effort -= group.waiting.value
    arrived = NO_FAMILY if group.arrived_step == NONE else fab.steps[group.arrived_step].family
    return fab.now, arrived, group.idle + 1


@inlined
def _forecast(fab: Record, view: View, family: int, target: int) -> None:
    for place in range(view.next_arrival.shape[1]):
        view.next_arrival[family, place] = np.inf
    first = _work_out_lead_times(fab, target)
    number = fab.steps[target].upstream.first
    while number != NONE:
        _foresee(view, family, _time_to(fab, fab.lots[number], target))
        number = fab.upstream_links[number].after
        fab.effort -= 1
    for order_number in range(fab.order_count):
        order = fab.orders[order_number]
        if order.step == first and fab.steps[first].next_batch == target:
            lead = order.next_release - fab.now
            if first != target:
                lead += (
                    fab.steps[first].share * _stay(fab, fab.steps[first]) + fab.lead_times[first]
                )
            wanted = max(view.next_arrival.shape[1], len(view.coming_time))
            for later in range(min(wanted, order.lots - order.released)):
                gaps = (order.released % order.lots_at_once + later) // order.lots_at_once
                _foresee(view, family, lead + gaps * order.gap.mean)


@inlined
def _work_out_lead_times(fab: Record, target: int) -> int:
    """From the end of each step to the target, back to the batch step before. Returns that step."""
    number, lead = target, 0.0
    while fab.steps[number].position and (number == target or not fab.steps[number].most_wafers):
        step, before = fab.steps[number], fab.steps[number - 1]
        way = fab.transport[fab.groups[before.group].location, fab.groups[step.group].location]
        lead += way.mean if number == target else step.share * (way.mean + _stay(fab, step))
        number -= 1
        fab.lead_times[number] = lead
    return number


@inlined
def _time_to(fab: Record, lot: Record, target: int) -> float:
    if lot.step == target:
        return lot.arrived - fab.now
    if lot.tool != NONE:
        return _time_until(fab, fab.tools[lot.tool], lot.planned_end) + fab.lead_times[lot.step]
    step = fab.steps[lot.step]
    group = fab.groups[step.group]
    wait = max(lot.arrived + _mean_wait(group) - fab.now, 0.0)
    return wait + service_time(group, step, lot.wafers, step.time.mean) + fab.lead_times[lot.step]


@inlined
def _time_until(fab: Record, tool: Record, planned: float) -> float:
    """Until a time on the tool's clock. An outage is expected to take its mean from now on."""
    if tool.outage == NONE:
        return max(planned + tool.lost - fab.now, 0.0)
    return max(planned - tool.stopped, 0.0) + fab.outages[tool.outage].length.mean


@inlined
def _stay(fab: Record, step: Record) -> float:
    group = fab.groups[step.group]
    return _mean_wait(group) + service_time(group, step, step.lot_size, step.time.mean)


@inlined
def _mean_wait(group: Record) -> float:
    return group.waited / max(group.lots_started, 1)


@inlined
def _foresee(view: View, family: int, ahead: float) -> None:
    """Keep an arrival in both forecasts, if it is among their soonest."""
    times, slot = view.next_arrival, view.next_arrival.shape[1] - 1
    if slot >= 0 and ahead < times[family, slot]:
        while slot > 0 and times[family, slot - 1] > ahead:
            times[family, slot] = times[family, slot - 1]
            slot -= 1
        times[family, slot] = ahead
    coming, families, slot = view.coming_time, view.coming_family, len(view.coming_time) - 1
    if slot >= 0 and ahead < coming[slot]:
        while slot > 0 and coming[slot - 1] > ahead:
            coming[slot], families[slot] = coming[slot - 1], families[slot - 1]
            slot -= 1
        coming[slot], families[slot] = ahead, family
