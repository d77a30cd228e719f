from itertools import product

import numpy as np
import pytest

from kernels import furnace_mdp
from kernels.furnace import FurnaceParameters
from kernels.furnace.rules import h
from kernels.furnace.view import empty_view
from kernels.furnace_mdp import furnace_rule as optimal
from kernels.furnace_mdp import iteration, rule_table, solve
from tests.kernels.furnace.helper import assert_covers, run, with_log
from tests.kernels.furnace_mdp.helper import THREE, TWO
from tests.kernels.uncompiled import python_loop

#: Example 16 of Table 2, where H is furthest from optimal.
UNEVEN = {
    "holding_cost": [3, 1],
    "capacity": [10, 3],
    "arrival_rate": [1.5, 1.4],
    "service_rate": [1.3, 0.7],
}


@pytest.mark.parametrize("policy", ["optimal", "H"])
@pytest.mark.parametrize("system", [UNEVEN, THREE, TWO | {"service": "deterministic"}])
def test_the_simulation_covers_the_exact_cost(system, policy):
    exact = solve(**system, policy=policy).cost
    assert_covers(exact, "cost", **system, policy=policy, horizon=200_000, warmup=2000)


def test_long_queues_cost_the_simulated_policy_next_to_nothing(monkeypatch):
    least = solve(**UNEVEN, caps=[120, 240]).cost
    # Evaluate the simulator's `optimal` as a rule, well past the caps of its table.
    model = furnace_mdp.MdpParameters(**UNEVEN)
    optimal.RULE.prepare(model)
    monkeypatch.setattr(iteration, "OPTIMAL", None)
    monkeypatch.setattr(rule_table, "_loop", lambda rule: python_loop(rule_table._ask, decide=rule))
    assert iteration.iterate(model, (120, 240), 1e-6).cost == pytest.approx(least, rel=1e-4)


def test_the_simulator_reads_the_trusted_table_up_to_the_caps_and_h_past_them():
    system = FurnaceParameters(**TWO, policy="optimal")
    view, table = empty_view(system), optimal.RULE.prepare(system)
    solution, decide, by_h = (
        solve(**TWO, tolerance=1e-4),
        *map(python_loop, (optimal.decide, h.decide)),
    )
    trusted = solution.trusted_actions
    # Marked entries show which of them is read, and H's answers are never among them.
    marks = 2 + np.arange(trusted.size).reshape(trusted.shape)
    assert table.actions.tolist() == trusted.ravel().tolist()
    table = table._replace(actions=marks.ravel())
    for queue in product(range(solution.caps[0] + 3), range(6)):
        view.queue[:] = queue
        if queue[1] >= TWO["capacity"][1]:
            assert decide(view, table) == 1
        elif queue[0] > solution.caps[0]:
            assert decide(view, table) == by_h(view, h.minimum_batches(system))
        else:
            assert decide(view, table) == marks[min(queue[0], len(marks) - 1), queue[1]]


def test_past_a_cap_full_loads_go_by_rank():
    system = FurnaceParameters(**THREE, policy="optimal")
    view, table = empty_view(system), optimal.RULE.prepare(system)
    for queue, family in [([0, 10**6, 0], 1), ([0, 10**6, 10**6], 2), ([2, 10**6, 10**6], 0)]:
        view.queue[:] = queue
        assert python_loop(optimal.decide)(view, table) == family


def test_a_point_is_solved_once(monkeypatch):
    solved = []
    monkeypatch.setattr(optimal, "solve", lambda model: solved.append(model) or solve(model))
    system = TWO | {"traffic_intensity": 0.321, "policy": "optimal"}
    for seed in range(4):
        run(seed, **system, jobs=100 + seed // 2)
    assert len(solved) == 1


def test_a_solve_that_fails_gives_no_number_and_is_not_repeated(monkeypatch):
    tried = []

    def cut_short(model):
        tried.append(model)
        return solve(model, max_iterations=2)

    monkeypatch.setattr(optimal, "solve", cut_short)
    for seed in range(2):
        with pytest.raises(ValueError, match="did not converge"):
            run(seed, **TWO, traffic_intensity=0.123, policy="optimal")
    assert len(tried) == 1


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"arrivals": "uniform"}, "independent poisson arrivals"),
        ({"correlation": 0.5}, "independent poisson arrivals"),
        ({"service": "uniform"}, "exponential or deterministic service"),
        ({"machines": 2}, "one machine"),
        ({"ties": "oldest"}, "the jobs' ages"),
        ({"max_wait": 3, "setup_time": 1}, "without max_wait and setup_time"),
        ({"traffic_intensity": 1.1, "allow_overload": True}, "load of 1 or more"),
        ({"holding_cost": [1, 0]}, "never serve"),
        ({"traffic_intensity": 0.9999}, "over the limit of 4 GB"),
    ],
)
def test_systems_that_the_model_does_not_describe_are_refused(values, cause):
    with pytest.raises(ValueError, match=f"optimal does not apply: .*{cause}"):
        FurnaceParameters(**TWO | values, policy="optimal")


def test_a_log_is_refused():
    with pytest.raises(ValueError, match="optimal does not apply"):
        with_log([(0, 1), (5, 1)], capacity=2, processing_time=1, policy="optimal")
