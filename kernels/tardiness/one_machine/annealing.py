"""Simulated annealing over the order of the jobs.

An order is read as a schedule thus: the first job left opens a batch as early as it can, and the
next jobs of its family that are ready by then fill it. A move exchanges two segments of the
order, each a job, a batch or nothing. Only the part of the schedule that changes is read again.

`kernels.area.annealing` does better with hundreds of jobs, where `exact` changes to it, but in this
one's place it slows the proofs at 32 and 40 jobs by a fifth or more.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.area.instance import Batches
from kernels.core.compiling.jit import compiled, inlined
from kernels.core.solving.draws import below
from kernels.tardiness.one_machine.packing import NEVER, Jobs, split

#: How far along the order a batch looks for jobs to fill it, in full batches.
_FILL_REACH = 16
#: The last temperature of a cooling, as a share of a mean weight times a mean processing time.
_COLD = 0.03
#: A job's moves are made colder than a batch's, or they would scramble the batches being compared.
_JOB_TEMPERATURE = 0.25
#: The kinds of move. A job or a batch moves earlier or later, or two of them change places.
_BATCH_EARLIER, _BATCH_LATER, _BATCH_SWAP, _JOB_EARLIER, _JOB_LATER, _JOB_SWAP = range(6)
_FAMILY_SWAP = 6  # And 7, which makes it twice as likely.

_STATE = np.dtype(
    [
        ("random", "u8"),
        ("temperature", "f8"),
        ("cooling", "f8"),
        ("moves_left", "i8"),
        ("best_cost", "i8"),
        ("work", "i8"),
    ]
)


class _Schedule(NamedTuple):
    """By position, with one more for the end. Times and costs hold where a batch opens."""

    order: np.ndarray
    opens_batch: np.ndarray
    time_before: np.ndarray
    cost_before: np.ndarray


class _Arrays(NamedTuple):
    """The current schedule, the one being tried and the best."""

    current: _Schedule
    trial: _Schedule
    #: The current order with one move made.
    moved: np.ndarray
    #: By position in `moved`: the number of the last reading that put the job in a batch.
    taken_in: np.ndarray
    best_order: np.ndarray
    best_opens_batch: np.ndarray


class Annealer:
    """Coolings of a given length, each of which may be run a little at a time."""

    def __init__(self, jobs: Jobs) -> None:
        size = len(jobs.family) + 1
        rows = np.zeros((12, size), dtype=np.int64)
        self._jobs = jobs
        self._arrays = _Arrays(_Schedule(*rows[:4]), _Schedule(*rows[4:8]), *rows[8:])
        self._state = np.zeros(1, _STATE)
        self._state["best_cost"] = NEVER
        self._scale = float(jobs.weight.sum()) * float(jobs.processing.sum()) / (size - 1) ** 2

    @property
    def cold(self) -> bool:
        return bool(self._state["moves_left"][0] == 0)

    def reheat(self, batches: Batches, moves: int, temperature: float) -> None:
        """Start a cooling from this schedule, at a temperature in the units of `_COLD`."""
        latest_first = self._jobs.ready.tolist().__getitem__
        order = [job for batch in batches for job in sorted(batch, key=latest_first, reverse=True)]
        self._arrays.moved[:-1] = order
        self._arrays.current.opens_batch[:] = 0
        self._state["temperature"] = temperature * self._scale
        self._state["cooling"] = (_COLD / temperature) ** (1 / moves)
        self._state["moves_left"] = moves

    def advance(self, work: int) -> Batches | None:
        """Cool for about this much work, and return the best schedule if it is a new one."""
        if _anneal(self._jobs, self._arrays, self._state, work):
            return split(self._arrays.best_order[:-1], self._arrays.best_opens_batch)
        return None


@compiled
def _anneal(jobs: Jobs, arrays: _Arrays, states: np.ndarray, work: int) -> bool:
    state, current, count = states[0], arrays.current, len(jobs.family)
    cost_at_entry, stop = state.best_cost, state.work + work
    while state.moves_left > 0 and state.work < stop:
        if current.opens_batch[0]:
            kind = below(state, _FAMILY_SWAP + 2)
            low, high = _make_move(jobs, arrays, state, kind)
            temperature = state.temperature * (1.0 if kind <= _BATCH_SWAP else _JOB_TEMPERATURE)
            allowance = -temperature * math.log((below(state, 2**30) + 1) / 2**30)
            ceiling = current.cost_before[count] + int(min(allowance, 2.0**60))
        else:  # Just reheated: read the whole order.
            low, high, ceiling = 0, count, NEVER
        while low > 0 and not current.opens_batch[low]:
            low -= 1
        end = _read(jobs, arrays, state, low, high, ceiling)
        if end > 0:
            _accept(arrays, state, low, end)
        for position in range(low, max(high, end)):
            arrays.moved[position] = current.order[position]
        state.moves_left -= 1
        state.temperature *= state.cooling
    return state.best_cost < cost_at_entry


@inlined
def _batch_around(opens_batch: np.ndarray, position: int) -> tuple[int, int]:
    begin, end = position, position + 1
    while not opens_batch[begin]:
        begin -= 1
    while not opens_batch[end]:
        end += 1
    return begin, end


@inlined
def _make_move(jobs: Jobs, arrays: _Arrays, state: Any, kind: int) -> tuple[int, int]:
    """Exchange two random segments in `moved`, and return the positions that this spans."""
    order, count = arrays.current.order, len(jobs.family)
    reach = min(count - 1, jobs.capacity << (1 + below(state, 5)))
    distance = 1 + below(state, reach)
    low = below(state, count - distance)
    second = low + distance
    if kind >= _FAMILY_SWAP:  # Two jobs of a family, if there is one on the way.
        while second > low + 1 and jobs.family[order[second]] != jobs.family[order[low]]:
            second -= 1
    first_end, high = low + 1, second + 1
    if kind <= _BATCH_SWAP:
        low, first_end = _batch_around(arrays.current.opens_batch, low)
        second = max(second, min(first_end, count - 1))
        second, high = _batch_around(arrays.current.opens_batch, second)
        first_end = min(first_end, second)
    if kind in (_BATCH_EARLIER, _JOB_EARLIER):
        first_end = low
    elif kind in (_BATCH_LATER, _JOB_LATER):
        second = high

    position = low
    for begin, end in ((second, high), (first_end, second), (low, first_end)):
        for source in range(begin, end):
            arrays.moved[position] = order[source]
            position += 1
    return low, high


@inlined
def _read(jobs: Jobs, arrays: _Arrays, state: Any, low: int, high: int, ceiling: int) -> int:
    """Read `moved` into `trial` from `low` on, until it rejoins the current schedule.

    Returns the position where it does, or 0 if the whole would cost more than `ceiling`.
    """
    current, trial, count = arrays.current, arrays.trial, len(jobs.family)
    time, cost = current.time_before[low], current.cost_before[low]
    state.work += 60
    reading = state.work
    filled = furthest = low
    for position in range(low, count + 1):
        if arrays.taken_in[position] == reading:
            continue
        trial.time_before[filled], trial.cost_before[filled] = time, cost
        if position == count:
            break
        if position >= max(high, furthest) and current.opens_batch[position]:
            total = cost + current.cost_before[count] - current.cost_before[position]
            if time >= current.time_before[position] and total > ceiling:
                return 0
            if time == current.time_before[position]:
                return position

        leader = arrays.moved[position]
        start = max(time, jobs.ready[leader])
        time = start + jobs.processing[leader]
        first, other = filled, position
        last = min(count, position + _FILL_REACH * jobs.capacity)
        while other < last and filled - first < jobs.capacity:
            job = arrays.moved[other]
            fits = (jobs.family[job] == jobs.family[leader]) & (jobs.ready[job] <= start)
            if fits and arrays.taken_in[other] != reading:
                arrays.taken_in[other] = reading
                furthest = max(furthest, other + 1)
                cost += jobs.weight[job] * max(time - jobs.due[job], 0)
                trial.order[filled], trial.opens_batch[filled] = job, filled == first
                # The last to be ready leads, so that a batch stays whole when it is moved.
                if jobs.ready[job] > jobs.ready[trial.order[first]]:
                    trial.order[filled], trial.order[first] = trial.order[first], job
                filled += 1
            other += 1
        state.work += 10 + 2 * (other - position)
        if cost > ceiling:
            return 0
    return count


@inlined
def _accept(arrays: _Arrays, state: Any, low: int, end: int) -> None:
    current, trial, count = arrays.current, arrays.trial, len(arrays.moved) - 1
    change = trial.cost_before[end] - current.cost_before[end]
    for position in range(low, end):
        current.order[position] = trial.order[position]
        current.opens_batch[position] = trial.opens_batch[position]
        current.time_before[position] = trial.time_before[position]
        current.cost_before[position] = trial.cost_before[position]
    current.opens_batch[count] = True
    if change:
        state.work += count - end
        for position in range(end, count + 1):
            current.cost_before[position] += change
    if current.cost_before[count] < state.best_cost:
        state.best_cost = current.cost_before[count]
        state.work += count
        for position in range(count):
            arrays.best_order[position] = current.order[position]
            arrays.best_opens_batch[position] = current.opens_batch[position]
