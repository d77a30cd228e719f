"""Areas, and their optima worked out with none of the solvers' code."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product

from kernels.area.problem import Area, Best
from kernels.area.validation import validated, validated_machines
from kernels.tardiness import Job, Machine

FEATURES = (
    "capacity",
    "families",
    "available_from",
    "downtimes",
    "size",
    "latest_start",
    "decimal",
)


def drawn_area(seed, count, features=None, slack=12):
    """Jobs and machines with these features, or with some at random. Each job has a machine."""
    draw = random.Random(seed)
    if features is None:
        features = [each for each in FEATURES if draw.random() < 0.5]
    unit = Fraction(1, 3) if "decimal" in features else 1
    span = max(10, count)

    def time(low, high):
        return draw.randint(int(low / unit), int(high / unit)) * unit

    lengths = [time(1, 6) for _ in range(draw.randint(1, 4))]
    capacity = draw.randint(1, 3) * (3 if "size" in features else 1)
    machines = []
    for number in range(draw.randint(1 if features else 2, 3)):
        changes = {
            "capacity": max(1, capacity - draw.randint(0, 2)) if number else capacity,
            "families": [f"f{f}" for f in range(4) if not number or draw.random() < 0.5],
            "available_from": time(0, 6),
            "downtimes": [
                (at := time(-2, span), at + time(1, 4)) for _ in range(draw.randrange(4))
            ],
        }
        changes = {name: value for name, value in changes.items() if name in features}
        machines.append(replace(Machine(f"m{number}", capacity), **changes))
    jobs = []
    for number in range(count):
        family, ready = draw.randrange(len(lengths)), time(0, span)
        job = Job(f"j{number}", f"f{family}", lengths[family], ready, ready + time(-2, 8))
        job = replace(job, weight=draw.randint(0, 5))
        if "size" in features:
            job = replace(job, size=draw.randint(2, 6) / 2)
        if "latest_start" in features and draw.random() < 0.6:
            job = replace(job, latest_start=ready + time(0, slack))
        jobs.append(job)
    return jobs, machines


def naive_best(jobs, machines):
    """With every job in a batch of its own."""
    area = Area(validated(jobs), validated_machines(machines))
    return Best(area, area.completed([[] for _ in machines]))


def first_start(machine, ready, length):
    ready = max(ready, machine.available_from)
    return min(
        time
        for time in (ready, *(up for _, up in machine.downtimes if up > ready))
        if all(time + length <= down or up <= time for down, up in machine.downtimes)
    )


def random_plan(jobs, machines, seed):
    """Any plan that fits the machines. It may break hard limits."""
    draw, plan = random.Random(seed), [[] for _ in machines]
    for number in sorted(range(len(jobs)), key=lambda n: jobs[n].ready + draw.uniform(0, 8)):
        job = jobs[number]
        at = draw.choice([at for at, machine in enumerate(machines) if holds(machine, [job])])
        last = [jobs[other] for batch in plan[at][-1:] for other in batch]
        if not last or last[0].family != job.family or not holds(machines[at], [*last, job]):
            plan[at].append([])
        plan[at][-1].append(number)
    return plan


def holds(machine, batch):
    allowed = machine.families is None or batch[0].family in machine.families
    return allowed and sum(job.size for job in batch) <= machine.capacity


def brute_force(jobs, machines):
    """The least cost over every split among the machines and every sequence of batches."""

    @cache
    def least(number, left, free_at):
        machine, best = machines[number], math.inf if left else 0
        for batch in (each for size in range(len(left)) for each in combinations(left, size + 1)):
            members = [jobs[job] for job in batch]
            family, length = members[0].family, members[0].processing_time
            if any(job.family != family for job in members):
                continue
            if not holds(machine, members):
                continue
            start = first_start(machine, max(free_at, *(job.ready for job in members)), length)
            if all(job.latest_start is None or start <= job.latest_start for job in members):
                cost = sum(job.weight * max(start + length - job.due, 0) for job in members)
                rest = tuple(job for job in left if job not in batch)
                best = min(best, cost + least(number, rest, start + length))
        return best

    numbers = range(len(machines))
    return min(
        sum(least(m, tuple(job for job, at in enumerate(split) if at == m), 0) for m in numbers)
        for split in product(numbers, repeat=len(jobs))
    )


@cache
def solved_area(seed, features=None, slack=12):
    """Six jobs, their machines and their optimum."""
    jobs, machines = drawn_area(seed, 6, features, slack)
    return jobs, machines, brute_force(jobs, machines)
