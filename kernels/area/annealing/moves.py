"""Draws a move, and writes it down as edits of one or two machines' sequences."""

from typing import Any

from kernels.area.annealing.state import Schedule, empty_batch, free_at, load, move_job, touch
from kernels.area.scaled import Problem
from kernels.core.compiling.jit import inlined
from kernels.core.solving.draws import below

#: Two machines trade all their later batches only if those are no more than this.
_LONGEST_TAIL = 30


@inlined
def propose_batches(
    problem: Problem, schedule: Schedule, state: Any, machine: int, position: int
) -> None:
    """Move the batch in this position, with some of its neighbours."""
    other = below(state, len(problem.machines))
    if other == machine or below(state, 4) == 0:
        _reorder(schedule, state, machine, position)
    else:
        _exchange(problem, schedule, state, machine, position, other)


@inlined
def propose_add_or_drop(
    problem: Problem, schedule: Schedule, state: Any, job: int, number: int
) -> None:
    """Add a batch for a job, drop a batch or do both, or let one wait for another job."""
    kind, batch = below(state, 4), schedule.batches[number]
    if kind == 0:
        awaited = _nearby_job(problem, state, schedule.members[number, 0], 2 * batch.count)
        state.held, state.held_until = number, problem.jobs[awaited].ready
        edit = _edit(schedule, state, batch.machine, batch.position, batch.position + 1)
        _put(schedule, edit, number)
        return
    machine, low = batch.machine, batch.position
    if kind > 1:
        machine, low = _position_for(problem, schedule, state, job)
    drops = kind != 2 and low < schedule.lengths[machine]
    edit = _edit(schedule, state, machine, low, low + drops)
    if drops:
        state.dropped = schedule.sequences[machine, low]
    if kind > 1:
        state.held = empty_batch(schedule, state, problem.jobs[job].family)
        state.held_until = problem.jobs[job].ready
        schedule.members[state.held, 0] = job  # Where `reopen` looks for jobs.
        _put(schedule, edit, state.held)


@inlined
def propose_jobs(problem: Problem, schedule: Schedule, state: Any, job: int) -> None:
    """Move a job to another batch or a new one, perhaps with others or in exchange for others.

    The jobs do move. Their `batch` still says where they were, and `trial_batch` where they are.
    """
    source, kind = schedule.jobs[job].batch, below(state, 8)
    target = schedule.jobs[_nearby_job(problem, state, job, 2 << below(state, 6))].batch
    if kind == 0:
        target = empty_batch(schedule, state, problem.jobs[job].family)
        machine, position = _position_for(problem, schedule, state, job)
    elif target == source:
        return
    else:
        machine, position = schedule.batches[target].machine, schedule.batches[target].position
    touch(schedule, state, source)
    touch(schedule, state, target)
    room = problem.room[machine, problem.jobs[job].family]
    if kind > 4:
        move_job(schedule, target, below(state, schedule.batches[target].count), source)
    takes_all = below(state, 4) == 0
    for place in range(schedule.batches[source].count - 1, -1, -1):
        member = schedule.members[source, place]
        if member == job or (takes_all and schedule.jobs[member].batch == source):
            # Those that were there make way, if they must.
            while member == job and load(problem, schedule, target) + problem.jobs[job].size > room:
                if not schedule.batches[target].count:
                    break
                move_job(schedule, target, below(state, schedule.batches[target].count), source)
            if load(problem, schedule, target) + problem.jobs[member].size <= room:
                move_job(schedule, source, place, target)

    home, at = schedule.batches[source].machine, schedule.batches[source].position
    stop = position + (kind > 0)
    if home == machine:
        edit = _edit(schedule, state, home, min(at, position), max(at + 1, stop))
        _copy(schedule, edit, home, min(at, position), position)
        _put(schedule, edit, target)
        _copy(schedule, edit, home, stop, max(at + 1, stop))
    else:
        _put(schedule, _edit(schedule, state, home, at, at + 1), source)
        _put(schedule, _edit(schedule, state, machine, position, stop), target)


@inlined
def move_jobs_back(schedule: Schedule, number: int) -> None:
    """Undo `propose_jobs` for the jobs that came to this batch."""
    for place in range(schedule.batches[number].count - 1, -1, -1):
        home = schedule.jobs[schedule.members[number, place]].batch
        if home != number:
            move_job(schedule, number, place, home)


@inlined
def _reorder(schedule: Schedule, state: Any, machine: int, position: int) -> None:
    """Exchange two segments of a sequence, of which one may be empty."""
    length = schedule.lengths[machine]
    first, second = _few(state), _few(state)
    between = below(state, 1 << below(state, 5))
    if between and below(state, 3):
        first, second = (first, 0) if below(state, 2) else (0, second)
    span = first + between + second
    if span <= length:
        low = max(0, min(position - below(state, span), length - span))
        edit = _edit(schedule, state, machine, low, low + span)
        _copy(schedule, edit, machine, low + first + between, low + span)
        _copy(schedule, edit, machine, low + first, low + first + between)
        _copy(schedule, edit, machine, low, low + first)


@inlined
def _exchange(
    problem: Problem, schedule: Schedule, state: Any, machine: int, low: int, other: int
) -> None:
    """Exchange segments of two sequences, mostly of about one start and one length."""
    length, other_length = schedule.lengths[machine], schedule.lengths[other]
    begin = free_at(problem, schedule, machine, low)
    spread = 1 << below(state, 4) >> 1
    other_low = _position_at(problem, schedule, other, begin) + below(state, 2 * spread + 1)
    other_low = max(0, min(other_low - spread, other_length))
    high, kind = min(low + _few(state), length), below(state, 8)
    if kind == 0 and max(length - low, other_length - other_low) <= _LONGEST_TAIL:
        high, other_high = length, other_length
    elif kind < 4:
        other_high = min(other_low + _few(state) - below(state, 2), other_length)
    else:
        other_begin = free_at(problem, schedule, other, other_low)
        end = other_begin + free_at(problem, schedule, machine, high) - begin
        other_high = max(other_low, _position_at(problem, schedule, other, end))
    _copy(schedule, _edit(schedule, state, machine, low, high), other, other_low, other_high)
    _copy(schedule, _edit(schedule, state, other, other_low, other_high), machine, low, high)


@inlined
def _few(state: Any) -> int:
    return 1 + below(state, 1 + below(state, 2) * below(state, 5))


@inlined
def _nearby_job(problem: Problem, state: Any, job: int, reach: int) -> int:
    """A job of the same family that is ready at about the same time."""
    family = problem.families[problem.jobs[job].family]
    low, stop = max(family.first, job - reach), min(family.stop, job + reach + 1)
    return low + below(state, stop - low)


@inlined
def _position_for(problem: Problem, schedule: Schedule, state: Any, job: int) -> tuple[int, int]:
    """A machine, and a position there from about when a job is ready to just after its start."""
    machine = below(state, len(problem.machines))
    ready, start = problem.jobs[job].ready, schedule.batches[schedule.jobs[job].batch].start
    time = ready + (start - ready) * below(state, 17) / 16
    position = _position_at(problem, schedule, machine, time)
    return machine, min(position + below(state, 2) * below(state, 3), schedule.lengths[machine])


@inlined
def _position_at(problem: Problem, schedule: Schedule, machine: int, time: float) -> int:
    """The position in a sequence whose gap is nearest to a time."""
    low, high = 0, schedule.lengths[machine]
    while low < high:
        middle = (low + high) // 2
        batch = schedule.batches[schedule.sequences[machine, middle]]
        is_before = batch.start + problem.families[batch.family].length / 2 < time
        low, high = (middle + 1, high) if is_before else (low, middle)
    return low


@inlined
def _edit(schedule: Schedule, state: Any, machine: int, low: int, high: int) -> int:
    edit = schedule.edits[state.edits]
    edit.machine, edit.low, edit.high, edit.count = machine, low, high, 0
    state.edits += 1
    return state.edits - 1


@inlined
def _put(schedule: Schedule, edit: int, number: int) -> None:
    schedule.inserts[edit, schedule.edits[edit].count] = number
    schedule.edits[edit].count += 1


@inlined
def _copy(schedule: Schedule, edit: int, machine: int, low: int, high: int) -> None:
    for position in range(low, high):
        _put(schedule, edit, schedule.sequences[machine, position])
