"""Instances, and answers worked out with none of the solvers' code."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations

from kernels.tardiness import Job, draw_jobs

#: The paper's Table 2, for a capacity of 2.
EXAMPLE = [
    Job("1", "1", 4, 7, 16, 8),
    Job("2", "1", 4, 9, 19, 5),
    Job("3", "1", 4, 4, 18, 9),
    Job("4", "1", 4, 0, 15, 8),
    Job("5", "2", 10, 10, 25, 2),
    Job("6", "2", 10, 6, 24, 3),
    Job("7", "2", 10, 1, 18, 4),
    Job("8", "2", 10, 3, 22, 2),
]


def drawn(seed, families, jobs_per_family, capacity=4):
    """An instance from the hardest corner of the paper's design."""
    ranges = {"ready_range": 0.5, "due_range": 0.5, "tardy_share": 0.3}
    return draw_jobs(
        seed, families=families, jobs_per_family=jobs_per_family, capacity=capacity, **ranges
    )


def awkward(seed, count):
    """Jobs and a capacity, by turns with ties, zero weights, decimals and very unequal lengths."""
    draw = random.Random(seed)
    capacity = draw.choice([1, 1, 2, 2, 3, 4, 20])
    longest = draw.choice([1, 2, 5, 20, 3000])
    lengths = [draw.choice([1, draw.randint(1, longest), longest]) for _ in range(count)]
    families = min(count, draw.choice([1, 2, 3, 4, count]))
    span = sum(lengths) // min(capacity, 3) + 1
    last_ready, heaviest = draw.choice([0, span // 2, span]), draw.choice([1, 3, 10])
    time_unit, weight_unit = draw.choice([1, 1, 10, 100]), draw.choice([1, 1, 4])
    offset = draw.choice([0, 0, 17])
    jobs = []
    for number in range(count):
        family = draw.randrange(families)
        ready, due = draw.randint(0, last_ready), draw.randint(-span // 4, span)
        times = (time / time_unit for time in (lengths[family], ready + offset, due + offset))
        jobs.append(
            Job(f"j{number}", f"f{family}", *times, draw.randint(0, heaviest) / weight_unit)
        )
    return jobs, capacity


def brute_force(jobs, capacity):
    """The least cost over every sequence of batches, in exact arithmetic."""

    def exact(number):
        fraction = Fraction(str(number))
        return int(fraction) if fraction.denominator == 1 else fraction

    length, ready, due, weight = (
        [exact(getattr(job, column)) for job in jobs]
        for column in ("processing_time", "ready", "due", "weight")
    )

    @cache
    def outcomes(done):
        """The least cost of these jobs, by the time at which they end."""
        best = {} if done else {0: 0}
        for family in {jobs[job].family for job in done}:
            members = [job for job in done if jobs[job].family == family]
            for size in range(1, min(capacity, len(members)) + 1):
                for last in combinations(members, size):
                    for free_at, cost in outcomes(done.difference(last)).items():
                        end = max(free_at, *(ready[job] for job in last)) + length[last[0]]
                        cost += sum(weight[job] * max(end - due[job], 0) for job in last)
                        best[end] = min(cost, best.get(end, cost))
        kept = {}
        for end, cost in sorted(best.items()):
            if all(cost < earlier for earlier in kept.values()):
                kept[end] = cost
        return kept

    return float(min(outcomes(frozenset(range(len(jobs)))).values()))


@cache
def solved(seed, count):
    """Awkward jobs, their capacity and their optimum."""
    jobs, capacity = awkward(seed, count)
    return jobs, capacity, brute_force(jobs, capacity)
