"""Solves a handful of jobs in plain Python, in less time than compiled code takes to load.

`kernels.area.small` could do this too, but it tries every set of jobs, and so takes ten times as
long at 8 jobs and thirty times at 10.
"""

from collections.abc import Iterator
from itertools import combinations

from kernels.area.instance import Batches, Incumbent, Instance

SMALL = 10


def solve_small(best: Incumbent) -> None:
    """Depth first over batches, skipping a set of jobs that was reached as early and as cheaply."""
    instance = best.instance
    seen: dict[tuple[int, ...], list[tuple[int, int]]] = {}

    def extend(batches: Batches, left: tuple[int, ...], time: int, cost: int) -> None:
        if cost + instance.parallel_bound(left, time) >= best.cost:
            return
        if not left:
            best.offer(batches)
            return
        visits = seen.setdefault(left, [])
        if any(then <= time and paid <= cost for then, paid in visits):
            return
        visits.append((time, cost))
        best.nodes += 1
        for batch in sorted(_fullest_batches(instance, left, time), key=len, reverse=True):
            end = instance.end(batch, time)
            rest = tuple(job for job in left if job not in batch)
            extend([*batches, list(batch)], rest, end, cost + instance.batch_cost(batch, end))

    extend([], tuple(instance.jobs), 0, 0)
    best.bound = best.cost


def _fullest_batches(
    instance: Instance, left: tuple[int, ...], time: int
) -> Iterator[tuple[int, ...]]:
    """For each family and start, the batches that leave no place free while a job waits."""
    for start, family in sorted({(max(time, instance.ready[j]), instance.family[j]) for j in left}):
        waiting = [j for j in left if instance.family[j] == family and instance.ready[j] <= start]
        yield from combinations(waiting, min(instance.capacity, len(waiting)))
