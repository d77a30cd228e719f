"""The random instances of the paper's Table 7."""

import math
from fractions import Fraction

import numpy as np

from kernels.area.model import Job

#: Each is equally likely: 2, 4 and 16 have probability 0.2, 10 has 0.3 and 20 has 0.1.
_PROCESSING_TIMES = (2, 2, 4, 4, 10, 10, 10, 16, 16, 20)
_MEAN_PROCESSING_TIME = Fraction(sum(_PROCESSING_TIMES), len(_PROCESSING_TIMES))


def draw_jobs(
    seed: int | np.random.SeedSequence,
    *,
    families: int,
    jobs_per_family: int,
    capacity: int,
    ready_range: float,
    due_range: float,
    tardy_share: float,
    machines: int = 1,
) -> list[Job]:
    """Draw one instance as the paper's Table 7 does.

    Args:
        seed: The same seed gives the same jobs.
        families: The number of families.
        jobs_per_family: The jobs in each.
        capacity: The most jobs in a batch. It sets the expected makespan.
        ready_range: α: jobs are ready within this share of the expected makespan.
        due_range: R: the spread of the due dates, as a share of their mean.
        tardy_share: T: the mean due date is this share of the expected makespan before its end.
        machines: The expected makespan is divided by their number.

    Returns:
        The jobs, family by family.

    Example:
        >>> ranges = {"ready_range": 0.5, "due_range": 0.5, "tardy_share": 0.3}
        >>> len(draw_jobs(1, families=3, jobs_per_family=4, capacity=2, **ranges))
        12
    """
    count = families * jobs_per_family
    # Fractions, so that a limit that is a whole number is not lost to rounding.
    alpha, spread, share = (Fraction(str(each)) for each in (ready_range, due_range, tardy_share))
    makespan = _MEAN_PROCESSING_TIME * count / (capacity * machines)
    centre = makespan * (1 - share)
    first_due = math.ceil(centre * (1 - spread / 2))
    last_due = max(first_due, math.floor(centre * (1 + spread / 2)))

    # A stream for each column, so that points that differ in one range share all other draws.
    source = np.random.PCG64(seed)
    streams = [np.random.Generator(source.jumped(jumps)) for jumps in range(4)]

    def uniform(stream: int, low: int, high: int, size: int) -> list[int]:
        return [low + int(draw * (high - low + 1)) for draw in streams[stream].random(size)]

    processing = [_PROCESSING_TIMES[draw] for draw in uniform(0, 0, 9, families)]
    ready = uniform(1, 0, math.floor(alpha * makespan), count)
    due = uniform(2, first_due, last_due, count)
    weight = uniform(3, 1, 10, count)
    family = [job // jobs_per_family for job in range(count)]
    return [
        Job(
            str(job + 1),
            str(family[job] + 1),
            processing[family[job]],
            ready[job],
            due[job],
            weight[job],
        )
        for job in range(count)
    ]
