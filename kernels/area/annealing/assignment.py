"""Gives a family's jobs their best places in batches whose starts are known.

This is a transportation problem. It starts from the last solution and its dual values, and assigns
each job whose reduced cost is no longer its least along a shortest augmenting path. A row is a job
and a column is a batch. Empty places are taken by a dummy job, which costs nothing anywhere.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.area.annealing.state import (
    MOST_COLUMNS,
    MOST_PLACES,
    NONE,
    Schedule,
    empty_batch,
    free_at,
    job_cost,
    move_job,
    places,
    touch,
)
from kernels.area.scaled import Problem
from kernels.core.compiling.jit import inlined

_DUMMY = 0
#: A batch trades jobs with about this many others, or among this many jobs.
_NEAR_BATCHES, _NEAR_JOBS = 8, 256
#: Costs are about 1, and differences below this are the rounding of floats.
_TIE = 1e-11
_COLUMN = np.dtype(
    [(name, "i8") for name in ("batch", "places", "taken", "reached", "from_column", "from_place")]
)
_ROW = np.dtype([("number", "i8"), ("least", "f8")])


class Transportation(NamedTuple):
    """Scratch for one transportation problem. Its jobs are numbered from 1, after the dummy."""

    columns: np.ndarray
    jobs: np.ndarray
    #: By job and column.
    costs: np.ndarray
    #: By column.
    starts: np.ndarray
    duals: np.ndarray
    distances: np.ndarray
    #: By column and place: its job.
    assigned: np.ndarray
    #: The jobs without a place.
    unassigned: np.ndarray
    gains: np.ndarray


def new_transportation() -> Transportation:
    jobs = MOST_COLUMNS * MOST_PLACES + 1
    starts, duals, distances = np.zeros((3, MOST_COLUMNS))
    return Transportation(
        np.zeros(MOST_COLUMNS, _COLUMN),
        np.zeros(jobs, _ROW),
        np.zeros((jobs, MOST_COLUMNS)),
        starts,
        duals,
        distances,
        np.zeros((MOST_COLUMNS, MOST_PLACES), np.int64),
        np.zeros(jobs, np.int64),
        np.zeros(MOST_PLACES + 1),
    )


@inlined
def can_reassign(problem: Problem, machine: int, family: int) -> bool:
    one_size = bool(problem.families[family].one_size)
    return one_size and 0 < places(problem, machine, family) <= MOST_PLACES


@inlined
def reopen(
    problem: Problem, schedule: Schedule, transport: Transportation, state: Any, number: int
) -> float:
    """Mark a batch for `reassign`, and return a bound on the change in cost from its new start.

    At the jobs' present prices, a batch is worth what its best jobs would gain by joining it:
    change ≥ count · dual − Σ gains, over as many of the best jobs as it has places.
    """
    batch = schedule.batches[number]
    batch.opened_in = state.trial
    estimate = batch.count * batch.dual
    if number != state.dropped:
        room, gains = places(problem, batch.trial_machine, batch.family), transport.gains
        _best_gains(problem, schedule, state, number, gains, room)
        for place in range(room):
            estimate -= gains[place]
        batch.trial_dual = (gains[room - 1] + gains[room]) / 2
    opening = schedule.openings[batch.family]
    if opening.trial != state.trial:
        opening.trial, opening.batch, opening.estimate = state.trial, number, 0.0
        schedule.opened[state.opened] = batch.family
        state.opened += 1
    opening.estimate += estimate
    return estimate


@inlined
def _best_gains(
    problem: Problem, schedule: Schedule, state: Any, number: int, gains: np.ndarray, room: int
) -> None:
    """Write the `room` + 1 highest of max(priceⱼ − costⱼ(start), 0) to `gains`, highest first."""
    start = schedule.batches[number].trial_start
    for place in range(room + 1):
        gains[place] = 0.0
    low, stop = _near(problem, schedule, state, number)
    for job in range(low, stop):
        if problem.jobs[job].ready > start:
            break
        gain = schedule.jobs[job].price - job_cost(problem.jobs[job], start, state)
        if gain > gains[room]:
            place = room
            while place > 0 and gains[place - 1] < gain:
                gains[place] = gains[place - 1]
                place -= 1
            gains[place] = gain
    state.work += 20 + 4 * (stop - low)


@inlined
def _near(problem: Problem, schedule: Schedule, state: Any, number: int) -> tuple[int, int]:
    """The jobs that may come to a batch: a range of its family, around one of its own."""
    batch = schedule.batches[number]
    family = problem.families[batch.family]
    centre = schedule.members[number, state.trial % batch.count if batch.count else 0]
    width = min(_NEAR_BATCHES * places(problem, batch.trial_machine, batch.family), _NEAR_JOBS)
    low = max(family.first, min(centre - width // 2, family.stop - width))
    return low, min(family.stop, low + width)


@inlined
def reassign(
    problem: Problem,
    schedule: Schedule,
    transport: Transportation,
    state: Any,
    family: int,
    allowance: float,
) -> float:
    """Set the `trial_batch` of a family's jobs, and return the change in their cost.

    That is infinite if they cannot be assigned, or not within `allowance`.
    """
    count = _gather(problem, schedule, transport, state, family)
    if count <= 0:
        return math.inf
    columns, duals, costs = transport.columns, transport.duals, transport.costs
    jobs = unassigned = supply = 0
    # The dual value less the present cost. Each path raises it, to the true change in the end.
    change, lowest = 0.0, math.inf
    for column in range(count):
        supply += columns[column].places
        change -= columns[column].places * duals[column]
        lowest = min(lowest, duals[column])
    for column in range(count + 1):
        number = columns[column].batch if column < count else state.dropped
        if number == NONE or schedule.batches[number].family != family:
            break
        change -= schedule.batches[number].trial_cost
        for place in range(schedule.batches[number].count):
            jobs += 1
            job, least = problem.jobs[schedule.members[number, place]], math.inf
            for other in range(count):
                start = transport.starts[other]
                costs[jobs, other] = job_cost(job, start, state) if start >= job.ready else np.inf
                least = min(least, costs[jobs, other] + duals[other])
            transport.jobs[jobs].number = schedule.members[number, place]
            transport.jobs[jobs].least = least
            change += least
            has_room = column < count and columns[column].taken < columns[column].places
            if has_room and costs[jobs, column] + duals[column] <= least + _TIE:
                transport.assigned[column, columns[column].taken] = jobs
                columns[column].taken += 1
            else:
                transport.unassigned[unassigned] = jobs
                unassigned += 1
    state.work += jobs * (10 + 2 * count)
    if supply < jobs:
        return math.inf
    dummies = supply - jobs
    change += dummies * lowest
    transport.jobs[_DUMMY].least = lowest
    for column in range(count):
        is_cheapest = duals[column] <= lowest + _TIE
        while dummies and is_cheapest and columns[column].taken < columns[column].places:
            transport.assigned[column, columns[column].taken] = _DUMMY
            columns[column].taken += 1
            dummies -= 1
    for index in range(unassigned + dummies):
        if not change <= allowance:
            return math.inf
        row = transport.unassigned[index] if index < unassigned else _DUMMY
        change += _augment(transport, state, count, row)
    if change <= allowance:
        _store_solution(schedule, transport, state, count)
    return change


@inlined
def _gather(
    problem: Problem, schedule: Schedule, transport: Transportation, state: Any, family: int
) -> int:
    """Make columns of the family's reopened batches and of those near. NONE if too many."""
    low, stop = _near(problem, schedule, state, schedule.openings[family].batch)
    transport.columns[0].batch = _spare(problem, schedule, state, family)
    count, changed = int(transport.columns[0].batch != NONE), state.changed
    for index in range(changed + stop - low):
        is_changed = index < changed
        number = (
            schedule.changed[index] if is_changed else schedule.jobs[low + index - changed].batch
        )
        batch = schedule.batches[number]
        if is_changed and (batch.family != family or batch.opened_in != state.trial):
            continue
        if batch.gathered_in == state.trial or number == state.dropped:
            continue
        fits = count < MOST_COLUMNS - 1 and batch.count <= MOST_PLACES
        if fits and can_reassign(problem, batch.trial_machine, family):
            batch.gathered_in, transport.columns[count].batch = state.trial, number
            count += 1
        elif is_changed:
            return NONE
    for index in range(count):
        column, batch = transport.columns[index], schedule.batches[transport.columns[index].batch]
        column.places, column.taken = places(problem, batch.trial_machine, family), 0
        transport.starts[index], transport.duals[index] = batch.trial_start, batch.trial_dual
    state.work += 3 * (changed + stop - low)
    return count


@inlined
def _spare(problem: Problem, schedule: Schedule, state: Any, family: int) -> int:
    """An empty batch after the sequence that ends first, for the jobs that a trial crowds out.

    Its start ignores the trial, so it is a guess until the trial is kept.
    """
    machine, start = NONE, math.inf
    for other in range(len(problem.machines)):
        end = free_at(problem, schedule, other, schedule.lengths[other])
        if end < start and can_reassign(problem, other, family):
            machine, start = other, end
    if machine == NONE:
        return NONE
    number = empty_batch(schedule, state, family)
    last_ready = problem.jobs[problem.families[family].stop - 1].ready
    schedule.batches[number].trial_machine = machine
    schedule.batches[number].trial_start = max(start, last_ready)
    return number


@inlined
def _augment(transport: Transportation, state: Any, count: int, job: int) -> float:
    """Assign a job along the shortest augmenting path, by Dijkstra. Returns the path's length."""
    columns, duals = transport.columns, transport.duals
    costs, distances = transport.costs, transport.distances
    for column in range(count):
        distances[column] = costs[job, column] + duals[column] - transport.jobs[job].least
        columns[column].reached, columns[column].from_column = False, NONE
    while True:
        nearest, length = NONE, math.inf
        for column in range(count):
            distance = distances[column] - _TIE * (columns[column].taken < columns[column].places)
            if distance < length and not columns[column].reached:
                nearest, length = column, distance
        if nearest == NONE:
            return math.inf
        length = distances[nearest]
        if columns[nearest].taken < columns[nearest].places:
            break
        columns[nearest].reached = True
        for place in range(columns[nearest].taken):
            other = transport.assigned[nearest, place]
            base = length - costs[other, nearest] - duals[nearest]
            for column in range(count):
                distance = base + costs[other, column] + duals[column]
                if distance < distances[column] - _TIE and not columns[column].reached:
                    distances[column] = distance
                    columns[column].from_column, columns[column].from_place = nearest, place
        state.work += (2 + columns[nearest].taken) * (6 + count)
    for column in range(count):
        if columns[column].reached:
            duals[column] += length - distances[column]
    place = columns[nearest].taken
    columns[nearest].taken += 1
    while columns[nearest].from_column != NONE:
        origin, vacated = columns[nearest].from_column, columns[nearest].from_place
        transport.assigned[nearest, place] = transport.assigned[origin, vacated]
        nearest, place = origin, vacated
    transport.assigned[nearest, place] = job
    state.work += 20 + 4 * count
    return length


@inlined
def _store_solution(schedule: Schedule, transport: Transportation, state: Any, count: int) -> None:
    lowest = math.inf
    for column in range(count):
        lowest = min(lowest, transport.duals[column])
    for column in range(count):
        number = transport.columns[column].batch
        touch(schedule, state, number)
        schedule.batches[number].trial_dual = transport.duals[column] - lowest
        for place in range(transport.columns[column].taken):
            row = transport.assigned[column, place]
            if row != _DUMMY:
                schedule.jobs[transport.jobs[row].number].trial_batch = number


@inlined
def move_reassigned(schedule: Schedule, state: Any) -> None:
    """Put each job of the changed batches into its `trial_batch`."""
    for index in range(state.changed):
        number = schedule.changed[index]
        for place in range(schedule.batches[number].count - 1, -1, -1):
            target = schedule.jobs[schedule.members[number, place]].trial_batch
            if target != number:
                move_job(schedule, number, place, target)
