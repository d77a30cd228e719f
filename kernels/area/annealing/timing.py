"""Works out the starts and the cost that a trial leads to, and makes a trial the plan."""

import math
from typing import Any

from kernels.area.annealing.assignment import Transportation, can_reassign, reopen
from kernels.area.annealing.state import (
    NONE,
    Schedule,
    batch_cost,
    first_start,
    free_at,
    job_cost,
    last_ready,
    load,
    touch,
)
from kernels.area.scaled import Problem
from kernels.core.compiling.jit import inlined

#: How many batches of an edit are reopened. Those after them keep their jobs, which is quicker.
_MOST_REOPENED = 3


@inlined
def time_edit(
    problem: Problem,
    schedule: Schedule,
    transport: Transportation,
    state: Any,
    index: int,
    allowance: float,
) -> float:
    """The change in cost from one edit, or infinity once it cannot stay within `allowance`.

    For batches that are reopened this is an estimate from below, which `reassign` corrects.
    """
    edit = schedule.edits[index]
    machine, time = edit.machine, free_at(problem, schedule, edit.machine, edit.low)
    change, to_reopen = 0.0, _MOST_REOPENED * state.reassigns
    for step in range(edit.count + schedule.lengths[machine] - edit.high):
        is_edited = step < edit.count
        number = (
            schedule.inserts[index, step]
            if is_edited
            else schedule.sequences[machine, edit.high + step - edit.count]
        )
        batch = schedule.batches[number]
        opens = number == state.held or (
            to_reopen > 0 and can_reassign(problem, machine, batch.family)
        )
        arrives = batch.machine != machine
        if is_edited and (arrives or batch.stale):
            room = problem.room[machine, batch.family]
            if room == 0 or (not opens and load(problem, schedule, number) > room):
                return math.inf
        ready = last_ready(problem, schedule, number) if batch.stale else batch.ready
        if number == state.held:
            ready = state.held_until
        elif opens and state.ignores_ready and (is_edited or ready < batch.start):
            ready = 0.0
        length = problem.families[batch.family].length
        start = first_start(problem, machine, max(time, ready), length)
        if batch.count or opens:
            time = start + length
        state.work += 10
        if start == batch.start and not (arrives or batch.stale):
            if is_edited:
                continue
            break
        touch(schedule, state, number)
        batch.trial_machine, batch.trial_start = machine, start
        if opens:
            to_reopen -= 1
            change += reopen(problem, schedule, transport, state, number)
        else:
            batch.trial_cost = batch_cost(problem, schedule, state, number, start)
            change += batch.trial_cost - batch.cost
            if change > allowance and start > batch.start and not is_edited:
                return math.inf
    return change


@inlined
def keep_trial(problem: Problem, schedule: Schedule, state: Any) -> None:
    """Apply the edits, and the jobs' `trial_batch` if they were reassigned."""
    for index in range(state.edits):
        edit = schedule.edits[index]
        sequence, length = schedule.sequences[edit.machine], schedule.lengths[edit.machine]
        growth = edit.count - (edit.high - edit.low)
        for step in range(length - edit.high if growth else 0):
            position = length - 1 - step if growth > 0 else edit.high + step
            sequence[position + growth] = sequence[position]
        for step in range(edit.count):
            sequence[edit.low + step] = schedule.inserts[index, step]
            schedule.batches[sequence[edit.low + step]].machine = edit.machine
        schedule.lengths[edit.machine] += growth
    for index in range(state.changed):
        batch = schedule.batches[schedule.changed[index]]
        batch.dual, batch.stale = batch.trial_dual, batch.count > 0 or batch.machine != NONE
    top = state.unused
    state.unused -= state.lent
    for index in range(state.unused, top):
        number = schedule.unused[index]
        batch = schedule.batches[number]
        if batch.machine == NONE and batch.count:  # A spare one that has been given jobs.
            batch.machine = batch.trial_machine
            schedule.sequences[batch.machine, schedule.lengths[batch.machine]] = number
            schedule.lengths[batch.machine] += 1
        elif batch.machine == NONE:
            _release(schedule, state, number)
    if state.dropped != NONE:
        _release(schedule, state, state.dropped)
    for index in range(state.edits):
        retime(problem, schedule, state, schedule.edits[index].machine)
    for index in range(state.changed):
        if schedule.batches[schedule.changed[index]].stale:
            retime(problem, schedule, state, schedule.batches[schedule.changed[index]].machine)


@inlined
def retime(problem: Problem, schedule: Schedule, state: Any, machine: int) -> None:
    """Start each of a machine's batches as early as its jobs allow, and drop the empty ones."""
    time, kept = problem.machines[machine].free_from, 0
    for position in range(schedule.lengths[machine]):
        number = schedule.sequences[machine, position]
        batch = schedule.batches[number]
        if batch.count == 0:
            _release(schedule, state, number)
            continue
        if batch.stale:
            batch.ready = last_ready(problem, schedule, number)
        length = problem.families[batch.family].length
        start = first_start(problem, machine, max(time, batch.ready), length)
        if batch.stale or start != batch.start:
            cost = batch_cost(problem, schedule, state, number, start)
            state.cost += cost - batch.cost
            batch.start = batch.trial_start = start
            batch.cost = batch.trial_cost = cost
            for place in range(batch.count):
                job = schedule.members[number, place]
                entry = schedule.jobs[job]
                entry.batch = entry.trial_batch = number
                entry.price = job_cost(problem.jobs[job], start, state) + batch.dual
        batch.machine = batch.trial_machine = machine
        batch.position, batch.stale = kept, False
        schedule.sequences[machine, kept] = number
        time, kept = start + length, kept + 1
    schedule.lengths[machine] = kept
    state.work += 4 * kept


@inlined
def _release(schedule: Schedule, state: Any, number: int) -> None:
    batch = schedule.batches[number]
    state.cost -= batch.cost
    batch.cost, batch.count, batch.stale = 0.0, 0, False
    schedule.unused[state.unused] = number
    state.unused += 1
