"""A problem in whole numbers, and the best that is known of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import lcm

from kernels.area.validation import Exact, ExactJob

#: A schedule as the jobs of each batch in turn. Every batch starts as early as it can.
Batches = list[list[int]]


class Instance:
    """Jobs and families by number, with times and weights scaled until all are whole."""

    def __init__(
        self, jobs: Sequence[ExactJob], capacity: int, other_times: Iterable[Exact] = ()
    ) -> None:
        _, families, processing, ready, due, weight, *_ = zip(*jobs, strict=True)
        numbers = {name: number for number, name in enumerate(dict.fromkeys(families))}
        self.jobs = range(len(jobs))
        self.capacity = min(capacity, len(jobs))
        self.family = [numbers[name] for name in families]
        self.time_scale = lcm(
            *{each.denominator for each in (*processing, *ready, *due, *other_times)}
        )
        self.weight_scale = lcm(*{each.denominator for each in weight})
        self.processing = whole(processing, self.time_scale)
        self.ready = whole(ready, self.time_scale)
        self.due = whole(due, self.time_scale)
        self.weight = whole(weight, self.weight_scale)

    def end(self, batch: Sequence[int], free_at: int) -> int:
        return max(free_at, *[self.ready[job] for job in batch]) + self.processing[batch[0]]

    def ends(self, batches: Batches) -> list[int]:
        time = 0
        return [time := self.end(batch, time) for batch in batches]

    def batch_cost(self, batch: Iterable[int], end: int) -> int:
        due, weight = self.due, self.weight
        return sum([weight[job] * (end - due[job]) for job in batch if end > due[job]])

    def cost(self, batches: Batches) -> int:
        return sum(map(self.batch_cost, batches, self.ends(batches)))

    def parallel_bound(self, jobs: Iterable[int], free_at: int) -> int:
        """LB(U) of §3.3: what `jobs` would cost if each had a machine of its own."""
        return sum(
            self.weight[job] * late
            for job in jobs
            if (late := max(free_at, self.ready[job]) + self.processing[job] - self.due[job]) > 0
        )


@dataclass
class Incumbent:
    """The best schedule and bound so far. A search updates it as it goes, so it may be cut off."""

    instance: Instance
    batches: Batches
    cost: int
    bound: int
    nodes: int = 0
    #: The search ran to its end. If it had to round, `bound` may still be a little below `cost`.
    finished: bool = False

    @classmethod
    def first(cls, instance: Instance, batches: Batches) -> "Incumbent":
        bound = instance.parallel_bound(instance.jobs, 0)
        return cls(instance, batches, instance.cost(batches), bound)

    @property
    def settled(self) -> bool:
        return self.finished or self.bound == self.cost

    def offer(self, batches: Batches) -> None:
        """Take a schedule if it is better."""
        cost = self.instance.cost(batches)
        if cost < self.cost:
            self.batches, self.cost = batches, cost


def whole(values: Iterable[Exact], scale: int) -> list[int]:
    return [value.numerator * (scale // value.denominator) for value in values]
