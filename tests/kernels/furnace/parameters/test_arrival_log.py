import pickle

import numpy as np
import pytest
from numpy.random import SeedSequence, default_rng
from pydantic import ValidationError

from kernels.core.user_files.attachments import DesignFiles
from kernels.furnace import FurnaceParameters, simulate
from kernels.furnace.parameters import arrival_log
from tests.kernels.furnace.helper import RULES, replay, schedule, with_log

SYSTEM = {"families": ["A", "007"], "capacity": 2, "processing_time": [4, 3], "policy": "greedy"}
LOG = "time,family\n10,A\n11,007\n12,A\n12,A\n13,A\n"


def random_log(count=300):
    rng = default_rng(0)
    return list(zip(rng.exponential(1, count).cumsum(), rng.integers(1, 3, count), strict=True))


def test_a_small_log_worked_out_on_paper():
    assert schedule(with_log(LOG, **SYSTEM)) == [(0, 1, 1), (4, 1, 2), (8, 2, 1), (11, 1, 1)]
    assert replay(LOG, **SYSTEM) == {
        "cost": 19 / 3.75,
        "queue_length": 19 / 3.75,
        "cycle_time": 38 / 5,
        "waiting_time": 19 / 5,
        "waiting_time_p95": 8,
        "utilisation": 1,
        "batch_fill": 5 / 8,
        "throughput": 5 / 3.75,
        "jobs_served": 5,
        "waiting_time_by_family": [3, 7],
        "waiting_time_p95_by_family": [8, 7],
        "waiting_time_with_unserved": 19 / 5,
        "jobs_unserved": 0,
        "setup_share": 0,
        "share_past_limit": 0,
        "share_past_limit_by_family": [0, 0],
        "starved_by_family": [0, 0],
        "starved": False,
        "unstable": False,
        "warmup_too_short": False,
    }


def test_a_log_is_sorted_by_time_and_then_by_name_and_starts_at_zero():
    log = with_log("time,family\n3,b\n-1,c\n3,a\n0.5,b\n", capacity=1, processing_time=1).log
    jobs = [(time, log.names[code]) for time, code in zip(log.times, log.codes, strict=True)]
    assert jobs == [(0, "c"), (1.5, "b"), (4, "a"), (4, "b")]


def test_two_machines():
    batches = schedule(with_log(LOG, **SYSTEM, machines=2))
    assert batches == [(0, 1, 1), (1, 2, 1), (4, 1, 2), (4, 1, 1)]


def test_a_job_that_comes_as_a_batch_ends_is_in_time_whatever_the_rounding():
    jobs = [(0, 2), (0.1, 1), (0.5, 1), (0.8, 1)]
    assert 0.1 + 0.7 < 0.8
    batches = schedule(with_log(jobs, capacity=2, processing_time=[0.7, 0.1], policy="greedy"))
    assert [size for _, _, size in batches] == [1, 1, 2]


def test_timestamps_in_any_order_give_the_same_result():
    log = "Recipe;Arrival Time\nA;03/04/2026 13:00\nA;03/04/2026 10:00\n007;03/04/2026 11:00\n"
    log += "A;03/04/2026 12:00\n" * 2
    assert replay(log, **SYSTEM, time_unit="Hours", date_order="dmy") == replay(LOG, **SYSTEM)
    with pytest.raises(ValidationError, match="time_unit"):
        with_log(log, **SYSTEM, date_order="dmy")


@pytest.mark.parametrize("policy", [*RULES, "MBS(100)"])
@pytest.mark.parametrize("machines", [1, 3])
def test_every_job_is_served_once_it_has_come(policy, machines):
    jobs = random_log()
    system = with_log(jobs, capacity=7, processing_time=[4, 5], machines=machines, policy=policy)
    arrivals = {f: [time - jobs[0][0] for time, family in jobs if family == f] for f in (1, 2)}
    ends, waits = [], []
    for start, family, size in schedule(system):
        assert sum(end > start + 1e-9 for end in ends) < machines
        ends.append(start + 3 + family)
        waits += [start - arrivals[family].pop(0) for _ in range(size)]
    assert len(waits) == len(jobs) and min(waits) >= 0
    result = simulate(system, SeedSequence(0))
    assert result["waiting_time"] == pytest.approx(np.mean(waits))
    exact = np.quantile(waits, 0.95, method="inverted_cdf")
    assert result["waiting_time_p95"] == pytest.approx(exact, rel=0.008)


def test_mnachm_does_not_run_empty_batches_for_ever_after_the_last_job():
    system = {"capacity": 5, "processing_time": [10, 10, 1], "policy": "MNACHM"}
    assert schedule(with_log([(0, 1), (0, 2)], **system)) == [(0, 1, 1), (10, 2, 1)]


def test_the_log_names_the_families_if_nothing_else_does():
    assert with_log(LOG, capacity=2, processing_time=1).families == ("007", "A")


def test_a_family_without_jobs_has_no_waiting_time():
    result = replay("time,family\n5,A\n", **SYSTEM | {"policy": "H"})
    assert result["waiting_time_by_family"] == [0, None]


def test_the_bootstrap_keeps_the_rate_and_the_bursts():
    bursts = [(100 * burst + job / 10, 1) for burst in range(20) for job in range(10)]
    system = with_log(bursts, capacity=1, processing_time=2, bootstrap_block=150)
    results = [simulate(system, SeedSequence(seed)) for seed in range(60)]
    assert len({result["jobs_served"] for result in results}) > 3
    assert np.mean([result["jobs_served"] for result in results]) == pytest.approx(200, rel=0.05)
    assert np.mean([result["waiting_time"] for result in results]) == pytest.approx(8.55, rel=0.3)


@pytest.mark.parametrize("block", [7, 20, 31.5])
def test_the_bootstrap_joins_stretches_from_random_starts_round_the_end(block):
    system = with_log(random_log(60), capacity=1, processing_time=[1, 1])
    jobs, period = list(zip(*system.log.as_it_happened(("2", "1")), strict=True)), system.log_period
    expected = sorted(
        (number * block + offset, family)
        for number, start in enumerate(default_rng(1).random(50) * period)
        for time, family in jobs
        if (offset := (time - start) % period) < min(block, period - number * block)
    )
    found = system.log.resampled(("2", "1"), block, default_rng(1))
    np.testing.assert_allclose(np.transpose(found), expected)


def test_rates_are_counts_over_the_length_with_one_more_mean_gap():
    system = with_log(LOG, **SYSTEM | {"families": ["007", "unseen", "A"], "processing_time": 1})
    assert system.rates == (1 / 3.75, 0, 4 / 3.75)
    assert with_log([(0, 1), (3, 1)], capacity=1, processing_time=1).log_period == 6


def test_names_that_differ_only_in_case_are_one_family():
    log = "time,family\n0,b\n1,a\n2,B\n3,A\n4,b\n"
    system = with_log(log, capacity=1, processing_time=1, families=["a", "B"])
    assert system.log.as_it_happened(("a", "B"))[1].tolist() == [1, 0, 1, 0, 1]
    with pytest.raises(ValidationError, match="row 7, column 'family': unknown family 'AA'"):
        with_log(log + "5,AA\n", capacity=1, processing_time=1, families=["a", "B"])


def test_after_the_last_job_greedy_clears_the_queues_but_a_longest_wait_is_waited():
    jobs, system = [(0, 1), (1, 2), (2, 2)], {"capacity": 3, "processing_time": 10}
    assert schedule(with_log(jobs, **system, policy="MBS(3)")) == [(2, 2, 2), (12, 1, 1)]
    limited = with_log(jobs, **system, policy="FIFO", min_batch=3, max_wait=[5, 1e30])
    assert schedule(limited) == [(5, 1, 1), (15, 2, 2)]


def test_a_log_may_be_an_overload_and_hold_just_two_blocks():
    assert with_log(LOG, **SYSTEM, bootstrap_block=3.75 / 2).load > 1


def test_a_log_is_parsed_once_and_travels_parsed(tmp_path, monkeypatch):
    (tmp_path / "log.csv").write_text(LOG)
    origin, values = DesignFiles(tmp_path), SYSTEM | {"arrival_log": "log.csv"}
    FurnaceParameters.model_validate(values, context=origin)
    monkeypatch.delattr(arrival_log, "read_table")
    second = FurnaceParameters.model_validate(values | {"policy": "H"}, context=origin)
    assert simulate(pickle.loads(pickle.dumps(second)), SeedSequence(0))["jobs_served"] == 5


@pytest.mark.parametrize(
    ("log", "values", "message"),
    [
        (LOG + "14,B\n", {}, "row 7, column 'family': unknown family 'B'"),
        (LOG, {"families": None}, "name them in `families`"),
        (LOG + "soon,A\n", {}, "row 7, column 'time'"),
        (LOG, {"traffic_intensity": 0.5}, "the arrivals come from arrival_log"),
        (LOG, {"arrival_rate": 1}, "arrival_rate does not apply"),
        (LOG, {"arrivals": "uniform"}, "arrivals does not apply"),
        (LOG, {"correlation": 0.5}, "correlation does not apply"),
        (LOG + "-2e30,A\n", {}, "row 7, column 'time'.* 1e30"),
        (LOG, {"bootstrap_block": 3e-6}, "to 1,000,000 blocks"),
        (LOG, {"horizon": 10}, "a log is run to its end"),
        (LOG, {"bootstrap_block": 3}, "must hold from 2"),
    ],
)
def test_refusals(log, values, message):
    with pytest.raises(ValidationError, match=message):
        with_log(log, **SYSTEM | values)
