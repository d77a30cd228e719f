"""Raises the bound: by prices at first, and by the MIP once that is small enough."""

import math

from kernels.area.bounds.grid import Grid
from kernels.area.bounds.mip import Model
from kernels.area.bounds.relaxation import Relaxation
from kernels.area.problem import Best
from kernels.area.scaled import ScaledArrays
from kernels.area.small import SMALL, solve_small
from kernels.core.solving import Budget

#: Work, of about a nanosecond a unit, between two looks at the clock; and for a node of the MIP.
_SLICE, _NODE = 3 * 10**7, 2 * 10**6
#: The MIP's first node takes about this work, times the square of the number of its assignments.
_ROOT = 300
#: The MIP may take this share of the time that is left.
_MIP_SHARE = 1 / 3


class Prover:
    """Raises the bound of `best`, a given amount of work at a time."""

    def __init__(
        self, best: Best, scaled: ScaledArrays, budget: Budget, horizon: int, is_rough: bool = False
    ) -> None:
        self._best, self._scaled, self._budget = best, scaled, budget
        self._start_over(horizon, is_rough)

    def _start_over(self, horizon: int, is_rough: bool = False) -> None:
        self._horizon = horizon
        memory = self._budget.memory_bytes // 2
        self.relaxation = Relaxation(Grid(self._best.area, self._scaled, horizon, memory, is_rough))
        self._mip_work: float = 0

    @property
    def _going(self) -> bool:
        best = self._best
        return not (best.settled or self._budget.spent) and best.bound < best.cost_to_beat

    def raise_prices(self, work: int) -> None:
        best = self._best
        for _ in range(work // _SLICE + 1):
            if self._going and not self.relaxation.converged:
                target = best.cost_to_beat
                best.bound = max(best.bound, min(self.relaxation.advance(target, _SLICE), target))
                # With many digits, floats cannot close the last step of the gap.
                best.finished = not best.overdue and target - best.bound < target // 10**8

    def branch(self, work: int) -> None:
        """After `raise_prices`, run the MIP, if this work may be enough and is more than before."""
        if not self._going or work < 3 * self._mip_work:
            return
        most_assignments = min(math.isqrt(work // _ROOT), self._budget.memory_bytes // 10**4)
        model = Model(self.relaxation, self._best.cost_to_beat, most_assignments)
        if model.size > most_assignments:
            return
        self._mip_work = work
        if model.solve(self._best, self._budget, work // _NODE + 1, _MIP_SHARE) and self._going:
            if self.relaxation.grid.is_exact:  # Then the fault lies with the jobs off the grid.
                self._start_over(2 * self._horizon - min(self._best.area.ready))
            else:
                self._mip_work = math.inf


def refutes(part: Best, budget: Budget, work: int) -> bool:
    """Whether jobs that all have hard limits, and no costs, are proven to have no plan."""
    if len(part.area.jobs) <= SMALL:
        return solve_small(part, budget)
    scaled, horizon = ScaledArrays(part.area), max(part.area.latest.values()) + 1
    for is_rough in (True, False):
        prover = Prover(part, scaled, budget, horizon, is_rough)
        prover.raise_prices(work // 8)
        prover.branch(8 * work)  # Without costs the MIP is far easier.
        if part.bound or not part.overdue or prover.relaxation.grid.is_exact:
            break
    return part.bound > 0
