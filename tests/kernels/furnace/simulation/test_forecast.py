from collections import Counter

import numpy as np
import pytest
from numpy.random import SeedSequence

from kernels.furnace import WAIT, FurnaceParameters
from kernels.furnace.simulation.compiled_rule import CompiledRule
from kernels.furnace.simulation.event_loop import advance
from kernels.furnace.simulation.forecast import forecast_all
from kernels.furnace.simulation.replication import Replication
from kernels.furnace.view import LookAhead
from tests.kernels.furnace.helper import THREE, run, schedule, with_log
from tests.kernels.uncompiled import python_loop

SYSTEM = {"holding_cost": [2, 1], "capacity": 3, "processing_time": [4, 5]}


def first_start(jobs, policy):
    """What starts at time 0, when the log's first jobs have just come."""
    # Rules are told the log's arrival rates, so a distant tail keeps those the same.
    counts = Counter(family for _, family in jobs)
    tail = [(1000, family) for family in (1, 2) for _ in range(20 - counts[family])]
    start, family, _ = schedule(with_log(jobs + tail, **SYSTEM, policy=policy))[0]
    return family if start == 0 else None


def changes_with_the_future(policy, of_each_family, overall):
    """Whether redrawing all the arrivals that follow some known ones ever changes a decision."""
    rng = np.random.default_rng(1)

    def later(after):
        return list(zip(after + rng.exponential(1, 8).cumsum(), rng.integers(1, 3, 8), strict=True))

    for _ in range(40):
        queued = [(0, 1), (0, 2), *[(0, rng.integers(1, 3))] * rng.integers(2)]
        families = [*rng.permutation([1, 2] * of_each_family), *rng.integers(1, 3, overall)]
        known = list(zip(rng.exponential(0.7, len(families)).cumsum(), families, strict=True))
        last = known[-1][0] if known else 0
        futures = (later(last), later(last), later(last + 50))
        if len({first_start(queued + known + future, policy) for future in futures}) > 1:
            return True
    return False


@pytest.mark.parametrize(
    ("policy", "of_each_family", "overall"),
    [
        *((policy, 0, 0) for policy in ("H", "greedy", "MBS(2)")),
        *((policy, 1, 0) for policy in ("HA", "NACHM", "MNACHM")),
        *((policy, 3, 0) for policy in ("MCR", "RHCR")),
        ("MPC(2,2)", 0, 2),
    ],
)
def test_no_rule_sees_more_than_it_may_nor_less(policy, of_each_family, overall):
    assert not changes_with_the_future(policy, of_each_family, overall)
    if of_each_family or overall:
        assert changes_with_the_future(policy, of_each_family // 2, overall // 2)


def watch(**errors):
    """At each arrival of a run in which nothing starts: the time, and the forecasts."""
    seen = []

    def decide(view, _):
        seen.append((view.now, view.next_arrival[0, 0], view.coming_time[0]))
        return WAIT

    system = FurnaceParameters(
        capacity=1, processing_time=0.1, arrival_rate=1, arrivals="uniform", jobs=3000, **errors
    )
    rule = CompiledRule(
        python_loop(advance, forecast=forecast_all, decide=decide), 0, LookAhead(1, 1), 4096
    )
    Replication(system, SeedSequence(0), rule).results()
    now, by_family, overall = np.array(seen).T
    assert np.array_equal(by_family, overall)
    return now, (now + by_family)[:-1] - now[1:]


def test_errors_change_the_forecasts_and_not_the_arrivals():
    times, errors = watch()
    assert np.abs(errors).max() < 1e-9

    noisy_times, errors = watch(forecast_error=0.1)
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.1), abs=0.006)

    partial_times, errors = watch(unreported_share=0.3)
    assert np.mean(errors > 1e-9) == pytest.approx(0.3, abs=0.03)
    assert np.array_equal(times, noisy_times) and np.array_equal(times, partial_times)


@pytest.mark.parametrize("policy", ["HA", "NACHM", "MCR", "RHCR", "MPC(2,6)", "DBH"])
def test_worse_forecasts_cost_more(policy):
    system = {name: values[: 1 if policy == "DBH" else 3] for name, values in THREE.items()}
    exact, *worse = (
        run(**system, **errors, service="deterministic", policy=policy, jobs=20_000)["cost"]
        for errors in (
            {},
            {"forecast_error": 1},
            {"unreported_share": 0.5},
            {"unreported_share": 1},
        )
    )
    assert min(worse) > 1.02 * exact
