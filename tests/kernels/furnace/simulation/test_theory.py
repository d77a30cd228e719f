"""The simulator against queueing theory's closed forms."""

from math import exp, factorial, log

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.kernels.furnace.helper import RULES, THREE, assert_covers, run

SINGLE = {"capacity": 1, "processing_time": 1, "arrival_rate": 0.7, "policy": "greedy"}


@pytest.mark.parametrize(
    ("metric", "exact"),
    [
        ("queue_length", 0.7**2 / 0.3),
        ("cycle_time", 1 / 0.3),
        ("waiting_time_p95", log(0.7 / 0.05) / 0.3),
        ("utilisation", 0.7),
        ("throughput", 0.7),
    ],
)
def test_m_m_1(metric, exact):
    assert_covers(exact, metric, **SINGLE)


@pytest.mark.parametrize(
    ("service", "second_moment"),
    [
        ({"service": "deterministic"}, 1),
        ({"service": "uniform"}, 13 / 12),
        ({"service": "uniform", "service_cv": 0.55}, 1.3025),
        ({"service": "gamma", "service_cv": 0.5}, 1.25),
        ({"service": "lognormal", "service_cv": 1.2}, 2.44),
        ({"service": "empirical", "service_sample": [10, 10, 40]}, 1.5),
    ],
)
def test_pollaczek_khinchine(service, second_moment):
    assert_covers(0.7 * second_moment / 0.6, "waiting_time", **SINGLE, **service)


@pytest.mark.parametrize(
    ("arrivals", "transform"),
    [
        ({"arrivals": "deterministic"}, lambda s: exp(-s)),
        ({"arrivals": "uniform"}, lambda s: (exp(-s / 2) - exp(-1.5 * s)) / s),
        ({"arrivals": "gamma", "arrival_cv": 0.5}, lambda s: (1 + s / 4) ** -4),
        ({"arrivals": "empirical", "arrival_sample": [0, 5]}, lambda s: (1 + exp(-2 * s)) / 2),
    ],
)
def test_g_m_1(arrivals, transform):
    root = brentq(lambda x: transform((1 - x) / 0.7) - x, 1e-6, 0.99)
    assert_covers(root / (1 - root), "waiting_time", **SINGLE, **arrivals)


@pytest.mark.parametrize("least", [1, 3, 6])
def test_bulk_service_queue(least):
    """M/M(a,b)/1, by Neuts's general bulk service rule."""
    rate, capacity = 3.5, 6
    root = brentq(lambda x: x ** (capacity + 1) - (rate + 1) * x + rate, 1e-9, 0.999)
    lengths = np.arange(2000)
    busy = root**lengths
    idle = busy[:least].cumsum() / rate
    exact = (lengths @ busy + lengths[:least] @ idle) / (busy.sum() + idle.sum())
    system = {"capacity": capacity, "arrival_rate": rate, "service_rate": 1}
    assert_covers(exact, "queue_length", **system, policy=f"MBS({least})")
    assert_covers(exact, "queue_length", **system, policy="FIFO", min_batch=least)


@pytest.mark.parametrize(("mttf", "mttr"), [(20, 2), (0.3, 0.03)])
def test_m_m_1_with_breakdowns(mttf, mttr):
    """White and Christie's queue: it fails whether busy or idle, and resumes after the repair."""
    up = mttf / (mttf + mttr)
    system = SINGLE | {"policy": "FIFO", "mttf": mttf, "mttr": mttr}
    assert_covers((1 + up * (1 - up) * mttr) / (up - 0.7), "cycle_time", **system, jobs=300_000)
    assert_covers(0.7, "utilisation", **system)


def test_each_machine_has_its_own_downtime():
    system = SINGLE | {"policy": "FIFO", "arrival_rate": 3, "allow_overload": True, "machines": 2}
    assert_covers(0.9 + 0.5, "throughput", **system, mttf=[9, 2], mttr=[1, 2])


def test_the_longest_wait_starts_a_batch_that_never_fills():
    """A job opens a batch, and those of the next `max_wait` join it."""
    system = {"capacity": 99, "arrival_rate": 1.5, "processing_time": 0.1, "policy": "FIFO"}
    exact = (2 + 1.5 * 2**2 / 2) / (1 + 1.5 * 2)
    assert_covers(exact, "waiting_time", **system, min_batch=99, max_wait=2)


def test_setups_in_the_order_of_arrival():
    """With two like families half of the jobs need one, independently, which makes an M/G/1."""
    system = {"capacity": 1, "arrival_rate": [0.25, 0.25], "processing_time": 1, "policy": "FIFO"}
    system |= {"service": "deterministic", "setup_time": 0.8}
    assert_covers(0.5 * (1 + 1.8**2) / 2 / (2 * (1 - 0.5 * 1.4)), "waiting_time", **system)
    assert_covers(0.5 * 0.4, "setup_share", **system)


def test_share_past_the_limit_in_m_m_1():
    assert_covers(0.7 * exp(-0.3 * 4), "share_past_limit", **SINGLE, queue_time_limit=4)


@pytest.mark.parametrize("machines", [2, 5])
def test_m_m_c(machines):
    offered = 0.75 * machines
    all_busy = offered**machines / factorial(machines) / 0.25
    erlang_c = all_busy / (all_busy + sum(offered**k / factorial(k) for k in range(machines)))
    system = {"capacity": 1, "processing_time": 1, "traffic_intensity": 0.75, "machines": machines}
    assert_covers(erlang_c / (machines - offered), "waiting_time", **system, jobs=400_000)
    assert_covers(0.75, "utilisation", **system)


def test_waits_by_family_follow_cobhams_priority_formula():
    system = {"holding_cost": [1, 9], "capacity": 1, "arrival_rate": [0.3, 0.2]}
    residual = 0.3 * 1**2 + 0.2 * 2**2
    exact = [residual / (0.6 * 0.3), residual / 0.6]
    assert_covers(exact, "waiting_time_by_family", **system, processing_time=[1, 2])


@pytest.mark.parametrize("policy", RULES)
def test_littles_law(policy):
    result = run(**THREE, policy=policy, horizon=20_000)
    little = result["throughput"] * result["waiting_time"]
    assert result["queue_length"] == pytest.approx(little, rel=0.005)
    by_family = np.prod([THREE["holding_cost"], THREE["arrival_rate"]], axis=0)
    assert result["cost"] == pytest.approx(by_family @ result["waiting_time_by_family"], rel=0.03)
