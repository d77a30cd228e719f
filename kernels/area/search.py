"""The default method for an area."""

from kernels.area.clashes import find_clash
from kernels.area.problem import Best
from kernels.area.small import SMALL, solve_small
from kernels.core.solving import Budget


def improve(best: Best, budget: Budget, workers: int | None) -> None:
    """Improve `best` until it is settled or the budget is spent."""
    if best.settled or budget.spent:
        return
    if len(best.area.jobs) > SMALL:
        with budget.loading():
            from kernels.area.rounds import run_rounds

        run_rounds(best, budget, workers)
    elif solve_small(best, budget):
        best.clash = list(best.area.latest)
        find_clash(best, budget, lambda part: solve_small(part, budget))
