"""The flags and the percentile at their thresholds, in runs without chance."""

import pytest

from kernels.furnace.simulation import replication
from tests.kernels.furnace.helper import replay, run

STEADY = {"arrivals": "deterministic", "service": "deterministic", "warmup": 0, "policy": "FIFO"}


@pytest.mark.parametrize(
    ("horizon", "first_arrival", "starved"),
    [(400.5, 300, 1), (400.5, 301, 0), (200.5, 90, 2), (199.5, 90, 0)],
)
def test_a_family_is_starved_after_200_batches_if_a_job_waited_a_quarter_of_the_run(
    horizon, first_arrival, starved
):
    system = {"capacity": [1, 5], "min_batch": [1, 5], "arrival_rate": [1, 1 / first_arrival]}
    result = run(**STEADY, **system, processing_time=0.5, horizon=horizon)
    assert (result["starved_by_family"], result["starved"]) == ([0, starved], starved > 0)


@pytest.mark.parametrize(
    ("time", "horizon", "unserved", "starved"),
    [(1.015, 210.5, 3, 3), (1.015, 270.5, 4, 4), (1.011, 229.9, 2, 0), (1.005, 800.5, 4, 0)],
)
def test_in_an_unstable_run_three_loads_and_a_hundredth_of_the_run_are_enough(
    time, horizon, unserved, starved
):
    system = {"capacity": 1, "arrival_rate": [1, 1e-4], "allow_overload": True}
    result = run(**STEADY, **system, processing_time=time, horizon=horizon)
    assert (result["unstable"], result["jobs_unserved"]) == (True, unserved)
    assert result["starved_by_family"] == [starved, 0]


@pytest.mark.parametrize(("horizon", "unserved", "starved"), [(209.95, 5, 0), (210.1, 6, 6)])
def test_those_are_full_loads_of_the_familys_capacity(horizon, unserved, starved):
    """The 207th batch starts at 209.884, and takes the jobs up to number 414."""
    system = {"capacity": 2, "arrival_rate": [2, 1e-4], "min_batch": 2, "allow_overload": True}
    result = run(**STEADY, **system, processing_time=1.014, horizon=horizon)
    assert (result["jobs_unserved"], result["starved_by_family"]) == (unserved, [starved, 0])


def test_three_loads_that_wait_in_a_stable_run_are_not_starved():
    """A long batch of the other family holds them up at the end."""
    system = {"capacity": 1, "arrival_rate": [1, 1 / 300.2], "processing_time": [0.1, 20]}
    result = run(**STEADY, **system, horizon=310.5)
    assert (result["jobs_unserved"], result["starved_by_family"]) == (10, [0, 0])


def test_a_single_family_is_never_starved():
    system = {"capacity": 1, "arrival_rate": 1, "processing_time": 2, "allow_overload": True}
    result = run(**STEADY, **system, horizon=500)
    assert (result["unstable"], result["starved"]) == (True, False)


@pytest.mark.parametrize(("batches", "too_short"), [(15, True), (16, False)])
def test_fewer_than_16_batches_are_too_short_a_run(batches, too_short):
    result = run(**STEADY, capacity=1, arrival_rate=1, processing_time=0.5, horizon=batches + 0.2)
    assert (result["warmup_too_short"], result["unstable"]) == (too_short, False)


def test_a_run_that_is_cut_short_is_unstable_and_measured_up_to_there(monkeypatch):
    """The load is below 1, but set-ups leave time for a third of the jobs."""
    monkeypatch.setattr(replication, "MAX_QUEUE", 100)
    system = {"capacity": 1, "arrival_rate": [1, 1], "processing_time": 0.25, "setup_time": 1.25}
    result = run(**STEADY, **system, horizon=1e9)
    assert result["unstable"]
    assert (result["throughput"], result["utilisation"]) == pytest.approx((2 / 3, 1), rel=1e-3)


@pytest.mark.parametrize(("jobs", "rank"), [(1, 1), (19, 19), (20, 19), (21, 20), (100, 95)])
@pytest.mark.parametrize("time", [1e-6, 1, 1e6])
def test_the_95th_percentile_is_the_wait_of_that_rank_in_any_unit(jobs, rank, time):
    result = replay([(0, 1)] * jobs, capacity=1, processing_time=time, policy="FIFO")
    assert result["waiting_time_p95"] == pytest.approx((rank - 1) * time)


def test_a_log_whose_jobs_come_at_once_is_as_long_as_the_longest_batch():
    result = replay([(5, 1)] * 3, capacity=1, processing_time=[2, 4], policy="FIFO")
    assert (result["queue_length"], result["throughput"]) == ((0 + 2 + 4) / 4, 3 / 4)
