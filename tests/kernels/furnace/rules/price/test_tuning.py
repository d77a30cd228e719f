"""What PRICE is tuned on, and how its search moves."""

import numpy as np
import pytest

from kernels.furnace import FurnaceParameters
from kernels.furnace.rules.price import tuning

ONE = {"capacity": 4, "processing_time": 2, "arrival_rate": 1}
ALWAYS = {"price", "demand_power", "room_power"}


def model(known=1, **values):
    return tuning.model_of(FurnaceParameters(**ONE | values), known)


@pytest.mark.parametrize(("load", "tuned_at"), [(0.3, 0.3), (0.97, 0.95), (2, 0.95)])
def test_a_load_above_95_percent_is_tuned_at_that(load, tuned_at):
    found = model(arrival_rate=[1, 3], traffic_intensity=load, allow_overload=True)
    assert found.rates == pytest.approx((tuned_at / 2, 3 * tuned_at / 2))


def test_forecast_errors_play_a_part_only_if_there_is_a_forecast():
    errors = {"forecast_error": 2, "unreported_share": 0.5}
    assert model(0, **errors) == model(0)
    assert model(1, **errors).model_dump(include=set(errors)) == errors


def test_the_run_and_the_names_play_no_part_and_the_constraints_do():
    other_run = {"families": "a", "jobs": 500, "look_ahead": 7, "allow_overload": True}
    assert model(**other_run) == model(horizon=90, policy="FIFO") == model() != model(min_batch=2)
    assert model().warmup_jobs == 0


@pytest.mark.parametrize(
    ("known", "values", "others"),
    [
        (1, {}, set()),
        (0, {"machines": 2, "forecast_error": 1}, {"supply_power"}),
        (0, {"holding_cost": [0, 2], "capacity": 6}, {"fill_power"}),
        (1, {"capacity": [4, 6], "setup_time": 1}, {"fill_power", "gap_weight", "setup_weight"}),
        (1, {"forecast_error": 1}, {"doubt"}),
        (2, {"unreported_share": 0.3}, {"doubt"}),
    ],
)
def test_a_number_that_plays_no_part_is_zero(known, values, others, monkeypatch):
    monkeypatch.setattr(tuning, "_NANOSECONDS", 2e6)
    numbers = tuning.tune(model(known, **values), known)._asdict()
    assert {name for name, number in numbers.items() if number} == ALWAYS | others
    assert all(float(f"{number:.3g}") == number < np.inf for number in numbers.values())


def test_the_search_finds_the_bottom_of_a_bowl_but_keeps_within_its_bounds(monkeypatch):
    class Bowl:
        """In place of a simulated history."""

        def __init__(self, *_):
            pass

        def cost(self, numbers):
            height = np.log(numbers.price / 0.2) ** 2 + (numbers.room_power - 2) ** 2
            return height + (numbers.demand_power - 0.8) ** 2 + (numbers.doubt + 1) ** 2

    monkeypatch.setattr(tuning, "TuningRun", Bowl)
    found = tuning.tune(model(forecast_error=1), 1)
    assert found.price == pytest.approx(0.2, rel=0.15)
    assert list(found) == pytest.approx([0.2, 0.8, 0, 2, 0, 0, 0, 0], abs=0.15)
