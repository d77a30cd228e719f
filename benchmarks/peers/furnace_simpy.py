"""The furnace under the heuristic H, as one would write it in SimPy."""

import random
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

import simpy

Process = Generator[simpy.Event, object, None]


@dataclass
class Family:
    holding_cost: float
    capacity: int
    arrival_rate: float
    service_rate: float
    #: The waiting jobs' arrival times.
    queue: deque[float] = field(default_factory=deque)
    waits: list[float] = field(default_factory=list)

    def index(self) -> float:
        return self.holding_cost * min(len(self.queue), self.capacity) * self.service_rate


class Furnace:
    """`families` come ranked by c·K·μ, and `minimum_batch` is the table B* in that order."""

    def __init__(
        self, families: Sequence[Family], minimum_batch: Sequence[Sequence[int]], seed: int
    ) -> None:
        self.families, self.minimum_batch = families, minimum_batch
        self.random = random.Random(seed)
        self.env = simpy.Environment()
        self.wake_up: simpy.Event | None = None
        self.batches = 0

    def run(self, horizon: float) -> tuple[float, int]:
        """The cost per unit of time, and the number of arrivals and batches."""
        for family in self.families:
            self.env.process(self.arrivals(family))
        self.env.process(self.machine())
        self.env.run(until=horizon)
        cost = sum(family.holding_cost * sum(family.waits) for family in self.families)
        return cost / horizon, sum(len(family.waits) for family in self.families) + self.batches

    def arrivals(self, family: Family) -> Process:
        while True:
            yield self.env.timeout(self.random.expovariate(family.arrival_rate))
            family.queue.append(self.env.now)
            if self.wake_up is not None:
                self.wake_up.succeed()
                self.wake_up = None

    def machine(self) -> Process:
        while True:
            family = self.choose()
            if family is None:
                self.wake_up = self.env.event()
                yield self.wake_up
                continue
            for _ in range(min(len(family.queue), family.capacity)):
                family.waits.append(self.env.now - family.queue.popleft())
            self.batches += 1
            yield self.env.timeout(self.random.expovariate(family.service_rate))

    def choose(self) -> Family | None:
        for rank, full in enumerate(self.families):
            if len(full.queue) >= full.capacity:
                rivals = zip(self.families[:rank], self.minimum_batch[rank], strict=False)
                eligible = [family for family, least in rivals if len(family.queue) >= least]
                return max([full, *eligible], key=Family.index)
        best = max(reversed(self.families), key=Family.index)
        return None if not best.queue or self.idling_benefit(best) > 1e-9 else best

    def idling_benefit(self, best: Family) -> float:
        """(5.10) of Duenyas and Neale, times the total arrival rate."""
        benefit = best.arrival_rate * best.holding_cost / best.service_rate
        for family in self.families:
            benefit -= family.holding_cost * len(family.queue)
            if family is not best:
                saved = family.holding_cost * (len(family.queue) + 1) / best.service_rate
                lost = best.holding_cost * len(best.queue) / family.service_rate
                benefit += family.arrival_rate * max(saved - lost, 0)
        return benefit
