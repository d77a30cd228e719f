"""Instances, and answers worked out with none of the solvers' code."""

import math
from functools import cache
from itertools import permutations

import numpy as np

from kernels.flowshop import Order
from kernels.flowshop.incumbent import Incumbent
from kernels.flowshop.instance import make_instance


def named(sizes):
    return [Order(f"o{number}", size) for number, size in enumerate(sizes)]


def makespan(jobs):
    free = [0] * len(jobs[0])
    for durations in jobs:
        end = 0
        for machine, duration in enumerate(durations):
            end = free[machine] = np.maximum(end, free[machine]) + duration
    return free[-1]


def brute_force(sizes, times, capacity, jobs):
    """Every partition of the orders, in every sequence."""
    partitions = {()}
    for size in sizes:
        grown = set()
        for loads in partitions:
            for job, load in enumerate((*loads, 0)[:jobs]):
                if load + size <= capacity + 1e-9:
                    grown.add(tuple(sorted((*loads[:job], load + size, *loads[job + 1 :]))))
        partitions = grown
    if not partitions:
        return math.inf
    loads = np.array([(*each, *[0] * (jobs - len(each))) for each in partitions]).T
    # By position: the load there, in every sequence of every partition.
    positions = (loads[list(each)] for each in zip(*permutations(range(jobs)), strict=True))
    return float(makespan([[load * time for time in times] for load in positions]).min())


@cache
def small_case(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(rng.integers(1, 4), rng.choice([5, 9, 30]), rng.integers(1, 10))
    jobs = int(rng.integers(1, 6))
    capacity = max(sizes.max(), math.ceil(sizes.sum() / jobs * rng.choice([1, 1.05, 1.2, 3])))
    choices = [[1, 2, 3], [1, 1.1, 0.9], [0.25, 1.5, 7], [1 / 3, math.pi, 1.0, 2**0.5]][seed % 4]
    times = rng.choice(choices, rng.choice([1, 2, 2, 2, 3, 3, 4, 5])).tolist()
    scale = rng.choice([1, 1, 0.1, 6])
    case = ((sizes * scale).tolist(), times, float(capacity * scale), jobs)
    return case, brute_force(*case)


@cache
def larger_case(seed):
    """With enough jobs and equal orders that a search meets the same state again."""
    rng = np.random.default_rng(seed)
    sizes, jobs = rng.integers(2, rng.choice([5, 6, 9]), 10).tolist(), 6
    capacity = max(*sizes, math.ceil(sum(sizes) / jobs * rng.choice([1.1, 1.3, 2])))
    case = (sizes, rng.integers(1, 6, rng.integers(2, 6)).tolist(), capacity, jobs)
    return case, brute_force(*case)


def unsolved(cases):
    """For each case whose items fit in all, an incumbent with no plan, and the optimum in ticks."""
    for (sizes, *shop), optimum in cases:
        instance = make_instance(named(sizes), *shop)
        if sum(instance.sizes) <= instance.jobs * instance.capacity:
            best = Incumbent(instance)
            yield best, optimum / best.clock.time(1)
