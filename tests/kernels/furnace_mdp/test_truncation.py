import tracemalloc

import numpy as np
import pytest

from kernels.furnace_mdp import MdpParameters, NotConvergedError, solve, truncation
from kernels.furnace_mdp.iteration import iterate
from kernels.furnace_mdp.sizing import grown, memory_bytes
from tests.kernels.furnace_mdp.helper import COUNTEREXAMPLE, THREE, TWO

ALIKE = {"capacity": 10, "arrival_rate": [1.5, 1.5], "service_rate": 0.5}
#: Growing one cap at a time once stopped at 15.252: load was then shed through the other cap.
EXAMPLE_4 = {"capacity": 10, "arrival_rate": [2.5, 1], "service_rate": 0.5}


@pytest.mark.parametrize(
    "system",
    [ALIKE, EXAMPLE_4, COUNTEREXAMPLE, TWO | {"policy": "H"}, TWO | {"service": "deterministic"}],
)
def test_grown_caps_cut_off_no_more_than_the_estimate(system):
    solution = solve(**system)
    cut_off = solve(**system, caps=[2 * cap for cap in solution.caps]).cost - solution.cost
    assert -2e-6 * solution.cost < cut_off <= solution.truncation_error <= 1e-4 * solution.cost


def test_the_caps_differ_by_family_and_give_the_same_cost_when_fixed():
    system = {"holding_cost": [10, 1], "capacity": 8, "arrival_rate": [0.5, 2], "service_rate": 0.5}
    solution = solve(**system)
    assert solution.caps[1] > 3 * solution.caps[0]
    assert solve(**system, caps=solution.caps).cost == pytest.approx(solution.cost, rel=1e-6)


def test_a_cheap_family_is_not_left_at_its_cap():
    # A further step of its cap adds less than the tolerance, even while it is never served.
    system = TWO | {"holding_cost": [100, 1], "truncation_tolerance": 0.1}
    solution = solve(**system)
    assert solution.cost == pytest.approx(solve(**system, caps=[60, 400]).cost, rel=1e-3)
    assert (solution.trusted_actions[0] == 1).any()


def test_fixed_caps_get_an_estimate_of_the_right_size():
    solution = solve(**TWO, caps=20)
    cut_off = solve(**TWO, caps=100).cost - solution.cost
    assert cut_off / 2 < solution.truncation_error < 4 * cut_off


@pytest.mark.parametrize(
    "system", [TWO, TWO | {"policy": "H"}, {"capacity": 1, "arrival_rate": 0.9, "service_rate": 1}]
)
@pytest.mark.parametrize("cap", [10, 24])
def test_the_estimate_continues_the_changes_from_60_and_80_percent_of_the_caps(system, cap):
    def at(caps):
        return solve(**system, caps=caps, truncation_tolerance=1e-8)

    first, last = np.diff([at(cap - steps * (cap // 5)).cost for steps in (2, 1, 0)])
    series = last * last / (first - last) if last < first else None
    assert at(cap).truncation_error == pytest.approx(series and max(series, last / 3), rel=0.02)


def test_a_rule_gets_no_estimate_if_60_percent_of_a_cap_hold_no_full_load():
    light = TWO | {"policy": "greedy", "traffic_intensity": 0.05}
    assert solve(**light, caps=5).truncation_error is None
    assert solve(**light, caps=[5, 6]).truncation_error is not None
    assert solve(**light | {"policy": "optimal"}, caps=5).truncation_error is not None


def test_the_iterations_are_counted_over_all_the_caps_tried(monkeypatch):
    solves = []
    monkeypatch.setattr(truncation, "iterate", lambda *a: solves.append(iterate(*a)) or solves[-1])
    assert solve(**TWO).iterations == sum(solved.iterations for solved in solves)
    assert len({solved.caps for solved in solves}) > 1


@pytest.mark.parametrize(
    "system", [TWO | {"caps": 4}, TWO | {"holding_cost": [1e3, 1], "caps": 40}]
)
def test_caps_that_are_far_too_small_get_no_estimate(system):
    assert solve(**system).truncation_error is None


def test_an_unstable_rule_has_no_cost():
    system = {"holding_cost": [50, 1], "capacity": [10, 2], "arrival_rate": [1, 1.2]}
    with pytest.raises(NotConvergedError, match="greedy seems unstable: the queue of family 2"):
        solve(**system, service_rate=1, policy="greedy")


def test_caps_that_outgrow_the_memory_are_an_error():
    model = MdpParameters(**ALIKE)
    limit = 1.1e-9 * memory_bytes(model, grown(model.starting_caps))
    with pytest.raises(NotConvergedError, match=r"had not settled .* states"):
        solve(model, memory_limit_gb=limit)


@pytest.mark.parametrize("extra", [{}, {"service": "deterministic"}, {"policy": "greedy"}])
def test_the_stated_memory_is_what_a_solve_takes(extra):
    solve(**THREE, **extra, caps=3)  # so that compiling is not measured
    model = MdpParameters(**THREE, **extra, caps=30)
    tracemalloc.start()
    try:
        solve(model)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 0.8 * model.expected_bytes < peak < 1.05 * model.expected_bytes
