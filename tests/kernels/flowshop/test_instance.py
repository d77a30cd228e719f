import math

import pytest

from kernels.core.errors import InputError
from kernels.flowshop import Order, solve
from kernels.flowshop.instance import make_instance
from tests.kernels.flowshop.helper import named


def test_a_large_order_is_split_into_full_jobs_and_a_rest():
    solution = solve([Order("big", 28), Order("small", 4)], [1, 2], capacity=13, jobs=3)
    assert {batch.orders: batch.size for batch in solution.schedule} == {
        ("big (1/3)",): 13,
        ("big (2/3)",): 13,
        ("big (3/3)", "small"): 6,
    }


def test_an_order_of_whole_jobs_leaves_no_rest():
    instance = make_instance([Order("one", 13), ["two", 26]], [1], capacity=13, jobs=9)
    assert (instance.names, instance.jobs) == (("one", "two (1/2)", "two (2/2)"), 3)


def test_decimal_sizes_add_exactly_to_twelve_digits():
    [batch] = solve(named([0.1, 0.2]), [1], capacity=0.3, jobs=1).schedule
    assert (batch.size, batch.end) == (0.3, 0.3)
    assert solve(named([0.1 + 0.2]), [1], capacity=0.3, jobs=1).objective == 0.3
    with pytest.raises(InputError, match="cannot be packed"):
        solve(named([0.1, 0.200000000001]), [1], capacity=0.3, jobs=1)


def test_a_whole_size_is_an_int():
    schedule = solve(named([0.5, 0.5, 0.75]), [1], capacity=1, jobs=2).schedule
    assert {repr(batch.size) for batch in schedule} == {"1", "0.75"}


def test_the_ends_of_each_range_are_allowed():
    instance = make_instance([Order("a", 10_000)], [1e-9, 1e9] * 25, capacity=1, jobs=10**9)
    assert (len(instance.sizes), len(instance.unit_times), instance.jobs) == (10_000, 50, 10_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": []}, "no orders"),
        ({"orders": [Order("a", 1), Order("a", 2)]}, "'a' appears 2 times"),
        ({"orders": [Order("a", 0)]}, "size of order 'a' must be a number above 0"),
        ({"orders": [Order("a", math.nan)]}, "size of order 'a'"),
        ({"orders": [Order("a", True)]}, "size of order 'a'"),
        ({"orders": [Order(" ", 1)]}, "needs a name"),
        ({"orders": [3]}, "a name and a size"),
        ({"orders": [Order("a", 1e9)]}, "the limit is 10,000"),
        ({"orders": [("a", 1, 2)]}, "a name and a size"),
        ({"orders": ["a1"]}, "a name and a size"),
        ({"orders": [Order(7, 1)]}, "needs a name"),
        ({"orders": [Order("a", "1")]}, "must be a number above 0"),
        ({"orders": [Order("a", 0.9e-9)]}, "must lie between 1e-09 and 1e.09"),
        ({"orders": [Order("a", 6), Order("a (1/2)", 1)]}, r"'a \(1/2\)' appears 2 times"),
        ({"orders": [Order("a", 6), Order("a", 1)]}, "'a' appears 2 times"),
        ({"orders": named([1e-9, 1e6]), "capacity": 1e9}, "too many digits"),
        ({"orders": [Order("a", 50_001)]}, "there are 10,001 orders"),
        ({"item_times": 2}, "must be a list"),
        ({"item_times": [1] * 51}, "1 to 50 machines"),
        ({"capacity": 1.1e9}, "capacity must lie between"),
        ({"jobs": 0}, "number of jobs must be a number above 0"),
        ({"item_times": []}, "1 to 50 machines"),
        ({"item_times": "1,2"}, "must be a list"),
        ({"item_times": [1, -1]}, "item time must be a number above 0"),
        ({"capacity": math.inf}, "capacity must lie between"),
        ({"jobs": 1.5}, "must be whole"),
        ({"method": "exakt"}, "did you mean 'exact'"),
        ({"time_limit": 0}, "time limit"),
        ({"orders": named([1] * 300), "jobs": 300, "method": "MIP"}, "use the method 'exact'"),
    ],
)
def test_bad_input_is_explained(change, message):
    good = {"orders": named([1, 2]), "item_times": [1, 2], "capacity": 5, "jobs": 2}
    with pytest.raises(InputError, match=message):
        solve(**good | change)
