import numpy as np
import pytest
from scipy.optimize import brentq

from kernels.furnace_mdp import MdpParameters, NotConvergedError, solve
from tests.kernels.furnace_mdp.helper import THREE, TWO, linear_program

SERVICES = ["exponential", "deterministic"]
SMALL = [
    {"capacity": 3, "arrival_rate": 1.2, "processing_time": 1.5, "caps": 11},
    {**TWO, "caps": [9, 6]},
    {**TWO, "caps": [2, 7]},
    {**TWO, "holding_cost": [0, 1], "caps": [5, 6]},
    {**THREE, "caps": [4, 5, 3]},
    {"capacity": 2, "arrival_rate": 0.2, "processing_time": [1, 2, 1, 3], "caps": [2, 3, 1, 2]},
]
MODES = [{}, {"idling": False}, {"idling": False, "empty_batches": True}]


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("system", SMALL)
def test_the_cost_and_the_policy_are_those_of_a_linear_program(system, mode, service):
    solution = solve(**system, **mode, service=service, tolerance=1e-9)
    least = linear_program(solution.model)
    assert solution.cost == pytest.approx(least, rel=1e-6)
    its_own = linear_program(solution.model, lambda state: solution.actions[state])
    assert its_own == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("tolerance", [0.1, 0.01, 0.001])
def test_wide_bounds_hold_the_optimum_and_the_cost_of_the_policy(tolerance, service):
    solution = solve(**THREE, caps=4, service=service, tolerance=tolerance)
    its_own = linear_program(solution.model, lambda state: solution.actions[state])
    assert solution.lower_bound < linear_program(solution.model) <= its_own + 1e-7
    assert its_own < solution.upper_bound <= solution.lower_bound * (1 + tolerance)
    assert solution.lower_bound <= solution.cost <= solution.upper_bound


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize(("policy", "least"), [("greedy", 1), ("MBS(2)", 2), ("MBS(9)", 9)])
def test_a_rule_costs_what_its_definition_does(policy, least, service):
    model = MdpParameters(**THREE, caps=[4, 5, 3], policy=policy, service=service)

    def decide(queue):
        loads = np.minimum(queue, model.capacity)
        index = loads * model.holding_cost / np.array(model.mean_times)
        index[loads < np.minimum(least, model.capacity)] = 0
        return int(index.argmax()) if index.any() else -1

    assert solve(model).cost == pytest.approx(linear_program(model, decide), rel=2e-6)


@pytest.mark.parametrize(("service", "share"), [("exponential", 1), ("deterministic", 0.5)])
def test_one_job_at_a_time_is_m_m_1_or_m_d_1(service, share):
    solution = solve(capacity=1, arrival_rate=0.8, service_rate=1, service=service)
    assert solution.cost == pytest.approx(share * 0.8**2 / 0.2, rel=1e-4)


def test_two_families_one_at_a_time_follow_cobhams_formula():
    rates, times, costs = np.array([0.2, 0.15]), np.array([1, 2]), np.array([3, 2])
    above = np.cumsum(rates * times)
    waits = (rates * times**2).sum() / ((1 - above) * (1 - above + rates * times))
    solution = solve(capacity=1, arrival_rate=rates, processing_time=times, holding_cost=costs)
    assert solution.cost == pytest.approx((costs * rates * waits).sum(), rel=1e-4)


def test_greedy_with_one_family_is_the_bulk_service_queue():
    rate, capacity = 3.0, 5
    root = brentq(lambda r: r ** (capacity + 1) - (rate + 1) * r + rate, 0, 0.999)
    idle = (1 - root) / (rate + 1 - root)
    solution = solve(capacity=capacity, arrival_rate=rate, service_rate=1, policy="greedy")
    assert solution.cost == pytest.approx((1 - idle) * root / (1 - root), rel=1e-4)


def test_families_that_take_strict_turns_converge():
    solution = solve(
        capacity=60, arrival_rate=[20, 20], processing_time=1, service="deterministic", idling=False
    )
    # Each family starts every two units of time, so a job waits for one on average.
    assert solution.cost == pytest.approx(40, rel=1e-3)
    assert solution.iterations < 500


def test_a_plateau_in_the_gap_is_not_taken_for_a_trend():
    # A leap from it once threw the values far off, and this took over 16,000 iterations.
    system = {"holding_cost": [50, 1], "capacity": [10, 2], "arrival_rate": [1, 1.5]}
    assert solve(**system, service_rate=1, policy="greedy", caps=[20, 480]).iterations < 6000


def test_units_and_the_order_of_the_families_change_nothing():
    solution = solve(**THREE)
    scaled = THREE | {
        "arrival_rate": [rate / 3600 for rate in THREE["arrival_rate"]],
        "processing_time": [time * 3600 for time in THREE["processing_time"]],
    }
    other = solve(**{name: values[::-1] for name, values in scaled.items()})
    assert other.caps == solution.caps[::-1]
    assert other.cost == pytest.approx(solution.cost, rel=2e-6)
    ours, theirs = solution.trusted_actions, other.trusted_actions.T
    assert np.array_equal(ours, np.where(theirs < 0, theirs, 2 - theirs))


def test_not_converging_is_an_error():
    with pytest.raises(NotConvergedError, match="did not converge in 5 iterations"):
        solve(**TWO, max_iterations=5)
