from itertools import permutations

import numpy as np
import pytest

from kernels.flowshop import solve
from kernels.flowshop.construction import best_fit_decreasing, johnson_order
from kernels.flowshop.instance import make_instance
from tests.kernels.flowshop.helper import makespan, named


def test_johnsons_rule_against_every_sequence():
    rng = np.random.default_rng(1)
    for _ in range(50):
        times = [tuple(pair) for pair in rng.integers(1, 8, (5, 2)).tolist()]
        best = min(map(makespan, permutations(times)))
        assert makespan([times[job] for job in johnson_order(times)]) == best


def test_each_order_from_the_largest_down_joins_the_fullest_job_with_room():
    rng = np.random.default_rng(2)
    for _ in range(50):
        sizes, jobs = rng.integers(1, 14, 12).tolist(), []
        for size in sorted(sizes, reverse=True):
            if with_room := [job for job in jobs if sum(job) + size <= 17]:
                max(with_room, key=sum).append(size)
            else:
                jobs.append([size])
        plan = best_fit_decreasing(make_instance(named(sizes), [1], 17, 12))
        assert [[sizes[order] for order in job] for job in plan] == jobs


@pytest.mark.parametrize(
    ("jobs", "loads"),
    [(3, [1, 9, 10]), (4, [1, 2, 8, 9]), (5, [1, 2, 3, 6, 8]), (9, [1, 2, 3, 6, 8])],
)
def test_spare_jobs_go_to_the_smallest_orders_that_are_not_alone(jobs, loads):
    # Best fit gives 8 + 2, 6 + 3 + 1.
    solution = solve(named([3, 8, 1, 6, 2]), [1, 2], 10, jobs, method="johnson")
    assert [batch.size for batch in solution.schedule] == loads


def test_an_order_that_is_alone_takes_no_spare_job():
    solution = solve(named([5, 5, 1]), [1, 2], 10, 3, method="johnson")
    assert [batch.size for batch in solution.schedule] == [1, 5, 5]


@pytest.mark.parametrize(
    ("times", "rising"),
    [
        ([1], True),
        ([2, 2], True),
        ([2, 1], False),
        ([2, 9, 1], False),
        ([1, 9, 2], True),
        ([2, 1, 3, 1], True),
        ([1, 3, 1, 2], False),
        ([2, 1, 9, 3, 1], True),
    ],
)
def test_jobs_grow_unless_the_first_half_of_the_machines_is_the_slower(times, rising):
    solution = solve(named([2, 3, 1]), times, 3, 3, method="johnson")
    assert [batch.size for batch in solution.schedule] == sorted([1, 2, 3], reverse=not rising)
