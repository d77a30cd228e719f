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
    ],
)
def test_bad_input_is_explained(bad, message):
    with pytest.raises(ValidationError, match=message):
        KERNEL.parameters(**bad)
