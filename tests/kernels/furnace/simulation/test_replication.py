import tracemalloc

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.furnace import KERNEL, FurnaceParameters
from kernels.furnace.simulation import job_buffer, replication
from kernels.furnace.simulation.arrivals import source_of
from tests.kernels.furnace.helper import RULES, THREE, run

SINGLE = {"capacity": 1, "processing_time": 1, "policy": "greedy"}
TWO = {"holding_cost": [2, 1], "capacity": 10, "service_rate": 0.5}


def test_every_declared_result_is_a_plain_value():
    result = run(**THREE)
    assert list(result) == [item.name for item in (*KERNEL.metrics, *KERNEL.flags)]
    assert {type(value) for value in result.values()} == {float, int, bool, list}


@pytest.mark.parametrize("policy", RULES)
@pytest.mark.parametrize("service", ["exponential", "deterministic"])
def test_units_change_nothing(policy, service):
    # Round numbers make the indices tie, which rounding would break differently in each unit.
    def in_units(time, money):
        return run(
            holding_cost=[2 * money, money, money],
            capacity=[5, 10, 4],
            arrival_rate=[0.5 / time, 1 / time, 0.5 / time],
            processing_time=[2 * time, time, 2 * time],
            service=service,
            policy=policy,
            jobs=5000,
        )

    plain, scaled = in_units(1, 1), in_units(1 / 60, 0.7)
    assert scaled["cost"] == pytest.approx(0.7 * plain["cost"], rel=1e-9)
    assert scaled["waiting_time_p95"] == pytest.approx(plain["waiting_time_p95"] / 60, rel=1e-6)


@pytest.mark.parametrize("policy", RULES)
@pytest.mark.parametrize("extra", [{}, {"correlation": 0.5, "forecast_error": 0.3}])
def test_the_order_of_families_changes_nothing(policy, extra):
    moved = {name: [values[2], values[0], values[1]] for name, values in THREE.items()}
    first, second = (run(**system, **extra, policy=policy, jobs=5000) for system in (THREE, moved))
    assert second["cost"] == first["cost"]
    assert np.roll(second["waiting_time_by_family"], -1).tolist() == first["waiting_time_by_family"]


@pytest.mark.parametrize("policy", ["H", "MCR", "MPC(2,6)"])
@pytest.mark.parametrize(
    "extra",
    [{"arrivals": "uniform", "machines": 2}, {"correlation": 0.6, "unreported_share": 0.3}],
)
def test_how_much_is_drawn_at_a_time_changes_nothing(policy, extra, monkeypatch):
    whole = run(**THREE, **extra, policy=policy, jobs=20_000)
    monkeypatch.setattr(job_buffer, "STRETCH", 1)
    monkeypatch.setattr(replication, "_DURATIONS_AHEAD", 1)
    monkeypatch.setattr(replication, "_MOST_CACHED_DECISIONS", 0)
    assert run(**THREE, **extra, policy=policy, jobs=20_000) == whole


def test_policies_meet_the_same_arrivals_and_processing_times():
    system = {"capacity": 1, "processing_time": 1, "arrival_rate": 0.8, "jobs": 5000}
    costs = {run(**system, policy=policy)["cost"] for policy in ("H", "NACHM", "MCR")}
    assert len(costs) == 1
    assert run(seed=1, **system)["cost"] not in costs


def test_run_length_counts_arrivals_or_time():
    steady = {**SINGLE, "arrivals": "deterministic", "service": "deterministic"}
    by_jobs = run(**steady, arrival_rate=0.5, jobs=100_000, warmup_jobs=60_000)
    assert (by_jobs["jobs_served"], by_jobs["utilisation"]) == (40_001, 0.5)
    assert run(**steady, arrival_rate=0.5, horizon=1001, warmup=201)["jobs_served"] == 400


def test_correlation_is_that_of_successive_families():
    system = FurnaceParameters(**THREE, correlation=0.7)
    parts, _ = source_of(system, SeedSequence(0))(100_000.0)
    families = np.repeat(range(3), list(map(len, parts)))[np.argsort(np.concatenate(parts))]
    assert np.corrcoef(families[1:], families[:-1])[0, 1] == pytest.approx(0.7, abs=0.01)
    assert np.bincount(families) / 100_000 == pytest.approx(THREE["arrival_rate"], rel=0.04)


def test_memory_does_not_grow_with_the_run():
    def peak(jobs):
        tracemalloc.start()
        run(**THREE, jobs=jobs)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    run(**THREE)
    assert peak(5_000_000) < 1.5 * peak(250_000)


def test_a_rule_that_wastes_capacity_is_flagged_unstable():
    system = {"holding_cost": [10, 1], "capacity": [10, 3], "arrival_rate": [0.5, 2]}
    system |= {"service_rate": [1.2, 1], "traffic_intensity": 0.85}
    assert run(**system, policy="greedy")["unstable"]
    assert not run(**system, policy="H")["unstable"]


def test_a_starved_family_is_named_and_its_jobs_are_counted():
    """greedy prefers any batch of two dear jobs, and so has no time for the cheap ones."""
    system = {"holding_cost": [10, 1], "capacity": [10, 3], "arrival_rate": [3, 1]}
    result = run(**system, processing_time=1, policy="greedy", warmup_jobs=0)
    dear, cheap = result["starved_by_family"]
    assert (result["starved"], dear) == (True, 0)
    assert cheap == pytest.approx(100_000 - result["jobs_served"], abs=20)
    assert result["jobs_served"] + result["jobs_unserved"] == 100_000
    by_little = result["queue_length"] / 4
    assert result["waiting_time_with_unserved"] == pytest.approx(by_little, rel=0.01)
    assert result["waiting_time"] < 0.8 * by_little
    assert not run(**system, processing_time=1, policy="H")["starved"]


def test_a_rare_family_that_never_fills_a_batch_is_starved_though_the_queue_is_short():
    system = {"capacity": 50, "arrival_rate": [10, 0.002], "processing_time": 1}
    result = run(**system, policy="MBS(50)", queue_time_limit=10)
    assert (result["starved"], result["unstable"]) == (True, False)
    assert result["starved_by_family"][0] == 0
    assert result["share_past_limit_by_family"][1] > 0.9


def test_an_overloaded_run_is_flagged_and_ends_early():
    result = run(**SINGLE, traffic_intensity=5, allow_overload=True, jobs=10**9, warmup_jobs=0)
    assert result["unstable"]
    assert result["throughput"] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    "system",
    [
        {**SINGLE, "traffic_intensity": 0.9},
        {**TWO, "traffic_intensity": 0.8, "jobs": 20_000},
        {**TWO, "traffic_intensity": 0.4, "jobs": 2000},
    ],
)
def test_sound_runs_are_seldom_flagged(system):
    results = [run(seed, **system) for seed in range(100)]
    assert not any(result["unstable"] or result["starved"] for result in results)
    assert sum(result["warmup_too_short"] for result in results) <= 4


def test_a_short_warmup_is_caught():
    system = {**SINGLE, "traffic_intensity": 0.98, "jobs": 2000, "warmup_jobs": 0}
    results = [run(seed, **system) for seed in range(200)]
    assert np.mean([result["queue_length"] for result in results]) < 0.6 * 0.98**2 / 0.02
    flag = KERNEL.flags[1]
    assert np.mean([result[flag.name] for result in results]) > 2 * flag.warn_above


def test_a_run_of_a_few_batches_is_too_short():
    system = {"capacity": 10_000, "processing_time": 1, "traffic_intensity": 0.9}
    assert run(**system)["warmup_too_short"]
