"""A time-indexed Lagrangian bound.

Each job has a price λⱼ, its multiplier, which a batch earns by running it. Without the rule that a
job runs exactly once, the best use of the machine is a shortest path over time. That path's cost V
plus the prices of the jobs left is a lower bound, whatever the prices.
"""

from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.tardiness.one_machine.packing import Jobs
from kernels.tardiness.one_machine.remainder import Remainder

_MOST_CELLS = 4096
#: Cells in a mean processing time, beyond which a finer grid gains little.
_FINE_ENOUGH = 64
#: This keeps one evaluation to a few milliseconds.
_MOST_WORK = 10**7
#: Loops over cells run on to a multiple of this, because a vector loop's odd end is slow.
_VECTOR_WIDTH = 16
#: Covers the rounding of sums of floats, as a share of their terms.
_MARGIN = 1e-11


class Relaxation(NamedTuple):
    """Time is cut into cells, and rounded down so that the bound stays valid."""

    cell_length: int
    #: By job and cell: its cost if its batch starts then. Infinite until it is ready.
    cost: np.ndarray
    #: By job.
    prices: np.ndarray
    #: By group and cell: the least reduced cost of a batch that starts then.
    batch_value: np.ndarray
    #: By group and cell: the highest reduced cost in that batch, or 0 if it has room.
    cutoff: np.ndarray
    #: By group: the cells that its batch takes.
    cells_taken: np.ndarray
    #: By cell: the least reduced cost of all batches from then on.
    to_go: np.ndarray
    #: Scratch, by place in a batch and cell: the lowest reduced costs, in order.
    lowest: np.ndarray


def new_relaxation(jobs: Jobs, memory_bytes: int) -> Relaxation:
    """Choose the finest grid that is useful and that fits in `memory_bytes`."""
    count, families = len(jobs.family), len(jobs.family_start) - 1
    processing, ready = jobs.processing.tolist(), jobs.ready.tolist()
    horizon = max(ready) + max(processing)
    for begin, end in pairwise(jobs.family_start.tolist()):
        horizon += processing[begin] * ((end - begin - 1) // jobs.capacity + 1)
    rows = count + 2 * families + jobs.capacity + 2
    work_a_cell = count * jobs.capacity + 8 * families
    affordable = min(_MOST_CELLS, _MOST_WORK // work_a_cell, memory_bytes // (8 * rows))
    too_short = max(horizon // max(affordable, 1), sum(processing) // (count * _FINE_ENOUGH))
    exact_length = gcd(*processing, *ready)
    cell_length = exact_length * (too_short // exact_length + 1)
    cells = horizon // cell_length + 1 + _VECTOR_WIDTH

    begins = np.arange(cells) * float(cell_length)
    cost = np.maximum(begins, jobs.ready[:, None])
    cost += (jobs.processing - jobs.due)[:, None]
    np.maximum(cost, 0, out=cost)
    cost *= jobs.weight[:, None]
    cost[begins + cell_length <= jobs.ready[:, None]] = np.inf
    return Relaxation(
        cell_length,
        cost,
        np.zeros(count),
        np.zeros((families, cells)),
        np.zeros((families, cells)),
        np.zeros(families, dtype=np.int64),
        np.zeros(cells),
        np.zeros((jobs.capacity + 1, cells)),
    )


@inlined
def evaluate(jobs: Jobs, left: Remainder, relaxed: Relaxation, state: Any) -> float:
    """L(λ) = cost + Σ λⱼ + V(time). Fills `batch_value`, `to_go` and `price_total`."""
    first, last = state.time // relaxed.cell_length, state.horizon // relaxed.cell_length
    total = float(state.cost)
    for group in range(state.groups):
        begin, end = left.starts[group], left.starts[group + 1]
        taken = jobs.processing[left.jobs[begin]] // relaxed.cell_length
        relaxed.cells_taken[group] = taken
        for position in range(begin, end):
            job = left.jobs[position]
            # A batch shorter than a cell takes no time here, so its jobs cost their least.
            if taken == 0 or relaxed.prices[job] < left.least_cost[job]:
                relaxed.prices[job] = left.least_cost[job]
            total += relaxed.prices[job]
        if taken:
            _value_batches(jobs, left, relaxed, state, group, first, last)
    least = _shortest_path(relaxed, state.groups, first, last)
    state.work += (last - first) * state.groups + 10 * left.starts[state.groups]
    state.price_total = total - _MARGIN * (total - least)
    return state.price_total + least


@inlined
def _shortest_path(relaxed: Relaxation, groups: int, first: int, last: int) -> float:
    """V(t) = min(V(t + 1), batch_value(g, t) + V(t + p(g)) for each group g). Returns V(first)."""
    to_go = relaxed.to_go
    to_go[last] = least = 0.0
    for cell in range(last - 1, first - 1, -1):
        starting = 0.0
        for group in range(groups):
            after = cell + relaxed.cells_taken[group]
            if cell < after <= last:
                # An unsigned index spares numba its test for a negative one.
                value = relaxed.batch_value[group, np.uint64(cell)] + to_go[np.uint64(after)]
                starting = min(starting, value)
        to_go[cell] = least = min(least, starting)
    return least


@inlined
def _value_batches(
    jobs: Jobs, left: Remainder, relaxed: Relaxation, state: Any, group: int, first: int, last: int
) -> None:
    """Sum a group's lowest reduced costs in each cell. The loops over cells vectorise."""
    begin, end = left.starts[group], left.starts[group + 1]
    stop = _padded(first, last)
    value, cutoff = relaxed.batch_value[group, first:stop], relaxed.cutoff[group, first:stop]
    _clear(value)
    _clear(cutoff)
    if end - begin <= jobs.capacity:  # One batch holds them all, so there is nothing to sort.
        for position in range(begin, end):
            job = left.jobs[position]
            cost, price = relaxed.cost[job, first:stop], relaxed.prices[job]
            for cell in range(len(value)):
                value[cell] += min(cost[cell] - price, 0.0)
        state.work += (end - begin + 1) * (20 + len(value) // 4)
        return

    for place in range(jobs.capacity):
        _clear(relaxed.lowest[place, first:stop])
    for position in range(begin, end):
        job = left.jobs[position]
        low, high = _paying_cells(jobs, relaxed, job, first, last)
        _insert(relaxed, job, min(jobs.capacity, position - begin + 1), low, high)
        state.work += jobs.capacity * (20 + (high - low) // 4)
    for place in range(jobs.capacity):
        lowest = relaxed.lowest[place, first:stop]
        for cell in range(len(value)):
            value[cell] += lowest[cell]
            cutoff[cell] = lowest[cell]


@inlined
def _insert(relaxed: Relaxation, job: int, places: int, low: int, high: int) -> None:
    """In each cell, let the job's reduced cost sink to its place among the lowest."""
    cost, price = relaxed.cost[job, low:high], relaxed.prices[job]
    lowest, sinking = relaxed.lowest[0, low:high], relaxed.lowest[-1, low:high]
    for cell in range(len(cost)):
        held, new = lowest[cell], cost[cell] - price
        lowest[cell], sinking[cell] = min(held, new), max(held, new)
    for place in range(1, places):
        lowest = relaxed.lowest[place, low:high]
        for cell in range(len(cost)):
            held, new = lowest[cell], sinking[cell]
            lowest[cell], sinking[cell] = min(held, new), max(held, new)


@inlined
def _paying_cells(
    jobs: Jobs, relaxed: Relaxation, job: int, first: int, last: int
) -> tuple[int, int]:
    """A range of cells outside which a job is not ready, or costs more than it earns."""
    low, high = max(first, jobs.ready[job] // relaxed.cell_length), last
    if jobs.weight[job]:
        latest_start = jobs.due[job] - jobs.processing[job] + relaxed.prices[job] / jobs.weight[job]
        high = int(min(latest_start / relaxed.cell_length + 2, last))
    return low, _padded(low, max(low, high))


@inlined
def _padded(low: int, high: int) -> int:
    return high + (low - high) % _VECTOR_WIDTH


@inlined
def _clear(values: np.ndarray) -> None:
    for index in range(len(values)):
        values[index] = 0.0
