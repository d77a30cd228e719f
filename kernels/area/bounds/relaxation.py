"""A Lagrangian bound on the grid.

Each job has a price, which a batch earns by running it. Without the rule that a job runs exactly
once, the best use of a machine is a shortest path over time. Those paths and the sum of the prices
bound the cost, whatever the prices. The volume algorithm of Barahona and Anbil improves them.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from kernels.area.bounds.grid import Cells, Grid
from kernels.area.scaled import Shop
from kernels.core.compiling.jit import compiled, inlined, without_refcounts

#: Covers the rounding of floats, as a share of the terms of a sum.
_MARGIN = 1e-11
#: A step aims at this share of the gap. It lengthens after a gain and shortens after failures.
_FIRST_STEP, _LAST_STEP, _LONGER, _SHORTER, _PATIENCE = 0.1, 1e-4, 1.1, 0.8, 30
#: The newest slope's share in the direction.
_NEWS = 0.02

#: `direction` is a moving average of the slopes, which zigzags less than they do.
_PRICE = np.dtype([(name, "f8") for name in ("price", "best", "slope", "direction")])
_BID = np.dtype([("job", "i8"), ("gain", "f8"), ("rate", "f8")])
_STATE = np.dtype(
    [("bound", "f8"), ("step", "f8"), ("rounds", "i8"), ("failures", "i8"), ("work", "i8")]
)


class Tables(NamedTuple):
    #: By job.
    prices: np.ndarray
    #: By lane, family and cell: the most that a batch gains, and the gain for each unit of size
    #: of the best job that does not fit in it whole.
    gain: np.ndarray
    cutoff: np.ndarray
    #: By lane and cell: the most that a machine gains from then on.
    to_go: np.ndarray
    #: Scratch: the jobs that gain by starting in a cell, the best first.
    bids: np.ndarray


class Relaxation:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        shape, count = grid.cells.is_open.shape, len(grid.area.jobs)
        self.tables = Tables(
            np.zeros(count, _PRICE),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros((shape[0], shape[2] + 1)),
            np.zeros(count, _BID),
        )
        self.tables.prices["best"] = grid.cells.least
        self._states = np.array([(-math.inf, _FIRST_STEP, 0, 0, 0)], _STATE)

    @property
    def value(self) -> float:
        """The bound, in the units of `Floats`. The tables are those of its prices."""
        return float(self._states["bound"][0])

    @property
    def converged(self) -> bool:
        return bool(self._states["step"][0] < _LAST_STEP)

    def advance(self, cost_to_beat: int, work: int) -> int:
        """Improve the prices for about this many nanoseconds, and return the bound."""
        floats = self.grid.floats
        target = cost_to_beat / floats.cost_unit
        _ascend(floats.shop, self.grid.cells, self.tables, self._states, target, work)
        return whole_bound(self.grid, self.value)

    def regrets(self) -> np.ndarray:
        """By lane, family and cell: how much the bound rises if a batch must start there."""
        gain, to_go, ends = self.tables.gain, self.tables.to_go, self.grid.cells.ends
        so_far = np.zeros_like(to_go)
        _gains_so_far(gain, ends, so_far)
        return to_go[:, :1, None] - so_far[:, None, :-1] - gain - to_go[:, ends]


def whole_bound(grid: Grid, value: float) -> int:
    """A bound in the area's own numbers, rounded up to a cost that a plan can have."""
    step = grid.area.cost_step
    return math.ceil(Fraction(max(value, 0)) * grid.floats.cost_unit / step) * step


@without_refcounts
@compiled
def _ascend(
    shop: Shop, cells: Cells, tables: Tables, states: np.ndarray, target: float, work: int
) -> None:
    state, prices = states[0], tables.prices
    stop = state.work + work
    while True:
        is_last = state.work >= stop or state.step < _LAST_STEP or state.bound >= target
        length = 1e-6
        for job in range(len(prices)):
            best, direction = prices[job].best, prices[job].direction
            if best < cells.outside[job] if direction > 0 else best > cells.least[job]:
                length += shop.families[shop.jobs[job].family].length * direction**2
        stride = 0.0 if is_last or not state.rounds else (target - state.bound) / length
        for job in range(len(prices)):
            move = state.step * stride * shop.families[shop.jobs[job].family].length
            price = prices[job].best + move * prices[job].direction
            prices[job].price = max(cells.least[job], min(price, cells.outside[job]))
        value = _evaluate(shop, cells, tables, state)
        if is_last:
            state.bound = value
            return
        _find_slope(shop, cells, tables, state)
        state.rounds += 1
        news, agreement = max(_NEWS, 1 / state.rounds), 0.0
        for job in range(len(prices)):
            price = prices[job]
            price.direction += news * (price.slope - price.direction)
            agreement += price.slope * price.direction
            if value > state.bound:
                price.best = price.price
        if value > state.bound:
            state.bound, state.failures = value, 0
            state.step = min(state.step * (_LONGER if agreement > 0 else 1.0), 2.0)
        else:
            state.failures += 1
            state.step *= _SHORTER if state.failures % _PATIENCE == 0 else 1.0


@inlined
def _gain(shop: Shop, cells: Cells, tables: Tables, job: int, cell: int) -> float:
    cost = shop.jobs[job].weight * (cells.times[cell] - shop.jobs[job].late_from)
    return tables.prices[job].price - max(cost, cells.least[job])


@inlined
def _evaluate(shop: Shop, cells: Cells, tables: Tables, state: Any) -> float:
    earned = paid = 0.0
    for job in range(len(shop.jobs)):
        given, price = shop.jobs[job], tables.prices[job].price
        # Times are rounded too, if they have many digits.
        paid += price * (1 - _MARGIN) - 1e-15 * given.weight * abs(given.late_from) * (price > 0)
    for family in range(len(shop.families)):
        _value_batches(shop, cells, tables, state, family)
    for lane in range(len(cells.widths)):
        to_go = tables.to_go[lane]
        for cell in range(len(cells.times) - 1, -1, -1):
            most = to_go[cell + 1]
            for family in range(len(shop.families)):
                if tables.gain[lane, family, cell] > 0:
                    most = max(
                        most, tables.gain[lane, family, cell] + to_go[cells.ends[family, cell]]
                    )
            to_go[cell] = most
        earned += cells.widths[lane] * to_go[0]
    state.work += 8 * tables.gain.size + 20 * len(shop.jobs)
    return paid - earned * (1 + _MARGIN)


@inlined
def _value_batches(shop: Shop, cells: Cells, tables: Tables, state: Any, family: int) -> None:
    """Fill a batch in each cell with the best bids, the last of them perhaps in part."""
    bids, count, coming = tables.bids, 0, shop.families[family].first
    for cell in range(len(cells.times)):
        while coming < shop.families[family].stop and cells.first[coming] <= cell:
            bids[count].job = coming
            count, coming = count + 1, coming + 1
        # Gains only fall with time, and their order changes little from cell to cell.
        bidders, count = count, 0
        for index in range(bidders):
            job = bids[index].job
            gain = _gain(shop, cells, tables, job, cell)
            if gain > 0 and cell < cells.stop[job]:
                rate, at = gain / shop.jobs[job].size, count
                while at > 0 and bids[at - 1].rate < rate:
                    bids[at] = bids[at - 1]
                    at -= 1
                bids[at].job, bids[at].gain, bids[at].rate = job, gain, rate
                state.work += 5 + 2 * (count - at)
                count += 1
        for lane in range(len(cells.widths)):
            room = cells.room[lane, family]
            left, total, cutoff = room, 0.0, 0.0
            for index in range(count if cells.is_open[lane, family, cell] else 0):
                size = shop.jobs[bids[index].job].size
                if size <= left:
                    left, total = left - size, total + bids[index].gain
                elif size <= room:
                    cutoff = bids[index].rate
                    break
            tables.gain[lane, family, cell] = total + left * cutoff
            tables.cutoff[lane, family, cell] = cutoff


@inlined
def _find_slope(shop: Shop, cells: Cells, tables: Tables, state: Any) -> None:
    """By how much the shortest paths fall short of running each job once."""
    prices = tables.prices
    for job in range(len(prices)):
        prices[job].slope = 1.0
    for lane in range(len(cells.widths)):
        cell, to_go = 0, tables.to_go[lane]
        while cell < len(cells.times):
            following = cell + 1
            for family in range(len(shop.families) if to_go[cell] > to_go[following] else 0):
                gain, end = tables.gain[lane, family, cell], cells.ends[family, cell]
                if gain > 0 and to_go[cell] == gain + to_go[end]:
                    _count_batch(shop, cells, tables, lane, family, cell)
                    state.work += 5 * (shop.families[family].stop - shop.families[family].first)
                    following = end
                    break
            cell = following


@inlined
def _count_batch(
    shop: Shop, cells: Cells, tables: Tables, lane: int, family: int, cell: int
) -> None:
    """Take the jobs of a best batch off the slope: those above the cutoff, and then those at it."""
    cutoff, left = tables.cutoff[lane, family, cell], cells.room[lane, family]
    for takes_ties in range(2):
        for job in range(shop.families[family].first, shop.families[family].stop):
            size = shop.jobs[job].size
            if cells.first[job] <= cell < cells.stop[job] and size <= cells.room[lane, family]:
                rate = _gain(shop, cells, tables, job, cell) / size
                if rate == cutoff > 0 if takes_ties else rate > cutoff:
                    share = min(1.0, left / size)
                    tables.prices[job].slope -= share * cells.widths[lane]
                    left -= share * size


@without_refcounts
@compiled
def _gains_so_far(gain: np.ndarray, ends: np.ndarray, so_far: np.ndarray) -> None:
    for lane in range(gain.shape[0]):
        for cell in range(gain.shape[2]):
            so_far[lane, cell + 1] = max(so_far[lane, cell + 1], so_far[lane, cell])
            for family in range(gain.shape[1]):
                end, total = ends[family, cell], so_far[lane, cell] + gain[lane, family, cell]
                so_far[lane, end] = max(so_far[lane, end], total)
