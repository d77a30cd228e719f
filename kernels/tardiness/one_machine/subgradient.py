"""Raises the Lagrangian bound of a node by subgradient steps from its parent's prices."""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.area.instance import Batches
from kernels.core.compiling.jit import inlined
from kernels.tardiness.one_machine.packing import Jobs
from kernels.tardiness.one_machine.relaxation import Relaxation, evaluate
from kernels.tardiness.one_machine.remainder import Remainder

#: A step aims at this share of the gap. It lengthens after a gain and shortens otherwise.
_FIRST_STEP, _LONGER, _SHORTER = 0.5, 1.05, 0.9
#: The newest subgradient's share in the direction: 1 less the momentum.
_NEWEST_SHARE = 0.25
#: The share of the gap that a run of rounds must close to earn another.
_WORTHWHILE = 0.15
#: A node's rounds cannot be interrupted, so they must end soon.
_MOST_WORK = 3 * 10**7


class Ascent(NamedTuple):
    """Scratch, by job."""

    best_prices: np.ndarray
    subgradient: np.ndarray
    #: A moving average of the subgradients, which zigzags less than they do.
    direction: np.ndarray


def first_prices(jobs: Jobs, batches: Batches) -> list[float]:
    """Guess from a schedule: a job's own cost, and its share of the delay to late jobs after it."""
    processing, ready = jobs.processing.tolist(), jobs.ready.tolist()
    due, weight = jobs.due.tolist(), jobs.weight.tolist()
    ends = [0]
    for batch in batches:
        ends.append(max(ends[-1], *[ready[job] for job in batch]) + processing[batch[0]])
    prices = [0.0] * len(ready)
    late_weight = 0
    for batch, end in zip(reversed(batches), reversed(ends), strict=False):
        share = late_weight * processing[batch[0]] / jobs.capacity
        for job in batch:
            prices[job] = weight[job] * max(end - due[job], 0) + share
            late_weight += weight[job] * (end > due[job])
    return prices


@inlined
def tighten(
    jobs: Jobs, left: Remainder, relaxed: Relaxation, ascent: Ascent, state: Any, patience: int
) -> None:
    """Raise `state.bound`, until `patience` rounds in a row close too little of the gap.

    Unless the node is pruned, `relaxed` is left as evaluated at the best prices.
    """
    best = earlier_best = -math.inf
    step, stop, rounds, settled = _FIRST_STEP, state.work + _MOST_WORK, 0, False
    while True:
        value = evaluate(jobs, left, relaxed, state)
        state.bound = max(state.bound, whole_bound(value))
        if settled or state.bound >= state.cost_to_beat:
            return
        gained = value > best
        if gained:
            best = value
            _copy(relaxed.prices, ascent.best_prices)
        gap = state.cost_to_beat - best
        settled = state.work > stop
        if rounds % patience == 0:
            settled |= best - earlier_best <= _WORTHWHILE * abs(gap)
            earlier_best = best
        if settled and gained:
            return
        if settled:
            _copy(ascent.best_prices, relaxed.prices)
        else:
            rounds += 1
            step *= _LONGER if gained else _SHORTER
            _find_subgradient(jobs, left, relaxed, ascent, state)
            _move_prices(
                jobs, left, relaxed, ascent, state, step * gap, max(_NEWEST_SHARE, 1 / rounds)
            )


@inlined
def whole_bound(value: float) -> int:
    """Costs are whole numbers, so a bound may be rounded up, once it is clear of float error."""
    return math.ceil(min(max(value * (1 - 1e-12), 0.0), 2.0**62))


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _move_prices(
    jobs: Jobs,
    left: Remainder,
    relaxed: Relaxation,
    ascent: Ascent,
    state: Any,
    hoped_gain: float,
    newest_share: float,
) -> None:
    """Polyak's step. A price moves in proportion to the job's length, as machine time is priced."""
    count = left.starts[state.groups]
    length = 0.0
    for position in range(count):
        job = left.jobs[position]
        ascent.direction[job] += newest_share * (ascent.subgradient[job] - ascent.direction[job])
        length += jobs.processing[job] * ascent.direction[job] * ascent.direction[job]
    stride = hoped_gain / max(length, 0.01)
    for position in range(count):
        job = left.jobs[position]
        relaxed.prices[job] += stride * jobs.processing[job] * ascent.direction[job]
    state.work += 20 * count


@inlined
def _find_subgradient(
    jobs: Jobs, left: Remainder, relaxed: Relaxation, ascent: Ascent, state: Any
) -> None:
    """By how much the shortest path falls short of running each job once."""
    for group in range(state.groups):
        for position in range(left.starts[group], left.starts[group + 1]):
            ascent.subgradient[left.jobs[position]] = relaxed.cells_taken[group] > 0
    to_go = relaxed.to_go
    cell, last = state.time // relaxed.cell_length, state.horizon // relaxed.cell_length
    while cell < last:
        following = cell + 1
        for group in range(state.groups if to_go[cell] < to_go[following] else 0):
            after = cell + relaxed.cells_taken[group]
            fits = cell < after <= last
            if fits and to_go[cell] == relaxed.batch_value[group, cell] + to_go[after]:
                _count_batch(jobs, left, relaxed, ascent, group, cell)
                following = after
                break
        cell = following


@inlined
def _count_batch(
    jobs: Jobs, left: Remainder, relaxed: Relaxation, ascent: Ascent, group: int, cell: int
) -> None:
    """Take the jobs of a group's best batch in this cell off the subgradient."""
    cutoff, room = relaxed.cutoff[group, cell], jobs.capacity
    members = left.jobs[left.starts[group] : left.starts[group + 1]]
    for job in members:
        inside = relaxed.cost[job, cell] - relaxed.prices[job] < cutoff
        ascent.subgradient[job] -= inside
        room -= inside
    for job in members:
        if room > 0 and relaxed.cost[job, cell] - relaxed.prices[job] == cutoff < 0:
            ascent.subgradient[job] -= 1
            room -= 1
