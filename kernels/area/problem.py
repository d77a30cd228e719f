"""A furnace area in whole numbers, and the best that is known of it."""

import math
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from kernels.area.instance import Batches, Incumbent, Instance, whole
from kernels.area.validation import ExactJob, ExactMachine

#: By machine, its batches in turn. Every batch starts as early as it can.
Plan = list[Batches]
Time = TypeVar("Time", int, float)


def first_uptime(starts: Any, ends: Any, low: int, stop: int, time: Time, length: Time) -> Time:
    """The first time from `time` on at which `length` fits between the downtimes `low:stop`.

    The annealer compiles this too, so it cannot use `bisect`.
    """
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ends[middle] <= time else (low, middle)
    while low < stop and time + length > starts[low]:
        time = ends[low]
        low += 1
    return time


class AreaMachine(NamedTuple):
    """A machine in the area's whole numbers. Equal machines are interchangeable."""

    #: By family: the size that fits in a batch, or 0.
    room: tuple[int, ...]
    free_from: int
    #: In order, and apart.
    down_starts: tuple[int, ...]
    down_ends: tuple[int, ...]

    def start(self, earliest: int, length: int) -> int:
        """The first time from `earliest` on at which it is up for this long."""
        time, ends = max(earliest, self.free_from), self.down_ends
        return first_uptime(self.down_starts, ends, 0, len(ends), time, length)


class Area(Instance):
    """Jobs and machines. Where a family's jobs are of one size, each counts as 1."""

    def __init__(self, jobs: Sequence[ExactJob], machines: Sequence[ExactMachine]) -> None:
        limits = {j: job.latest_start for j, job in enumerate(jobs) if job.latest_start is not None}
        times = [*limits.values(), *(machine.available_from for machine in machines)]
        times += [time for machine in machines for span in machine.downtimes for time in span]
        super().__init__(jobs, math.floor(machines[0].capacity), times)
        self._given = jobs, machines
        self.cost_scale = self.time_scale * self.weight_scale
        #: The latest start of each job that has one.
        self.latest = dict(zip(limits, whole(limits.values(), self.time_scale), strict=True))
        #: By family.
        self.length = list(dict(zip(self.family, self.processing, strict=True)).values())

        scale = math.lcm(*{job.size.denominator for job in jobs})
        sizes = whole((job.size for job in jobs), scale)
        steps: dict[str, int] = {}
        totals: Counter[str] = Counter()
        for job, size in zip(jobs, sizes, strict=True):
            steps[job.family] = math.gcd(steps.get(job.family, 0), size)
            totals[job.family] += size
        self.size = [size // steps[job.family] for job, size in zip(jobs, sizes, strict=True)]
        rooms = {
            (capacity, families): tuple(
                min(math.floor(capacity * scale), totals[name]) // step
                if families is None or name in families
                else 0
                for name, step in steps.items()
            )
            for capacity, families in {(each.capacity, each.families) for each in machines}
        }
        self.machines = [
            self._machine(each, rooms[each.capacity, each.families]) for each in machines
        ]
        first, *others = self.machines
        #: The problem of Tangudu and Kurz. Only then does `capacity` describe the area.
        self.is_one_plain_machine = all(job.size == 1 for job in jobs) and not (
            others or limits or first.free_from or first.down_ends
        )

    def _machine(self, machine: ExactMachine, room: tuple[int, ...]) -> AreaMachine:
        starts: list[int] = []
        ends: list[int] = []
        for start, end in sorted(whole(span, self.time_scale) for span in machine.downtimes):
            if ends and start <= ends[-1]:
                ends[-1] = max(ends[-1], end)
            else:
                starts.append(start)
                ends.append(end)
        [free_from] = whole([max(machine.available_from, 0)], self.time_scale)
        return AreaMachine(room, free_from, tuple(starts), tuple(ends))

    def limits_of(self, jobs: Iterable[int]) -> "Area":
        """These jobs alone and at no cost, so that only their hard limits matter."""
        given, machines = self._given
        return Area([given[job]._replace(weight=0) for job in jobs], machines)

    def takes(self, machine: AreaMachine, job: int) -> bool:
        return self.size[job] <= machine.room[self.family[job]]

    def fits(self, machine: AreaMachine, batch: Sequence[int]) -> bool:
        return sum([self.size[job] for job in batch]) <= machine.room[self.family[batch[0]]]

    def start(self, machine: AreaMachine, batch: Sequence[int], free_at: int) -> int:
        ready = max(free_at, *[self.ready[job] for job in batch])
        return machine.start(ready, self.processing[batch[0]])

    def timed(self, plan: Plan) -> Iterator[tuple[int, list[int], int, int]]:
        """Each batch's machine, jobs, start and end."""
        for machine, batches in enumerate(plan):
            end = 0
            for batch in batches:
                start = self.start(self.machines[machine], batch, end)
                end = start + self.processing[batch[0]]
                yield machine, batch, start, end

    def overdue(self, batch: Iterable[int], start: int) -> list[int]:
        """The jobs whose hard limit this start breaks."""
        return [job for job in batch if start > self.latest.get(job, start)]

    def completed(self, plan: Plan) -> Plan:
        """With each job that it lacks in a batch of its own, on the machine that is free first."""
        free_at = [machine.free_from for machine in self.machines]
        left = set(self.jobs)
        for machine, batch, _, end in self.timed(plan):
            free_at[machine] = end
            left.difference_update(batch)
        plan = [list(batches) for batches in plan]
        for job in sorted(left, key=lambda job: (self.ready[job], job)):
            able = (at for at, each in enumerate(self.machines) if self.takes(each, job))
            machine = min(able, key=free_at.__getitem__)
            plan[machine].append([job])
            start = self.start(self.machines[machine], [job], free_at[machine])
            free_at[machine] = start + self.processing[job]
        return plan

    @cached_property
    def earliest(self) -> list[int]:
        """By job: its start if it had the area to itself."""
        machines = sorted(set(self.machines), key=lambda m: (m.free_from, len(m.down_ends)))

        def earliest(job: int) -> int:
            starts = []
            for machine in machines:
                if self.takes(machine, job):
                    starts.append(machine.start(self.ready[job], self.processing[job]))
                    if starts[-1] == max(self.ready[job], machine.free_from):
                        break
            return min(starts)

        return [earliest(job) for job in self.jobs]

    @cached_property
    def cost_step(self) -> int:
        """Every plan's cost is a multiple of this."""
        times = [time for each in self.machines for time in (each.free_from, *each.down_ends)]
        weight_step = max(math.gcd(*self.weight), 1)
        return math.gcd(*self.length, *self.ready, *self.due, *times) * weight_step


class Best:
    """The best plan and bound so far. Several threads may offer theirs."""

    def __init__(self, area: Area, plan: Plan) -> None:
        self.area = area
        self.plan = plan
        #: The jobs that the plan starts too late. Only a plan without any is an answer.
        self.overdue, self.cost = self._judged(plan)
        self.bound = sum(
            area.batch_cost([job], start + area.processing[job])
            for job, start in enumerate(area.earliest)
        )
        #: Jobs whose hard limits are proven to rule out every plan.
        self.clash = [job for job, latest in area.latest.items() if area.earliest[job] > latest][:1]
        #: No better plan exists, but for the rounding of floats.
        self.finished = False
        self._lock = threading.Lock()

    @property
    def settled(self) -> bool:
        return bool(self.clash) or self.finished or (not self.overdue and self.bound >= self.cost)

    @property
    def cost_to_beat(self) -> int:
        """For an area that is `limits_of` another, any plan that keeps the limits will do."""
        return self.area.cost_step if self.overdue else self.cost

    def offer(self, plan: Plan) -> None:
        """Take a plan if it is better."""
        machines = zip(self.area.machines, plan, strict=True)
        # Sizes with many digits may have fitted only as floats.
        if all(self.area.fits(each, batch) for each, batches in machines for batch in batches):
            overdue, cost = self._judged(plan)
            with self._lock:
                if (len(overdue), cost) < (len(self.overdue), self.cost):
                    self.plan, self.cost, self.overdue = plan, cost, overdue

    def adopt(self, alone: Incumbent) -> None:
        """Take what a search for one plain machine has found."""
        self.offer([alone.batches])
        self.bound, self.finished = max(self.bound, alone.bound), self.finished or alone.finished

    def _judged(self, plan: Plan) -> tuple[list[int], int]:
        overdue, cost = [], 0
        for _, batch, start, end in self.area.timed(plan):
            cost += self.area.batch_cost(batch, end)
            overdue += self.area.overdue(batch, start)
        return overdue, cost
