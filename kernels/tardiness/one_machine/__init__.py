"""The default method for one machine: a local search and a branch and bound that take turns."""

import math

from kernels.area.instance import Incumbent
from kernels.area.problem import Area
from kernels.core.solving import Budget
from kernels.tardiness.heuristics.batc import DEFAULT_LOOK_AHEAD, batc
from kernels.tardiness.heuristics.bia import bia
from kernels.tardiness.one_machine.small import SMALL, solve_small

__all__ = ["solve_exactly"]

#: Up to this many jobs, the local search does better than BATC in the time that BATC takes.
_BATC_ABOVE = 48

#: A proof is unlikely with more jobs than this, so the tree gives way early.
_MANY_JOBS, _EARLY, _LATE = 128, 0.05, 0.75


def solve_exactly(best: Incumbent, area: Area, budget: Budget, gives_way: bool) -> bool:
    """Improve `best` until it is proven or the budget is spent.

    With `gives_way` it may stop sooner, if no proof is in sight. Returns whether it did.
    """
    count = len(area.jobs)
    if count > _BATC_ABOVE and not best.settled:
        best.offer(batc(area, DEFAULT_LOOK_AHEAD, budget)[0])
    best.offer(bia(area, budget))
    if best.settled or budget.spent:
        return False
    if count <= SMALL:
        solve_small(best)
        return False
    with budget.loading():
        from kernels.tardiness.one_machine.alternation import alternate

    share = _EARLY if count > _MANY_JOBS else _LATE
    return alternate(best, budget, share * budget.time_limit if gives_way else math.inf)
