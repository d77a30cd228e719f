import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.burn_in import KERNEL, replication
from kernels.burn_in.arrivals import Arrivals
from kernels.burn_in.compiled_rule import built_in
from kernels.burn_in.rule import RULES
from kernels.core.simulation.diagnostics import WARMUP_TOO_SHORT
from tests.kernels.burn_in import reference
from tests.kernels.uncompiled import python_loop

NAMES = [policy.name for policy in RULES]


def run(seed=1, **parameters):
    return KERNEL.run(KERNEL.parameters(**parameters), SeedSequence(seed))


def assert_as_in_the_plain_simulation(point, compiled=True):
    rule = built_in(point, point.policy)
    rule = rule if compiled else replace(rule, loop=python_loop(rule.loop))
    result = replication.Replication(point, SeedSequence(2), rule).results()
    expected = reference.simulate(point, SeedSequence(2))
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("policy", NAMES)
@pytest.mark.parametrize(
    "given",
    [
        {"workload": 0.65},
        {"sizes": [40, 25, 40, 35], "mix": [1, 2, 1, 3], "capacity": 104, "unreported_share": 0.3},
        {"forecast_error": 8, "unreported_share": 0.1},
        {"sizes": [3001, 1499, 2250], "capacity": 7000, "forecast_error": 2},
    ],
)
def test_against_a_plain_simulation_that_is_shown_only_the_forecast(policy, given):
    point = KERNEL.parameters(policy=policy, jobs=400, warmup_jobs=0, **given)
    # Forecast errors make another loop, and one compiled loop of that kind is enough.
    assert_as_in_the_plain_simulation(point, not point.forecast_error or policy == "DJAH(DP)")


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    "given",
    [
        {"jobs": 150, "warmup_jobs": 40, "workload": 0.85, "policy": "FCFS-I"},
        {"jobs": 90, "warmup_jobs": 1, "workload": 0.2, "policy": "DJAH(GR)"},
        {"horizon": 1200, "warmup": 333, "workload": 0.6, "unreported_share": 0.2},
        {"jobs": 200, "sizes": [2, 3], "workload": 0.2, "forecast_error": 4},
    ],
)
def test_the_warmup_is_left_out_wherever_the_blocks_end(given, compiled, monkeypatch):
    monkeypatch.setattr(replication, "BLOCK_SIZE", 1)
    assert_as_in_the_plain_simulation(KERNEL.parameters(**given), compiled)


def test_an_oven_with_too_many_families_for_a_table_is_packed_alike():
    sizes = [23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 64, 67]
    point = KERNEL.parameters(sizes=sizes, capacity=130, workload=0.75, jobs=150)
    assert_as_in_the_plain_simulation(point)


@pytest.mark.parametrize("policy", NAMES)
def test_one_product_at_a_time_is_m_d_1(policy):
    result = run(policy=policy, sizes=60, arrival_rate=0.02, jobs=400_000)
    assert result["waiting_time"] == pytest.approx(0.5 * 25 / (2 * (1 - 0.5)), rel=0.02)
    assert result["utilisation"] == pytest.approx(0.5, rel=0.01)
    assert result["batch_fill"] == pytest.approx(0.6)
    assert set(result) == {item.name for item in KERNEL.metrics + KERNEL.flags}


def test_an_oven_that_is_never_full_has_a_closed_form():
    # A batch is followed by an idle time, of mean T, if nothing arrives during it.
    utilisation = 1 / (1 + math.exp(-1))
    result = run(policy="FCFS", sizes=1, capacity=100, arrival_rate=1 / 25, horizon=1e7)
    assert result["utilisation"] == pytest.approx(utilisation, rel=0.005)
    assert result["waiting_time"] == pytest.approx(utilisation * 25 / 2, rel=0.005)


def test_families_arrive_in_their_mix():
    point = KERNEL.parameters(sizes=[20, 10, 40, 30], mix=[0.6, 0, 0.3999, 0.0001])
    arrivals = Arrivals(point, SeedSequence(0), reports=False)
    arrivals.refill(0, 100_000)
    counts = np.bincount(arrivals.block.family)
    assert (abs(counts - 1e5 * np.array(point.mix)) <= 3 * np.sqrt(counts)).all()


def test_forecasts_have_the_stated_errors():
    point = KERNEL.parameters(unreported_share=0.2, forecast_error=3)
    products = reference.products_of(point, SeedSequence(0), 20_000)
    errors = [p.predicted - p.arrival for p in products if p.predicted is not None]
    assert len(errors) == pytest.approx(16_000, rel=0.01)
    assert (np.mean(errors), np.std(errors)) == pytest.approx((0, 3), abs=0.06)


def test_with_nothing_reported_look_ahead_is_fcfs():
    blind = run(policy="DJAH(None)", unreported_share=1)
    assert blind == run(policy="FCFS") == run(policy="FCFS", forecast_error=5)


@pytest.mark.parametrize("policy", NAMES)
def test_neither_the_order_of_families_nor_the_unit_of_size_matters(policy):
    plain = run(policy=policy, sizes=[10, 20, 30], mix=[1, 2, 5], capacity=60, workload=0.7)
    other = run(policy=policy, sizes=[0.3, 0.1, 0.2], mix=[5, 1, 2], capacity=0.6, workload=0.7)
    assert other == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("length", [{"jobs": 5000}, {"horizon": 50_000}])
def test_the_size_of_blocks_does_not_matter(monkeypatch, length):
    given = {"workload": 0.85, "unreported_share": 0.2, "forecast_error": 3} | length
    whole = run(**given)
    monkeypatch.setattr(replication, "BLOCK_SIZE", 1)
    assert run(**given) == whole


def test_a_large_oven_is_filled_exactly():
    result = run(sizes=[7, 11, 230], capacity=5000, workload=1.2, jobs=30_000)
    assert result["batch_fill"] > 0.999


@pytest.mark.parametrize(
    ("policy", "workload", "unstable"),
    [("FCFS-I", 0.9, True), ("FCFS", 0.95, True), ("DJAH(DP)", 0.9, False), ("DJAH(DP)", 1, True)],
)
def test_an_unstable_run_is_flagged(policy, workload, unstable):
    assert run(policy=policy, workload=workload)["unstable"] is unstable


def test_a_long_queue_keeps_its_order():
    point = KERNEL.parameters(policy="FCFS", workload=3, jobs=1500, warmup_jobs=0)
    expected = reference.simulate(point, SeedSequence(1))["flow_time"]
    assert KERNEL.run(point, SeedSequence(1))["flow_time"] == pytest.approx(expected)


def test_a_queue_that_outgrows_its_memory_ends_the_run(monkeypatch):
    monkeypatch.setattr(replication, "MAX_SLOTS", 2**12)
    result = run(workload=5, jobs=10**10)
    assert (result["unstable"], result["flow_time"]) == (True, None)


def test_a_run_that_outgrows_its_memory_is_measured_up_to_there(monkeypatch):
    monkeypatch.setattr(replication, "MAX_SLOTS", 2**10)
    result = run(policy="FCFS", sizes=60, workload=0.9, jobs=10**10, warmup_jobs=0)
    assert result["unstable"]
    # One product fits, and one and a half come in that time. So 1024 wait after some 2048 batches.
    assert result["utilisation"] == pytest.approx(1, abs=0.01)
    assert result["waiting_time"] == pytest.approx(25 * 512 / 1.5, rel=0.2)


def test_a_queue_of_under_five_loads_is_never_too_long(monkeypatch):
    given = {"policy": "FCFS", "sizes": 1, "capacity": 400, "workload": 0.9, "jobs": 20_000}
    whole = run(**given)
    monkeypatch.setattr(replication, "MAX_SLOTS", 1)
    assert run(**given) == whole
    assert not whole["unstable"]


def test_a_workload_of_one_is_unstable_however_short_the_run():
    assert [run(workload=load, jobs=20)["unstable"] for load in (0.99, 1)] == [False, True]


def test_too_short_a_warmup_is_flagged():
    def flagged(**length):
        return sum(run(seed, workload=0.98, **length)["warmup_too_short"] for seed in range(20))

    assert flagged(jobs=1000, warmup_jobs=0) > 20 * WARMUP_TOO_SHORT.warn_above
    assert flagged(jobs=300_000) <= 20 * WARMUP_TOO_SHORT.warn_above
