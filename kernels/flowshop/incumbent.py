"""The best schedule and the best bound so far, which every method improves."""

import math

from kernels.flowshop.bounds import lower_bound
from kernels.flowshop.instance import Instance, Plan
from kernels.flowshop.schedule import Clock, Solution


class Incumbent:
    """Times count in the clock's ticks. The plan is empty until one is offered."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.clock = Clock(instance)
        ticks, volume = self.clock.unit_ticks, sum(instance.sizes)
        self.plan: Plan = []
        self.makespan = volume * sum(ticks)
        #: Makespans closer than this count as equal: one tick, or one part in 10^10.
        self.resolution = max(1, volume * max(ticks) // 10**10)
        divisible = lower_bound(volume, instance.jobs, ticks, instance.capacity)
        self.bound = max(math.ceil(divisible * (1 - 1e-11)), max(instance.sizes) * sum(ticks))

    @property
    def optimal(self) -> bool:
        return self.makespan - self.bound < self.resolution

    def offer(self, plan: Plan) -> None:
        makespan = self.clock.makespan(plan)
        if makespan < self.makespan or not self.plan:
            self.plan, self.makespan = plan, makespan

    def cost_and_bound(self) -> tuple[float | None, float]:
        return self.clock.time(self.makespan) if self.plan else None, self.clock.time(self.bound)

    def solution(self, interrupted: bool) -> Solution:
        return Solution(
            objective=self.clock.time(self.makespan),
            bound=self.clock.time(self.makespan if self.optimal else self.bound),
            optimal=self.optimal,
            interrupted=interrupted,
            schedule=self.clock.schedule(self.plan),
        )
