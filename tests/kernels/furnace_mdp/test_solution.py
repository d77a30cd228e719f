from io import BytesIO

import numpy as np
import pytest

from kernels.core.errors import InputError
from kernels.furnace_mdp import solve
from tests.kernels.furnace_mdp.helper import COUNTEREXAMPLE, THREE, TWO

SERVICES = ["exponential", "deterministic"]
UNEQUAL = {
    "holding_cost": [2, 1],
    "capacity": [8, 10],
    "arrival_rate": [0.8, 1.1],
    "service_rate": [0.5, 0.6],
}


@pytest.fixture(scope="module")
def counterexample():
    return solve(**COUNTEREXAMPLE, caps=160)


def test_the_counterexample_of_section_4(counterexample):
    row = counterexample.table().query("queue_1 == 8")
    assert row["action"].tolist()[:6] == ["idle", "idle", "idle", "1", "1", "idle"]
    assert set(row["action"].tolist()[6:]) == {"2"}
    assert row["jobs"].tolist()[:10] == [0, 0, 0, 8, 8, 0, 6, 7, 8, 8]


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("empty_batches", [True, False])
def test_theorem_2_rising_control_limits_give_the_whole_policy(empty_batches, service):
    solution = solve(**UNEQUAL, idling=False, empty_batches=empty_batches, service=service)
    limits = np.array([np.inf if at is None else at for at in solution.control_limits()])
    actions = solution.trusted_actions
    by_limits = np.arange(actions.shape[1]) >= limits[:, None]
    assert np.array_equal(actions == 1, by_limits)
    assert np.count_nonzero(actions == -1) == (0 if empty_batches else 1)
    assert np.all(limits[1:] >= limits[:-1])
    assert len(set(limits)) > 4


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("idling", [True, False])
@pytest.mark.parametrize("system", [TWO, UNEQUAL, THREE])
def test_theorem_3_a_full_load_of_the_first_rank_starts(system, idling, service):
    solution = solve(**system, idling=idling, service=service)
    first = solution.model.ranking[0]
    full = np.moveaxis(solution.trusted_actions, first, 0)[solution.model.capacity[first] :]
    assert len(full) > 2
    assert np.all(full == first)


@pytest.mark.parametrize("service", SERVICES)
def test_theorem_4_equal_families_go_longest_queue_first(service):
    system = {"capacity": [4] * 3, "arrival_rate": 0.4, "service_rate": 1, "service": service}
    solution = solve(**system, idling=False, caps=28)
    for queues in list(np.ndindex(9, 9, 9))[1:]:
        # Full loads tie: in any order, they leave the same queues at the same time.
        assert queues[solution.actions[queues]] >= min(max(queues), 4)
    by_rule = solve(**system, policy="greedy", caps=28)
    assert by_rule.cost == pytest.approx(solution.cost, rel=1e-4)


def test_no_rule_beats_the_optimum_and_idling_helps():
    costs = {name: solve(**TWO, policy=name).cost for name in ("optimal", "H", "greedy", "MBS(2)")}
    assert costs.pop("optimal") < min(costs.values())
    assert solve(**TWO).cost < solve(**TWO, idling=False).cost <= costs["greedy"]


def test_the_table_names_the_families():
    table = solve(**THREE, families=["a", "b", "c"], caps=8).table()
    assert list(table) == ["queue_a", "queue_b", "queue_c", "action", "jobs"]
    states = table.set_index(["queue_a", "queue_b", "queue_c"])
    assert states.loc[(0, 0, 0)].tolist() == ["idle", 0]
    assert states.loc[(0, 5, 0)].tolist() == ["b", 3]


@pytest.mark.parametrize(("caps", "longest"), [([20, 30], (12, 17)), ([3, 5], (2, 4))])
def test_the_optimum_is_trusted_to_half_of_a_cap_and_a_load(caps, longest):
    solution = solve(**TWO, caps=caps)
    assert solution.trusted_actions.shape == tuple(jobs + 1 for jobs in longest)
    assert len(solution.table()) == solution.trusted_actions.size < solution.states


def test_a_rule_is_trusted_everywhere_and_has_no_limit_where_it_never_starts_a_family():
    """A job of the first family has the urgency 1, and a full load of the second 2.5."""
    solution = solve(**TWO | {"holding_cost": [1, 0.9375]}, policy="greedy", caps=5)
    assert solution.trusted_actions.shape == (6, 6)
    assert solution.control_limits() == [1, 2, 4, None, None, None]


def test_parameters_given_beside_a_model_replace_its_own():
    model = solve(**TWO, caps=6).model
    assert solve(model).model is model
    assert solve(model, caps=7).cost == solve(**TWO, caps=7).cost


def test_of_equal_choices_the_policy_takes_the_family_that_is_ranked_first():
    solution = solve(capacity=[2, 2], arrival_rate=0.3, processing_time=1, caps=1)
    assert solution.actions[1, 1] == 0


def test_the_map_shows_the_policy(counterexample):
    axes = counterexample.plot()
    cells = axes.collections[0].get_array()
    assert cells.shape == (25, 31)
    assert cells[:7, 8].tolist() == [-1, -1, -1, 0, 0, -1, 1]
    assert [text.get_text() for text in axes.get_legend().texts] == ["idle", "start 1", "start 2"]
    assert (axes.get_xlabel()[-1], axes.get_ylabel()[-1]) == ("1", "2")
    keys = [key.get_facecolor() for key in axes.get_legend().get_patches()]
    assert list(map(axes.collections[0].to_rgba, (-1, 0, 1))) == keys
    axes.figure.savefig(BytesIO(), format="svg")


@pytest.mark.parametrize("view", ["control_limits", "plot"])
def test_limits_and_maps_need_two_families(view):
    with pytest.raises(InputError, match="two families only, not 3"):
        getattr(solve(**THREE, caps=3), view)()
