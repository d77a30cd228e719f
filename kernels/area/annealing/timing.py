"""Works out the starts and the cost that a trial leads to, and makes a trial the plan."""

import math
from typing import Any

from kernels.area.annealing.assignment import Seating, can_reseat, reopen
from kernels.area.annealing.state import (
    NONE,
    Walk,
    batch_cost,
    first_start,
    free_at,
    job_cost,
    last_ready,
    load,
    touch,
)
from kernels.area.scaled import Shop
from kernels.core.compiling.jit import inlined

#: How many batches of an edit are reopened. Those after them keep their jobs, which is quicker.
_FOCUS = 3


@inlined
def time_edit(
    shop: Shop, walk: Walk, seating: Seating, state: Any, index: int, allowance: float
) -> float:
    """The change in cost from one edit, or infinity once it cannot stay within `allowance`.

    For batches that are reopened this is an estimate from below, which `reseat` corrects.
    """
    edit = walk.edits[index]
    machine, time = edit.machine, free_at(shop, walk, edit.machine, edit.low)
    change, focus = 0.0, _FOCUS * state.reseats
    for step in range(edit.count + walk.lengths[machine] - edit.high):
        is_edited = step < edit.count
        number = (
            walk.inserts[index, step]
            if is_edited
            else walk.lines[machine, edit.high + step - edit.count]
        )
        batch = walk.batches[number]
        opens = number == state.held or (focus > 0 and can_reseat(shop, machine, batch.family))
        arrives = batch.machine != machine
        if is_edited and (arrives or batch.stale):
            room = shop.room[machine, batch.family]
            if room == 0 or (not opens and load(shop, walk, number) > room):
                return math.inf
        hold = last_ready(shop, walk, number) if batch.stale else batch.hold
        if number == state.held:
            hold = state.hold
        elif opens and state.loose and (is_edited or hold < batch.start):
            hold = 0.0
        length = shop.families[batch.family].length
        start = first_start(shop, machine, max(time, hold), length)
        if batch.count or opens:
            time = start + length
        state.work += 10
        if start == batch.start and not (arrives or batch.stale):
            if is_edited:
                continue
            break
        touch(walk, state, number)
        batch.trial_machine, batch.trial_start = machine, start
        if opens:
            focus -= 1
            change += reopen(shop, walk, seating, state, number)
        else:
            batch.trial_cost = batch_cost(shop, walk, state, number, start)
            change += batch.trial_cost - batch.cost
            if change > allowance and start > batch.start and not is_edited:
                return math.inf
    return change


@inlined
def keep_trial(shop: Shop, walk: Walk, state: Any) -> None:
    """Apply the edits, and the jobs' `trial_batch` if they were reseated."""
    for index in range(state.edits):
        edit = walk.edits[index]
        line, length = walk.lines[edit.machine], walk.lengths[edit.machine]
        growth = edit.count - (edit.high - edit.low)
        for step in range(length - edit.high if growth else 0):
            position = length - 1 - step if growth > 0 else edit.high + step
            line[position + growth] = line[position]
        for step in range(edit.count):
            line[edit.low + step] = walk.inserts[index, step]
            walk.batches[line[edit.low + step]].machine = edit.machine
        walk.lengths[edit.machine] += growth
    for index in range(state.changed):
        batch = walk.batches[walk.changed[index]]
        batch.rent, batch.stale = batch.trial_rent, batch.count > 0 or batch.machine != NONE
    top = state.unused
    state.unused -= state.lent
    for index in range(state.unused, top):
        number = walk.unused[index]
        batch = walk.batches[number]
        if batch.machine == NONE and batch.count:  # A spare one that has been given jobs.
            batch.machine = batch.trial_machine
            walk.lines[batch.machine, walk.lengths[batch.machine]] = number
            walk.lengths[batch.machine] += 1
        elif batch.machine == NONE:
            _release(walk, state, number)
    if state.dropped != NONE:
        _release(walk, state, state.dropped)
    for index in range(state.edits):
        settle(shop, walk, state, walk.edits[index].machine)
    for index in range(state.changed):
        if walk.batches[walk.changed[index]].stale:
            settle(shop, walk, state, walk.batches[walk.changed[index]].machine)


@inlined
def settle(shop: Shop, walk: Walk, state: Any, machine: int) -> None:
    """Start each of a machine's batches as early as its jobs allow, and drop the empty ones."""
    time, kept = shop.machines[machine].free_from, 0
    for position in range(walk.lengths[machine]):
        number = walk.lines[machine, position]
        batch = walk.batches[number]
        if batch.count == 0:
            _release(walk, state, number)
            continue
        if batch.stale:
            batch.hold = last_ready(shop, walk, number)
        length = shop.families[batch.family].length
        start = first_start(shop, machine, max(time, batch.hold), length)
        if batch.stale or start != batch.start:
            cost = batch_cost(shop, walk, state, number, start)
            state.cost += cost - batch.cost
            batch.start = batch.trial_start = start
            batch.cost = batch.trial_cost = cost
            for seat in range(batch.count):
                job = walk.members[number, seat]
                place = walk.places[job]
                place.batch = place.trial_batch = number
                place.price = job_cost(shop.jobs[job], start, state) + batch.rent
        batch.machine = batch.trial_machine = machine
        batch.position, batch.stale = kept, False
        walk.lines[machine, kept] = number
        time, kept = start + length, kept + 1
    walk.lengths[machine] = kept
    state.work += 4 * kept


@inlined
def _release(walk: Walk, state: Any, number: int) -> None:
    batch = walk.batches[number]
    state.cost -= batch.cost
    batch.cost, batch.count, batch.stale = 0.0, 0, False
    walk.unused[state.unused] = number
    state.unused += 1
