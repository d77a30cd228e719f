from functools import cache

import numpy as np
import pytest

from kernels.furnace_mdp import static_schedule


@pytest.mark.parametrize("seed", range(40))
def test_theorem_1_against_every_schedule(seed):
    random = np.random.default_rng(seed)
    jobs, capacity = random.integers(0, 7, 3), random.integers(1, 5, 3)
    costs, times = random.integers(1, 6, 3), random.uniform(0.5, 3, 3)

    @cache
    def least(waiting):
        options = []
        for family in range(3):
            for size in range(1, min(waiting[family], capacity[family]) + 1):
                left = (*waiting[:family], waiting[family] - size, *waiting[family + 1 :])
                options.append(times[family] * (costs @ left) + least(left))
        return min(options, default=0)

    found = static_schedule(jobs, capacity=capacity, holding_cost=costs, processing_time=times)
    assert found.cost == pytest.approx(least(tuple(jobs)))
    assert sum(batch.jobs for batch in found.batches) == jobs.sum()


def test_a_partial_batch_gives_way_to_another_family():
    found = static_schedule([5, 3], families=["a", "b"], capacity=4, service_rate=[1, 0.5])
    assert found.batches == (("a", 4, 0), ("b", 3, 1), ("a", 1, 3))
    assert found.cost == 3 * 1 + 1 * 3


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [([1, -1], "greater than or equal to 0"), ([1, 2, 3], "has 2 values"), (10**12, "batches")],
)
def test_bad_jobs_are_refused(jobs, cause):
    with pytest.raises(ValueError, match=cause):
        static_schedule(jobs, capacity=[2, 3], processing_time=1)
