"""The grid's model on HiGHS, without the columns that the Lagrangian bound rules out.

Machines flow through time. An arc is a batch of a family that starts in a cell of a group, and an
assignment puts a job on an arc. Only the number of batches on each arc must be whole: the
assignments then form a transportation problem, unless sizes differ.
"""

import math
from typing import Any

import highspy
import numpy as np

from kernels.area.bounds.relaxation import Relaxation
from kernels.area.problem import Best, Plan
from kernels.core.solving import Budget
from kernels.core.solving.highs import new_model, run_within

#: The cost to beat, as HiGHS sees it, and how far its tolerances may then lift a bound.
_SCALE, _MARGIN = 1e4, 1e-3
_Status = highspy.HighsModelStatus


class Model:
    """The columns that a plan below `cost_to_beat` may use.

    It is left unfinished, and of no use, if `size` > `most_assignments`.
    """

    def __init__(self, relaxation: Relaxation, cost_to_beat: int, most_assignments: int) -> None:
        self._grid = grid = relaxation.grid
        self._cost_to_beat = cost_to_beat
        problem, cells, tables = grid.scaled.problem, grid.cells, relaxation.tables
        dearest = (cost_to_beat - grid.area.cost_step) / grid.scaled.cost_unit
        prices = tables.prices["price"]
        gap = dearest - relaxation.value + 1e-9 * (dearest + prices.sum())
        reduced_cost = relaxation.reduced_costs()
        self._group, self._family, self._cell = np.nonzero(cells.is_open & (reduced_cost <= gap))

        assignments, self.size = [], 0
        for family, (_, first, stop, _) in enumerate(problem.families.tolist()):
            [arcs] = np.nonzero(self._family == family)
            group, cell = self._group[arcs], self._cell[arcs]
            for job in range(first, stop):
                _, _, late_from, _, weight, size = problem.jobs[job].tolist()
                cost = np.maximum(weight * (cells.times[cell] - late_from), cells.least[job])
                displaced = tables.cutoff[group, family, cell] * size
                extra = np.maximum(displaced + cost - prices[job], 0)
                kept = (cells.first[job] <= cell) & (cell < cells.stop[job])
                kept &= size <= cells.room[group, family]
                kept &= reduced_cost[group, family, cell] + extra <= gap
                assignments.append((np.full(kept.sum(), job), arcs[kept], cost[kept]))
                self.size += len(assignments[-1][0])
                if self.size > most_assignments:
                    return
        self._job, self._arc, self._cost = map(np.concatenate, zip(*assignments, strict=True))
        [self._off_grid] = np.nonzero(cells.outside - prices <= gap)

    def solve(self, best: Best, budget: Budget, nodes: int, share: float) -> bool:
        """Improve the plan and the bound. Returns whether the model was solved to its end."""
        scaled, step = self._grid.scaled, self._grid.area.cost_step
        scale = _SCALE / (self._cost_to_beat / scaled.cost_unit)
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
            proven = self._grid.real_bound((bound - _MARGIN) / scale)
            best.bound = max(best.bound, min(proven, self._cost_to_beat))
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            best.offer(self._plan(self._whole_solution(highs)))
        best.finished = ended and not best.overdue and best.cost - best.bound <= best.cost // 10**6
        return ended

    def _build(self, highs: Any, scale: float) -> None:
        """The columns are the arcs, the assignments, the jobs off the grid and the idle times."""
        problem, cells = self._grid.scaled.problem, self._grid.cells
        arcs = np.arange(len(self._group))
        assignments = len(arcs) + np.arange(len(self._job))
        off_grid = len(arcs) + len(assignments) + np.arange(len(self._off_grid))
        # A node is a group and a cell at which an arc starts or ends. Each group ends in a sink.
        stride = len(cells.times) + 1
        sources = np.arange(len(cells.group_sizes)) * stride
        tails = self._group * stride + self._cell
        heads = self._group * stride + cells.ends[self._family, self._cell]
        nodes = np.unique(np.concatenate([sources, sources + stride - 1, tails, heads]))
        [idle_from] = np.nonzero(nodes % stride < stride - 1)
        idles = len(arcs) + len(assignments) + len(off_grid) + np.arange(len(idle_from))
        supply = np.zeros(len(nodes))
        supply[nodes % stride == 0] = cells.group_sizes
        supply[nodes % stride == stride - 1] = -cells.group_sizes

        def add_rows(low: Any, high: Any, count: int, *entries: tuple[Any, Any, Any]) -> None:
            parts = (np.broadcast_arrays(*entry) for entry in entries)
            rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(rows, kind="stable")
            starts = np.searchsorted(rows[order], np.arange(count))
            low, high = np.full(count, low, float), np.full(count, high, float)
            highs.addRows(count, low, high, len(rows), starts, columns[order], values[order])

        cost = [0 * arcs, self._cost, cells.outside[self._off_grid], 0 * idles]
        most = [
            cells.group_sizes[self._group],
            np.ones(len(assignments) + len(off_grid)),
            np.inf + idles,
        ]
        count = sum(map(len, most))
        highs.addVars(count, np.zeros(count), np.concatenate(most))
        highs.changeColsCost(count, np.arange(count), scale * np.concatenate(cost))
        mixed = assignments[problem.families["one_size"][self._family[self._arc]] == 0]
        self._whole = np.concatenate([arcs, mixed, off_grid])
        _make_whole(highs, self._whole)

        add_rows(
            1, 1, len(problem.jobs), (self._job, assignments, 1.0), (self._off_grid, off_grid, 1.0)
        )
        add_rows(
            supply,
            supply,
            len(nodes),
            (nodes.searchsorted(tails), arcs, 1.0),
            (nodes.searchsorted(heads), arcs, -1.0),
            (idle_from, idles, 1.0),
            (idle_from + 1, idles, -1.0),
        )
        unit = np.maximum.reduceat(problem.jobs["size"], problem.families["first"])[self._family]
        add_rows(
            -np.inf,
            0,
            len(arcs),
            (self._arc, assignments, problem.jobs["size"][self._job] / unit[self._arc]),
            (arcs, arcs, -cells.room[self._group, self._family] / unit),
        )
        each = np.arange(len(assignments))
        add_rows(-np.inf, 0, len(assignments), (each, assignments, 1.0), (each, self._arc, -1.0))

    def _whole_solution(self, highs: Any) -> np.ndarray:
        """HiGHS may split a job between arcs that tie. With the arcs fixed, it need not."""
        values = np.array(highs.getSolution().col_value)
        assignments = len(self._group) + np.arange(len(self._job))
        if (abs(values[assignments] - values[assignments].round()) > 1e-4).any():
            again = new_model()
            again.passModel(highs.getLp())
            fixed = values[self._whole].round()
            again.changeColsBounds(len(fixed), self._whole, fixed, fixed)
            _make_whole(again, assignments)
            again.run()
            values = np.array(again.getSolution().col_value)
        return values[assignments] > 0.5

    def _plan(self, is_taken: np.ndarray) -> Plan:
        grid, area = self._grid, self._grid.area
        members: dict[int, list[int]] = {}
        for job, arc in zip(self._job[is_taken], self._arc[is_taken], strict=True):
            members.setdefault(arc, []).append(grid.scaled.order[job])
        plan: Plan = [[] for _ in area.machines]
        free_from = [0] * len(area.machines)
        for arc in sorted(members, key=self._cell.__getitem__):
            group, family, jobs = grid.groups[self._group[arc]], self._family[arc], members[arc]
            room = area.machines[group[0]].room[family]
            for first in range(0, len(jobs), room):
                machine = min(group, key=free_from.__getitem__)
                plan[machine].append(jobs[first : first + room])
                free_from[machine] = grid.cells.ends[family, self._cell[arc]]
        return area.completed(plan)


def _make_whole(highs: Any, columns: np.ndarray) -> None:
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
