"""A Lagrangian bound on the grid.

Each job has a price λⱼ, its multiplier, which a batch earns by running it. Without the rule that a
job runs exactly once, the best use of a machine is a shortest path over time. Those paths and the
sum of the prices bound the cost, whatever the prices. The volume algorithm of Barahona and Anbil
improves them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.area.bounds.grid import Cells, Grid
from kernels.area.scaled import Problem
from kernels.core.compiling.jit import compiled, inlined, without_refcounts

#: Covers the rounding of floats, as a share of the terms of a sum.
_MARGIN = 1e-11
#: A step aims at this share of the gap. It lengthens after a gain and shortens after failures.
_FIRST_STEP, _LAST_STEP, _LONGER, _SHORTER, _PATIENCE = 0.1, 1e-4, 1.1, 0.8, 30
#: The newest subgradient's share in the direction: 1 less the momentum.
_NEWEST_SHARE = 0.02

#: `direction` is a moving average of the subgradients, which zigzags less than they do.
_PRICE = np.dtype([(name, "f8") for name in ("price", "best", "subgradient", "direction")])
_CANDIDATE = np.dtype([("job", "i8"), ("gain", "f8"), ("rate", "f8")])
_STATE = np.dtype(
    [("bound", "f8"), ("step", "f8"), ("rounds", "i8"), ("failures", "i8"), ("work", "i8")]
)


class Tables(NamedTuple):
    """The prices, and the paths that follow from them."""

    #: By job.
    prices: np.ndarray
    #: By group, family and cell: the most that a batch gains, and the gain for each unit of size
    #: of the best job that does not fit in it whole.
    gain: np.ndarray
    cutoff: np.ndarray
    #: By group and cell: the most that a machine gains from then on.
    to_go: np.ndarray
    #: Scratch: the jobs that gain by starting in a cell, the best first.
    candidates: np.ndarray


class Relaxation:
    """The bound and its prices, which may be improved a little at a time."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        shape, count = grid.cells.is_open.shape, len(grid.area.jobs)
        self.tables = Tables(
            np.zeros(count, _PRICE),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros((shape[0], shape[2] + 1)),
            np.zeros(count, _CANDIDATE),
        )
        self.tables.prices["best"] = grid.cells.least
        self._states = np.array([(-math.inf, _FIRST_STEP, 0, 0, 0)], _STATE)

    @property
    def value(self) -> float:
        """The bound, in the units of `ScaledArrays`. The tables are those of its prices."""
        return float(self._states["bound"][0])

    @property
    def converged(self) -> bool:
        return bool(self._states["step"][0] < _LAST_STEP)

    def advance(self, cost_to_beat: int, work: int) -> int:
        """Improve the prices for about this many nanoseconds, and return the bound."""
        scaled = self.grid.scaled
        target = cost_to_beat / scaled.cost_unit
        _ascend(scaled.problem, self.grid.cells, self.tables, self._states, target, work)
        return self.grid.real_bound(self.value)

    def reduced_costs(self) -> np.ndarray:
        """By group, family and cell: how much the bound rises if a batch must start there."""
        gain, to_go, ends = self.tables.gain, self.tables.to_go, self.grid.cells.ends
        so_far = np.zeros_like(to_go)
        _gains_so_far(gain, ends, so_far)
        return to_go[:, :1, None] - so_far[:, None, :-1] - gain - to_go[:, ends]


@without_refcounts
@compiled
def _ascend(
    problem: Problem, cells: Cells, tables: Tables, states: np.ndarray, target: float, work: int
) -> None:
    state, prices = states[0], tables.prices
    stop = state.work + work
    while True:
        is_last = state.work >= stop or state.step < _LAST_STEP or state.bound >= target
        length = 1e-6
        for job in range(len(prices)):
            best, direction = prices[job].best, prices[job].direction
            if best < cells.outside[job] if direction > 0 else best > cells.least[job]:
                length += problem.families[problem.jobs[job].family].length * direction**2
        stride = 0.0 if is_last or not state.rounds else (target - state.bound) / length
        for job in range(len(prices)):
            move = state.step * stride * problem.families[problem.jobs[job].family].length
            price = prices[job].best + move * prices[job].direction
            prices[job].price = max(cells.least[job], min(price, cells.outside[job]))
        value = _evaluate(problem, cells, tables, state)
        if is_last:
            state.bound = value
            return
        _find_subgradient(problem, cells, tables, state)
        state.rounds += 1
        share, agreement = max(_NEWEST_SHARE, 1 / state.rounds), 0.0
        for job in range(len(prices)):
            price = prices[job]
            price.direction += share * (price.subgradient - price.direction)
            agreement += price.subgradient * price.direction
            if value > state.bound:
                price.best = price.price
        if value > state.bound:
            state.bound, state.failures = value, 0
            state.step = min(state.step * (_LONGER if agreement > 0 else 1.0), 2.0)
        else:
            state.failures += 1
            state.step *= _SHORTER if state.failures % _PATIENCE == 0 else 1.0


@inlined
def _gain(problem: Problem, cells: Cells, tables: Tables, job: int, cell: int) -> float:
    """λⱼ − wⱼTⱼ, if the job starts in this cell."""
    cost = problem.jobs[job].weight * (cells.times[cell] - problem.jobs[job].late_from)
    return tables.prices[job].price - max(cost, cells.least[job])


@inlined
def _evaluate(problem: Problem, cells: Cells, tables: Tables, state: Any) -> float:
    """L(λ) = Σⱼ λⱼ − Σ V(0), with a V for each machine."""
    earned = paid = 0.0
    for job in range(len(problem.jobs)):
        given, price = problem.jobs[job], tables.prices[job].price
        # Times are rounded too, if they have many digits.
        paid += price * (1 - _MARGIN) - 1e-15 * given.weight * abs(given.late_from) * (price > 0)
    for family in range(len(problem.families)):
        _value_batches(problem, cells, tables, state, family)
    for group in range(len(cells.group_sizes)):
        earned += cells.group_sizes[group] * _best_path(cells, tables, group)
    state.work += 8 * tables.gain.size + 20 * len(problem.jobs)
    return paid - earned * (1 + _MARGIN)


@inlined
def _best_path(cells: Cells, tables: Tables, group: int) -> float:
    """V(t) = max(V(t + 1), gain(f, t) + V(end(f, t)) for each family f). Returns V(0)."""
    gain, to_go = tables.gain, tables.to_go[group]
    for cell in range(len(cells.times) - 1, -1, -1):
        most = to_go[cell + 1]
        for family in range(len(cells.ends)):
            if gain[group, family, cell] > 0:
                most = max(most, gain[group, family, cell] + to_go[cells.ends[family, cell]])
        to_go[cell] = most
    return to_go[0]


@inlined
def _value_batches(problem: Problem, cells: Cells, tables: Tables, state: Any, family: int) -> None:
    """Fill a batch in each cell with the best candidates, the last of them perhaps in part."""
    candidates, count, coming = tables.candidates, 0, problem.families[family].first
    for cell in range(len(cells.times)):
        while coming < problem.families[family].stop and cells.first[coming] <= cell:
            candidates[count].job = coming
            count, coming = count + 1, coming + 1
        # Gains only fall with time, and their order changes little from cell to cell.
        waiting, count = count, 0
        for index in range(waiting):
            job = candidates[index].job
            gain = _gain(problem, cells, tables, job, cell)
            if gain > 0 and cell < cells.stop[job]:
                rate, at = gain / problem.jobs[job].size, count
                while at > 0 and candidates[at - 1].rate < rate:
                    candidates[at] = candidates[at - 1]
                    at -= 1
                candidates[at].job, candidates[at].gain, candidates[at].rate = job, gain, rate
                state.work += 5 + 2 * (count - at)
                count += 1
        for group in range(len(cells.group_sizes)):
            room = cells.room[group, family]
            left, total, cutoff = room, 0.0, 0.0
            for index in range(count if cells.is_open[group, family, cell] else 0):
                size = problem.jobs[candidates[index].job].size
                if size <= left:
                    left, total = left - size, total + candidates[index].gain
                elif size <= room:
                    cutoff = candidates[index].rate
                    break
            tables.gain[group, family, cell] = total + left * cutoff
            tables.cutoff[group, family, cell] = cutoff


@inlined
def _find_subgradient(problem: Problem, cells: Cells, tables: Tables, state: Any) -> None:
    """By how much the shortest paths fall short of running each job once."""
    prices = tables.prices
    for job in range(len(prices)):
        prices[job].subgradient = 1.0
    for group in range(len(cells.group_sizes)):
        cell, to_go = 0, tables.to_go[group]
        while cell < len(cells.times):
            following = cell + 1
            for family in range(len(problem.families) if to_go[cell] > to_go[following] else 0):
                gain, end = tables.gain[group, family, cell], cells.ends[family, cell]
                if gain > 0 and to_go[cell] == gain + to_go[end]:
                    _count_batch(problem, cells, tables, group, family, cell)
                    state.work += 5 * (
                        problem.families[family].stop - problem.families[family].first
                    )
                    following = end
                    break
            cell = following


@inlined
def _count_batch(
    problem: Problem, cells: Cells, tables: Tables, group: int, family: int, cell: int
) -> None:
    """Take a best batch's jobs off the subgradient: those above the cutoff, then those at it."""
    cutoff, left = tables.cutoff[group, family, cell], cells.room[group, family]
    for takes_ties in range(2):
        for job in range(problem.families[family].first, problem.families[family].stop):
            size = problem.jobs[job].size
            if cells.first[job] <= cell < cells.stop[job] and size <= cells.room[group, family]:
                rate = _gain(problem, cells, tables, job, cell) / size
                if rate == cutoff > 0 if takes_ties else rate > cutoff:
                    share = min(1.0, left / size)
                    tables.prices[job].subgradient -= share * cells.group_sizes[group]
                    left -= share * size


@without_refcounts
@compiled
def _gains_so_far(gain: np.ndarray, ends: np.ndarray, so_far: np.ndarray) -> None:
    for group in range(gain.shape[0]):
        for cell in range(gain.shape[2]):
            so_far[group, cell + 1] = max(so_far[group, cell + 1], so_far[group, cell])
            for family in range(gain.shape[1]):
                end, total = ends[family, cell], so_far[group, cell] + gain[group, family, cell]
                so_far[group, end] = max(so_far[group, end], total)
