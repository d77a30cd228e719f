from dataclasses import replace

import pytest

from kernels.core.solving.answers import InvalidScheduleError
from kernels.flowshop import Batch, Solution, solve
from kernels.flowshop.checker import check
from kernels.flowshop.instance import make_instance
from tests.kernels.flowshop.helper import named


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        ({"orders": ("o0",)}, "exactly one job"),
        ({"orders": ("o1", "o1")}, "exactly one job"),
        ({"ends": (5, 13)}, "takes its time"),
        ({"starts": (2, 5), "ends": (5, 11)}, "one job at a time"),
        ({"size": 4}, "size is that of its orders"),
        ({"starts": (2, 4), "ends": (5, 10)}, "in turn"),
        ({"ends": (5, 11)}, "takes its time"),
        ({"starts": (1, 6), "ends": (4, 12)}, "one job at a time"),
        ({"starts": (2, 7), "ends": (5, 13)}, "last job's end"),
    ],
)
def test_it_catches_a_damaged_job(damage, rule):
    case = (named([2, 3]), [1, 2], 4, 2)
    solution = solve(*case)
    first, second = solution.schedule
    with pytest.raises(InvalidScheduleError, match=rule):
        check(make_instance(*case), replace(solution, schedule=(first, replace(second, **damage))))


def test_it_catches_too_many_jobs_and_too_full_a_job():
    orders = named([2, 3])
    with pytest.raises(InvalidScheduleError, match="no more jobs"):
        check(make_instance(orders, [1, 2], 5, 1), solve(orders, [1, 2], 5, 2))
    with pytest.raises(InvalidScheduleError, match="over capacity"):
        check(make_instance(orders, [1, 2], 4, 2), solve(orders, [1, 2], 5, 1))


@pytest.mark.parametrize(
    ("schedule", "bound", "rule"),
    [
        ([Batch(("o0", "o1"), 5, (-0.5,), (4.5,))], 0, "from time 0"),
        ([Batch(("o0", "o1"), 5, (0,), (5 - 1e-9,))], 0, "takes its time"),
        ([Batch((), 0, (0,), (0,)), Batch(("o0", "o1"), 5, (0,), (5,))], 0, "empty"),
        ([Batch(("o0", "o1"), 5, (0,), (5,))], 5.5, "bound is no more"),
    ],
)
def test_it_catches_an_early_short_or_empty_job_and_too_high_a_bound(schedule, bound, rule):
    solution = Solution(schedule[-1].end, bound, False, False, tuple(schedule))
    with pytest.raises(InvalidScheduleError, match=rule):
        check(make_instance(named([2, 3]), [1], 5, 2), solution)
