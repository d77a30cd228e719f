"""No rule breaks a group's constraints, and ties can go to the oldest job."""

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.furnace import applicable_policies
from kernels.furnace.kernel import simulate_with_batches
from kernels.furnace.rule import RULES
from kernels.furnace.rules.price import tuning
from tests.kernels.furnace.checker import checked_waits, uncompiled_run
from tests.kernels.furnace.helper import replay, run, schedule, with_log

GROUP = {
    "capacity": [4, 6, 5],
    "processing_time": [5, 8, 6],
    "holding_cost": [3, 1, 2],
    "min_batch": [3, 4, 1],
    "max_wait": [4, 1e30, 6],
    "setup_time": [1, 0.5, 0],
    "queue_time_limit": [4, 9, 2],
    "machines": 3,
    "mttf": [30, 60, 5],
    "mttr": [4, 9, 0.5],
}
ONE_FAMILY = GROUP | {
    name: value[0] for name, value in GROUP.items() if name not in ("machines", "mttf", "mttr")
}
POLICIES = [
    *("greedy", "FIFO", "MBS(5)", "H", "HA", "NACHM", "MNACHM", "MCR", "RHCR", "DBH", "MPC(3,4)"),
    *("PRICE(0)", "PRICE(1)", "PRICE(3)"),
]


@pytest.fixture(autouse=True)
def brief_tuning(monkeypatch):
    """Any numbers must keep the constraints. These bypass the caches, and so stay out of them."""
    monkeypatch.setattr(tuning, "_NANOSECONDS", 1e7)
    monkeypatch.setattr(tuning, "_tuned_once", tuning.tune)


def history(seed, families=3, jobs=250):
    """Whole hours, so that many events fall together."""
    rng = np.random.default_rng(seed)
    times = np.round(rng.exponential(1.0, jobs).cumsum(), 0 if seed % 2 else 3)
    return list(zip(times, rng.integers(1, families + 1, jobs), strict=True))


def test_the_list_has_every_rule_that_takes_constraints():
    assert {RULES.find(name)[0].name for name in POLICIES} == {r.name for r in RULES} - {"optimal"}
    assert "optimal" not in applicable_policies(with_log(history(0), **GROUP))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("seed", "ties"), [(0, "listed"), (1, "oldest")])
def test_no_rule_breaks_a_constraint(policy, seed, ties):
    values, families = (ONE_FAMILY, 1) if policy == "DBH" else (GROUP, 3)
    system = with_log(
        history(seed, families), **values, policy=policy, ties=ties, forecast_error=seed
    )
    metrics, batches = uncompiled_run(system, seed)
    waits = checked_waits(system, batches, seed)
    assert metrics["waiting_time_by_family"] == pytest.approx([each.mean() for each in waits])
    limits = zip(waits, system.queue_time_limit, strict=True)
    late = [(each > limit + 1e-8).mean() for each, limit in limits]
    assert metrics["share_past_limit_by_family"] == pytest.approx(late)


@pytest.mark.parametrize("seed", range(12))
def test_nor_does_the_compiled_loop_on_random_groups(seed):
    rng = np.random.default_rng(seed)
    values = GROUP | {"min_batch": rng.integers(1, 5, 3), "max_wait": rng.integers(0, 12, 3)}
    values |= {name: None for name in ("min_batch", "max_wait", "setup_time") if rng.random() < 0.3}
    system = with_log(history(seed), **values, policy=("FIFO", "PRICE(2)", "PRICE")[seed % 3])
    checked_waits(system, simulate_with_batches(system, SeedSequence(seed))[1], seed)


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({"min_batch": None}, "min_batch"),
        ({"max_wait": None}, "max_wait"),
        ({"setup_time": [1, 0.6, 0]}, "duration"),
        ({"mttf": None, "mttr": None}, "duration|machine"),
        ({"capacity": [5, 6, 5]}, "size"),
    ],
)
def test_the_checker_sees_a_broken_constraint(change, broken):
    other = with_log(history(0), **GROUP | change, policy="FIFO")
    _, batches = simulate_with_batches(other, SeedSequence(0))
    with pytest.raises(AssertionError, match=broken):
        checked_waits(with_log(history(0), **GROUP, policy="FIFO"), batches)


def test_by_hand():
    """Family 1 is overdue at 3. Family 2 has its minimum at 2, and needs a set-up at 13."""
    jobs = [(0, 1), (1, 2), (4, 2), (5, 1)]
    system = {"capacity": 3, "processing_time": 10, "min_batch": 2, "policy": "FIFO"}
    limited = with_log(jobs, **system, max_wait=3, setup_time=0.5)
    assert schedule(limited) == [(3, 1, 1), (13, 2, 2), (23.5, 1, 1)]
    assert schedule(with_log(jobs[:3], **system)) == [(4, 2, 2), (14, 1, 1)]


def test_a_wait_that_equals_the_limit_is_not_past_it():
    system = {"capacity": 9, "processing_time": 0.01, "min_batch": 9, "policy": "FIFO"}
    jobs = [(1.1 * job, 1) for job in range(200)]
    assert replay(jobs, **system, max_wait=0.3, queue_time_limit=0.3)["share_past_limit"] == 0
    assert replay(jobs, **system, max_wait=0.3, queue_time_limit=0.29)["share_past_limit"] == 1


@pytest.mark.parametrize("policy", [name for name in POLICIES if name not in ("DBH", "MBS(5)")])
@pytest.mark.parametrize("capacity", [1, 2])
def test_a_tie_goes_to_the_oldest_job(policy, capacity):
    for oldest in (1, 2, 3):
        others = [(2, family) for family in (1, 2, 3) if family != oldest]
        jobs = [*[(0, 1)] * capacity, (1, oldest), *others, (1000, 1)]
        system = with_log(jobs, capacity=capacity, processing_time=5, policy=policy, ties="oldest")
        _, batches = uncompiled_run(system)
        served = batches["family"][batches["size"] > 0] + 1
        assert served[1] == oldest


def test_like_families_wait_alike_only_if_ties_go_to_the_oldest():
    system = {"capacity": 4, "processing_time": [6] * 8, "machines": 4, "traffic_intensity": 0.7}
    system |= {"service": "deterministic", "policy": "greedy", "jobs": 400_000}
    spread = {
        ties: np.ptp(run(**system, ties=ties)["waiting_time_by_family"])
        for ties in ("listed", "oldest")
    }
    assert spread["oldest"] < 0.1 < 1 < spread["listed"]
