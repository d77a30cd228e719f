"""The grid's model on HiGHS, without the columns that the Lagrangian bound rules out.

Machines flow through time. An arc is a batch of a family that starts in a cell of a lane, and a
seat puts a job on an arc. Only the number of batches on each arc must be whole: the seats then
form a transportation problem, unless sizes differ.
"""

import math
from typing import Any

import highspy
import numpy as np

from kernels.area.bounds.relaxation import Relaxation, whole_bound
from kernels.area.problem import Best, Plan
from kernels.core.solving import Budget
from kernels.core.solving.highs import new_model, run_within

#: The cost to beat, as HiGHS sees it, and how far its tolerances may then lift a bound.
_SCALE, _MARGIN = 1e4, 1e-3
_Status = highspy.HighsModelStatus


class Model:
    """The columns that a plan below `cost_to_beat` may use. Of no use if `size` > `most_seats`."""

    def __init__(self, relaxation: Relaxation, cost_to_beat: int, most_seats: int) -> None:
        self._grid = grid = relaxation.grid
        self._cost_to_beat = cost_to_beat
        shop, cells, tables = grid.floats.shop, grid.cells, relaxation.tables
        dearest = (cost_to_beat - grid.area.cost_step) / grid.floats.cost_unit
        prices = tables.prices["price"]
        gap = dearest - relaxation.value + 1e-9 * (dearest + prices.sum())
        regret = relaxation.regrets()
        self._lane, self._family, self._cell = np.nonzero(cells.is_open & (regret <= gap))

        seats, self.size = [], 0
        for family, (_, first, stop, _) in enumerate(shop.families.tolist()):
            [arcs] = np.nonzero(self._family == family)
            lane, cell = self._lane[arcs], self._cell[arcs]
            for job in range(first, stop):
                _, _, late_from, _, weight, size = shop.jobs[job].tolist()
                cost = np.maximum(weight * (cells.times[cell] - late_from), cells.least[job])
                extra = np.maximum(tables.cutoff[lane, family, cell] * size + cost - prices[job], 0)
                kept = (cells.first[job] <= cell) & (cell < cells.stop[job])
                kept &= size <= cells.room[lane, family]
                kept &= regret[lane, family, cell] + extra <= gap
                seats.append((np.full(kept.sum(), job), arcs[kept], cost[kept]))
                self.size += len(seats[-1][0])
                if self.size > most_seats:
                    return
        self._job, self._arc, self._cost = map(np.concatenate, zip(*seats, strict=True))
        [self._outsiders] = np.nonzero(cells.outside - prices <= gap)

    def solve(self, best: Best, budget: Budget, nodes: int, share: float) -> bool:
        """Improve the plan and the bound. Returns whether the model was solved to its end."""
        floats, step = self._grid.floats, self._grid.area.cost_step
        scale = _SCALE / (self._cost_to_beat / floats.cost_unit)
        half_step = _SCALE * (step / self._cost_to_beat) / 2
        highs = new_model()
        self._build(highs, scale)
        highs.setOptionValue("objective_bound", _SCALE - half_step)
        highs.setOptionValue("mip_abs_gap", half_step)
        highs.setOptionValue("mip_max_nodes", nodes)
        run_within(highs, budget, share)

        info, status = highs.getInfo(), highs.getModelStatus()
        ended = status in (_Status.kOptimal, _Status.kInfeasible)
        bound = _SCALE if status == _Status.kInfeasible else min(info.mip_dual_bound, _SCALE)
        if math.isfinite(bound):
            proven = whole_bound(self._grid, (bound - _MARGIN) / scale)
            best.bound = max(best.bound, min(proven, self._cost_to_beat))
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            best.offer(self._plan(self._whole_solution(highs)))
        best.finished = ended and not best.overdue and best.cost - best.bound <= best.cost // 10**6
        return ended

    def _build(self, highs: Any, scale: float) -> None:
        """The columns are the arcs, the seats, the jobs off the grid, and the idle stretches."""
        shop, cells = self._grid.floats.shop, self._grid.cells
        arcs, seats = np.arange(len(self._lane)), len(self._lane) + np.arange(len(self._job))
        outsiders = len(arcs) + len(seats) + np.arange(len(self._outsiders))
        # A node is a lane and a cell at which an arc starts or ends. Each lane ends in a sink.
        stride = len(cells.times) + 1
        sources = np.arange(len(cells.widths)) * stride
        tails = self._lane * stride + self._cell
        heads = self._lane * stride + cells.ends[self._family, self._cell]
        nodes = np.unique(np.concatenate([sources, sources + stride - 1, tails, heads]))
        [idle_from] = np.nonzero(nodes % stride < stride - 1)
        idles = len(arcs) + len(seats) + len(outsiders) + np.arange(len(idle_from))
        supply = np.zeros(len(nodes))
        supply[nodes % stride == 0], supply[nodes % stride == stride - 1] = (
            cells.widths,
            -cells.widths,
        )

        def add_rows(low: Any, high: Any, count: int, *entries: tuple[Any, Any, Any]) -> None:
            parts = (np.broadcast_arrays(*entry) for entry in entries)
            rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(rows, kind="stable")
            starts = np.searchsorted(rows[order], np.arange(count))
            low, high = np.full(count, low, float), np.full(count, high, float)
            highs.addRows(count, low, high, len(rows), starts, columns[order], values[order])

        cost = [0 * arcs, self._cost, cells.outside[self._outsiders], 0 * idles]
        most = [cells.widths[self._lane], np.ones(len(seats) + len(outsiders)), np.inf + idles]
        count = sum(map(len, most))
        highs.addVars(count, np.zeros(count), np.concatenate(most))
        highs.changeColsCost(count, np.arange(count), scale * np.concatenate(cost))
        mixed = seats[shop.families["one_size"][self._family[self._arc]] == 0]
        self._whole = np.concatenate([arcs, mixed, outsiders])
        _make_whole(highs, self._whole)

        add_rows(1, 1, len(shop.jobs), (self._job, seats, 1.0), (self._outsiders, outsiders, 1.0))
        add_rows(
            supply,
            supply,
            len(nodes),
            (nodes.searchsorted(tails), arcs, 1.0),
            (nodes.searchsorted(heads), arcs, -1.0),
            (idle_from, idles, 1.0),
            (idle_from + 1, idles, -1.0),
        )
        unit = np.maximum.reduceat(shop.jobs["size"], shop.families["first"])[self._family]
        add_rows(
            -np.inf,
            0,
            len(arcs),
            (self._arc, seats, shop.jobs["size"][self._job] / unit[self._arc]),
            (arcs, arcs, -cells.room[self._lane, self._family] / unit),
        )
        each = np.arange(len(seats))
        add_rows(-np.inf, 0, len(seats), (each, seats, 1.0), (each, self._arc, -1.0))

    def _whole_solution(self, highs: Any) -> np.ndarray:
        """Where seats tie, HiGHS may split a job between them. With the arcs fixed, it need not."""
        values = np.array(highs.getSolution().col_value)
        seats = len(self._lane) + np.arange(len(self._job))
        if (abs(values[seats] - values[seats].round()) > 1e-4).any():
            again = new_model()
            again.passModel(highs.getLp())
            fixed = values[self._whole].round()
            again.changeColsBounds(len(fixed), self._whole, fixed, fixed)
            _make_whole(again, seats)
            again.run()
            values = np.array(again.getSolution().col_value)
        return values[seats] > 0.5

    def _plan(self, is_taken: np.ndarray) -> Plan:
        grid, area = self._grid, self._grid.area
        riders: dict[int, list[int]] = {}
        for job, arc in zip(self._job[is_taken], self._arc[is_taken], strict=True):
            riders.setdefault(arc, []).append(grid.floats.order[job])
        plan: Plan = [[] for _ in area.tubes]
        free_from = [0] * len(area.tubes)
        for arc in sorted(riders, key=self._cell.__getitem__):
            lane, family, jobs = grid.lanes[self._lane[arc]], self._family[arc], riders[arc]
            room = area.tubes[lane[0]].room[family]
            for first in range(0, len(jobs), room):
                machine = min(lane, key=free_from.__getitem__)
                plan[machine].append(jobs[first : first + room])
                free_from[machine] = grid.cells.ends[family, self._cell[arc]]
        return area.completed(plan)


def _make_whole(highs: Any, columns: np.ndarray) -> None:
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
