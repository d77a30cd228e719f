"""Looks for jobs whose hard limits cannot all be met.

If some of the jobs have no plan, then all of them have none. Jobs without a limit can always
come last, so they are never part of a clash.
"""

import math
from collections.abc import Callable, Iterator

from kernels.area.problem import Best
from kernels.core.solving import Budget

#: Given the `Best` of some jobs alone, looks for a plan. True if it proves that there is none.
Refuter = Callable[[Best], bool]

#: About how many jobs are tried in groups of each size.
_JOBS_A_SIZE = 32


def find_clash(best: Best, budget: Budget, refutes: Refuter, until: float = math.inf) -> None:
    """Set `best.clash`, or offer a plan that keeps the limits, or give up at the time `until`."""
    area = best.area

    def clashes(jobs: list[int]) -> bool:
        alone = area.limits_of(jobs)
        part = Best(alone, alone.completed([[] for _ in alone.machines]))
        if part.overdue and refutes(part):
            return True
        if not part.overdue and len(jobs) == len(area.latest):
            plan = [[[jobs[job] for job in batch] for batch in sequence] for sequence in part.plan]
            best.offer(area.completed(plan))
        return False

    for suspects in _suspects(best):
        if budget.spent or budget.elapsed > until or not best.overdue:
            return
        if clashes(suspects):
            best.clash = suspects
            break
    # Leave out ever smaller parts, until each job that is left is needed.
    width = len(best.clash)
    while width > 1:
        width, kept = (width + 1) // 2, 0
        while kept < len(best.clash) and not budget.spent:
            rest = best.clash[:kept] + best.clash[kept + width :]
            if rest and clashes(rest):
                best.clash = rest
            else:
                kept += width


def _suspects(best: Best) -> Iterator[list[int]]:
    """Ever more of the jobs whose time is nearest to that of an overdue job, and at last all."""
    area, overdue, size = best.area, best.overdue, 4

    def span(*jobs: int) -> int:
        last = max(area.latest[job] + area.processing[job] for job in jobs)
        return last - min(area.ready[job] for job in jobs)

    while size < len(area.latest):
        for centre in overdue[: max(1, _JOBS_A_SIZE // size)]:
            yield sorted(area.latest, key=lambda job: (job != centre, span(job, centre)))[:size]
        size *= 2
    yield list(area.latest)
