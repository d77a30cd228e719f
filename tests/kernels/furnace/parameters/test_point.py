import subprocess
import sys

import pytest
from pydantic import ValidationError

from kernels.core.user_files.attachments import DesignFiles
from kernels.furnace import KERNEL, FurnaceParameters, applicable_policies

BASE = {"capacity": [10, 5], "arrival_rate": 1, "processing_time": 2}
SLOW = {"processing_time": [2, 5], "setup_time": [3, 1], "machines": 2, "mttr": 0}


def test_equal_systems_are_equal_however_they_are_written():
    plain = FurnaceParameters(**BASE, policy="MPC(3,15)")
    spelled_out = FurnaceParameters(
        capacity=[10.0, "5"],
        arrival_rate=["1", 1.0],
        processing_time=[2],
        holding_cost=[1, 1],
        policy=" mpc (3, 15)",
        arrivals="Poisson",
        jobs=1e5,
        warmup_jobs=10_000,
    )
    assert plain == spelled_out == FurnaceParameters(**plain.model_dump())


def test_traffic_intensity_scales_the_mix():
    system = FurnaceParameters(**BASE | {"arrival_rate": [1, 2]}, traffic_intensity=0.5, machines=3)
    assert system.rates == pytest.approx((1.5, 3))


def test_a_variation_that_the_distribution_has_anyway_makes_no_other_point():
    assert (
        FurnaceParameters(**BASE, service_cv=1, arrival_cv=1).model_dump()
        == FurnaceParameters(**BASE).model_dump()
    )


def test_in_a_design_a_detail_that_this_point_ignores_is_dropped_and_noted():
    design = DesignFiles()
    design.ignored = {}
    system = FurnaceParameters.model_validate(BASE | {"service_cv": 0.5}, context=design)
    assert (system.service_cv, list(design.ignored)) == (None, ["service_cv"])


def test_the_load_counts_downtime():
    group = BASE | {"machines": 2, "mttf": [9, 3], "mttr": 1}
    assert FurnaceParameters(**group).load == pytest.approx(0.6 / (0.9 + 0.75))
    assert FurnaceParameters(**group, traffic_intensity=0.6).rates == pytest.approx((1.65, 1.65))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"arrival_rate": 2}, "the load is 1.2; .*allow_overload"),
        ({"traffic_intensity": 1}, "the load is 1;"),
        ({"arrival_rate": None}, "give arrival_rate, traffic_intensity"),
        ({"service_rate": 1}, "not both"),
        ({"holding_cost": [1, 2, 3]}, "capacity has 2 values but holding_cost has 3"),
        ({"holding_cost": 0}, "above 0"),
        ({"capacity": True}, "not true"),
        ({"capacity": 2.5}, "integer"),
        ({"capacity": []}, "empty list"),
        ({"processing_time": float("nan")}, "finite"),
        ({"processing_time": 1e-200}, "outside the limits"),
        ({"families": ["a", "a"]}, "'a' 2 times"),
        ({"policy": "NACH"}, "did you mean 'NACHM'"),
        ({"policy": "DBH"}, "for one family"),
        ({"service": "gama"}, "did you mean 'gamma'"),
        ({"service": "gamma"}, "needs service_cv"),
        ({"service_cv": 0.5}, "service_cv needs `service: gamma`"),
        ({"service": "deterministic", "service_cv": 0.5}, "deterministic would ignore it"),
        ({"arrivals": "poisson", "arrival_cv": 0.5}, "poisson would ignore it"),
        ({"service": "empirical", "service_sample": [1], "service_cv": 1}, "would ignore it"),
        ({"service": "uniform", "service_sample": [1, 2]}, "uniform would ignore it"),
        ({"service": "uniform", "service_cv": 0.6}, "at most 0.577"),
        ({"min_batch": [1, 11]}, "11 for family '2', above its capacity of 5"),
        ({"mttf": 10}, "mttf needs mttr"),
        ({"mttf": [9, 9], "mttr": 1}, "2 values but machines is 1"),
        ({"mttf": 1, "mttr": 1}, "the load is 1.2;"),
        ({"mttf": 1e-5, "mttr": 1e-7}, "check its unit"),
        ({"ties": "olde"}, "did you mean 'oldest'"),
        ({"policy": "optimal", "min_batch": 2}, "only without min_batch"),
        ({"policy": "PRICE(21)"}, "from 0 to 20"),
        ({"arrivals": "uniform", "correlation": 0.5}, "only to poisson"),
        ({"time_unit": "hours"}, "only with an arrival_log"),
        ({"horizon": 1e20}, "must hold from 1"),
        ({"processing_time": None}, r"or service_rate \["),
        ({"families": ["a"]}, "capacity has 2 values but families has 1"),
        ({"families": ["a", " "]}, "at least 1"),
        ({"families": [True, False]}, "string"),
        ({"capacity": [999] * 201}, "201 families are over the limit of 200"),
        ({"capacity": 10_001}, "less than or equal to 10000"),
        ({"machines": 1001}, "less than or equal to 1000"),
        ({"look_ahead": 1001}, "less than or equal to 1000"),
        ({"correlation": 1}, "less than 1"),
        ({"service": "gamma", "service_cv": 11}, "less than or equal to 10"),
        ({"service": "uniform", "service_cv": [0.1, 0.6]}, "at most 0.577"),
        ({"service_cv": [1, 2]}, "exponential would ignore it"),
        ({"service": "deterministic", "service_cv": 1}, "deterministic would ignore it"),
        ({"arrivals": "empirical"}, "needs arrival_sample"),
        ({"arrivals": "empirical", "arrival_sample": [0, 0]}, "a gap above 0"),
        ({"mttr": 1}, "mttr needs mttf"),
        ({"mttf": 9, "mttr": [1, 1], "machines": 3}, "mttr has 2 values but machines is 3"),
        (SLOW | {"mttf": [0.0079, 9]}, "at least 0.008,"),
        (SLOW | {"mttf": 0.04, "arrival_rate": 0.01}, "at least 0.05,"),
        ({"bootstrap_block": 5}, "only with an arrival_log"),
        ({"policy": "MCR", "capacity": [1000, 1001]}, "add up to 2,000"),
        ({"policy": "DBH", "capacity": 2001}, "add up to 2,000"),
        ({"policy": "MBS(0)"}, "from 1 to 10,000"),
        ({"policy": "MPC(9,1)"}, "from 1 to 8"),
        ({"policy": "MPC(1,31)"}, "from 1 to 30"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(ValidationError, match=message):
        FurnaceParameters(**BASE | values)


@pytest.mark.parametrize(
    "values",
    [
        {"capacity": [10_000] * 200, "machines": 1000, "look_ahead": 1000},
        {"min_batch": [10, 5], "holding_cost": [0, 1], "traffic_intensity": 0.999999},
        {"service": "uniform", "service_cv": (1 / 3) ** 0.5},
        {"policy": "RHCR", "capacity": [1000, 1000]},
        SLOW | {"mttf": 0.008},
    ],
)
def test_values_at_their_limits_are_accepted(values):
    assert FurnaceParameters(**BASE | values).load < 1


@pytest.mark.parametrize(
    ("values", "blamed"),
    [
        ({"arrival_rate": 2}, "arrival_rate"),
        ({"traffic_intensity": 1}, "traffic_intensity"),
        ({"policy": "DBH"}, "policy"),
    ],
)
def test_a_refusal_names_the_parameter_to_change(values, blamed):
    with pytest.raises(ValidationError) as refusal:
        FurnaceParameters(**BASE | values)
    assert refusal.value.errors()[0]["ctx"]["error"].parameter == blamed


def test_the_defaults_are_those_of_the_docs():
    system = FurnaceParameters(**BASE)
    expected = {"holding_cost": (1, 1), "machines": 1, "ties": "listed", "policy": "H"}
    expected |= {"arrivals": "poisson", "service": "exponential", "look_ahead": 1, "jobs": 100_000}
    assert {name: getattr(system, name) for name in expected} == expected
    assert system.family_names == ("1", "2")


def test_names_may_be_numbers_and_lose_their_spaces():
    assert FurnaceParameters(**BASE, families=[7, " a "]).families == ("7", "a")


def test_families_rank_by_cost_times_capacity_over_time_and_a_tie_keeps_their_order():
    values = {"holding_cost": [0.3, 0.1, 0.1, 1], "capacity": [1, 3, 8, 1], "arrival_rate": 0.01}
    assert FurnaceParameters(**values, service_rate=[1, 1, 1, 0.25]).ranking == [2, 0, 1, 3]


@pytest.mark.parametrize(
    ("values", "binding"),
    [
        ({"min_batch": 1, "setup_time": 0, "mttf": 9, "mttr": 0, "queue_time_limit": 1}, []),
        ({"min_batch": [1, 2], "max_wait": 0}, ["min_batch", "max_wait"]),
        ({"setup_time": [0, 1], "machines": 2, "mttf": 9, "mttr": [0, 1]}, ["setup_time", "mttf"]),
    ],
)
def test_only_a_value_that_binds_is_a_constraint(values, binding):
    assert FurnaceParameters(**BASE, **values).constraints == binding


@pytest.mark.parametrize(
    ("capacity", "sizes", "search"),
    [([3, 2], [2, 3], "MPC(2,10)"), ([20, 9, 9, 9, 9], [3, 5, 8, 10, 13, 15, 18, 20], "MPC(4,10)")],
)
def test_the_rules_that_are_suggested_suit_the_system(capacity, sizes, search):
    system = FurnaceParameters(capacity=capacity, processing_time=1, arrival_rate=0.1, machines=2)
    with_numbers = [name for name in applicable_policies(system) if "(" in name]
    prices = ["PRICE(0)", "PRICE(1)", "PRICE(3)"]
    assert with_numbers == [*(f"MBS({size})" for size in sizes), search, *prices]


def test_the_example_is_valid():
    factors = {name: levels[0] for name, levels in KERNEL.example["factors"].items()}
    assert FurnaceParameters(**KERNEL.example["parameters"], **factors).load == 0.4


def test_importing_the_kernel_does_not_load_numba():
    code = "import sys, kernels.furnace; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
