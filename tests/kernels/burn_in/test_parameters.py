import pytest
from pydantic import ValidationError

from kernels.burn_in import KERNEL


def test_equal_points_are_equal():
    plain = KERNEL.parameters()
    assert KERNEL.parameters(mix=[25, 25, 25, 25], policy="djah ( dp )", workload="0.5") == plain
    assert KERNEL.parameters(policy="fcfs_d").policy == "FCFS-D"


def test_validating_again_changes_nothing():
    point = KERNEL.parameters(sizes=[1, 2, 3, 4, 5, 6, 7], mix=[1, 1, 1, 1, 1, 1, 3])
    assert KERNEL.parameters(**point.model_dump()) == point


def test_the_defaults_are_those_of_the_docs():
    expected = {"sizes": (10, 20, 30, 40), "mix": (0.25,) * 4, "capacity": 100, "workload": 0.5}
    expected |= {"processing_time": 25, "policy": "DJAH(DP)", "unreported_share": 0}
    assert KERNEL.parameters().model_dump(include=set(expected)) == expected


def test_the_mean_size_is_weighted_by_the_mix():
    point = KERNEL.parameters(sizes=[10, 50], mix=[3, 1], capacity=80, processing_time=2)
    assert (point.mix, point.mean_size, point.rate) == ((0.75, 0.25), 20, 1)


def test_a_built_in_rule_counts_in_the_largest_step_that_divides_every_size():
    oven = KERNEL.parameters(sizes=[0.5, 1.25], capacity=10.1).oven
    assert (oven.sizes, oven.capacity, oven.unit, oven.ranking) == ((2, 5), 40, 0.25, [1, 0])


@pytest.mark.parametrize(
    "values",
    [
        {"sizes": [100] * 200, "workload": 10, "forecast_error": 250},
        {"sizes": [1, 5], "capacity": 100_000, "workload": 0.0001},
        {"sizes": [500_000, 11], "capacity": 1_000_000},
        {"sizes": [50.000000001], "capacity": 100, "policy": "FCFS"},
    ],
)
def test_values_at_their_limits_are_accepted(values):
    assert KERNEL.parameters(**values).rate > 0


def test_workload_is_equation_7():
    assert KERNEL.parameters(workload=0.5).rate == pytest.approx(0.08)
    assert KERNEL.parameters(arrival_rate=0.08).load == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"sizes": [10, 101]}, "size 101 is larger than the oven"),
        ({"sizes": [10, 0]}, "greater than 0"),
        ({"sizes": [1e-4]}, "the limit is 100,000"),
        ({"sizes": [100 / 3]}, "round them"),
        ({"sizes": [33.33333, 10]}, "round the sizes, or use DJAH.MTGS"),
        ({"mix": [1, 2]}, "mix has 2 shares, but sizes has 4"),
        ({"mix": 0}, "a share above 0"),
        ({"workload": 50}, "50% is 0.5"),
        ({"workload": 0.5, "arrival_rate": 1}, "not both"),
        ({"capacity": True}, "should be a number"),
        ({"forecast_error": 1000}, "limited to 250"),
        ({"policy": "DJAH(MTG)"}, "did you mean 'DJAH.MTGS.'"),
        ({"policy": "missing.py:rule"}, "cannot be read"),
        ({"horizon": 1}, "arrivals"),
        ({"sizes": [1] * 201}, "the limit is 200 families"),
        ({"sizes": [1, 5], "capacity": 100_001}, "100,001 products of size 1;"),
        ({"sizes": [500_000, 11], "capacity": 1_000_001}, "1,000,000 steps, not 1,000,001"),
        ({"workload": 0.00009}, "from 0.0001 to 10"),
        ({"arrival_rate": 1.61}, "the workload is 10.06"),
        ({"sizes": 0.01, "forecast_error": 51}, "limited to 50 "),
    ],
)
def test_bad_input_is_explained(bad, message):
    with pytest.raises(ValidationError, match=message):
        KERNEL.parameters(**bad)
