import numpy as np
import pytest
from scipy.optimize import linprog

from kernels.core.errors import InputError
from kernels.flowshop import geometric_sizes, lower_bound


def longest_paths(jobs, first, second):
    """Row j gives the length of the path that changes machine at job j."""
    return first * np.tri(jobs) + second * np.tri(jobs).T


def test_the_papers_examples():
    assert geometric_sizes(15, 4, 2) == pytest.approx([1, 2, 4, 8])
    assert lower_bound(15, 4, [1, 2]) == pytest.approx(31)
    assert geometric_sizes(15, 4, 2, capacity=6) == pytest.approx([1.29, 2.57, 5.14, 6], abs=0.005)
    assert lower_bound(15, 4, [1, 2], capacity=6) == pytest.approx(31.29, abs=0.005)


@pytest.mark.parametrize("ratio", [0.3, 0.9, 1, 1 + 1e-13, 1.5, 4])
def test_against_a_linear_program(ratio):
    rng = np.random.default_rng(0)
    for _ in range(25):
        jobs, total, first = int(rng.integers(1, 9)), rng.uniform(5, 90), rng.uniform(0.5, 2)
        capacity = total / jobs * rng.choice([1, 1.05, 1.4, 2, 10])
        paths = longest_paths(jobs, first, first * ratio)
        optimum = linprog(
            c=[0] * jobs + [1],
            A_ub=np.c_[paths, -np.ones(jobs)],
            b_ub=np.zeros(jobs),
            A_eq=[[1] * jobs + [0]],
            b_eq=[total],
            bounds=[(0, capacity)] * jobs + [(0, None)],
        ).fun
        sizes = geometric_sizes(total, jobs, ratio, capacity)
        assert lower_bound(total, jobs, [first, first * ratio], capacity) == pytest.approx(optimum)
        assert max(paths @ sizes) == pytest.approx(optimum)
        assert sum(sizes) == pytest.approx(total)
        assert max(sizes) <= capacity * (1 + 1e-9)


def test_many_jobs_do_not_overflow():
    assert lower_bound(5000, 5000, [1, 1000]) == pytest.approx(5e6)


def test_too_many_items_are_refused():
    with pytest.raises(InputError, match="do not fit"):
        geometric_sizes(25, 4, 2, capacity=6)


@pytest.mark.parametrize("bad", [{"total": 0}, {"jobs": 0}, {"ratio": 0}, {"total": np.nan}])
def test_numbers_that_are_not_above_0_are_refused(bad):
    with pytest.raises(InputError, match="must be above 0"):
        geometric_sizes(**{"total": 0.5, "jobs": 1, "ratio": 0.5} | bad)


def test_one_job_holds_everything_however_little():
    assert geometric_sizes(0.5, 1, 0.5, capacity=0.5) == [0.5]


def test_one_machine_is_never_idle_and_of_more_than_two_the_worst_pair_counts():
    assert lower_bound(15, 4, [3]) == 45
    assert lower_bound(15, 4, [2, 0.1, 1]) == pytest.approx(31)
