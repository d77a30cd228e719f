"""Each rule's decisions in random states, against the papers' formulas."""

from functools import partial

import numpy as np
import pytest

from kernels.furnace import WAIT, FurnaceParameters
from kernels.furnace.rule import RULES
from kernels.furnace.rules import h
from kernels.furnace.view import LookAhead, empty_view
from tests.kernels.furnace.rules import reference
from tests.kernels.furnace.rules.views import random_systems, random_views
from tests.kernels.uncompiled import python_loop


def asked(policy, systems, views_each):
    """Views, each with the state that it shows and the rule as a function of a view."""
    rule, arguments = RULES.find(policy)
    decide = python_loop(rule.decide)
    for system in systems:
        if max(system.capacity) == 1:
            continue
        look_ahead = rule.look_ahead(system, *arguments) if rule.look_ahead else LookAhead()
        table = rule.prepare(system, *arguments)
        for view in random_views(system, look_ahead, views_each):
            yield view, partial(reference.State, system), lambda v, table=table: decide(v, table)


@pytest.mark.parametrize(
    ("policy", "expected", "views_each"),
    [
        ("FIFO", reference.fifo, 5),
        ("greedy", partial(reference.mbs, k=1), 5),
        ("MBS(3)", partial(reference.mbs, k=3), 10),
        ("H", reference.h, 40),
        ("HA", reference.ha, 40),
        ("NACHM", reference.nachm, 20),
        ("MNACHM", partial(reference.nachm, may_start_empty=True), 20),
    ],
)
def test_a_rule_decides_as_its_formulas_do(policy, expected, views_each):
    for view, state_of, decide in asked(policy, random_systems(), views_each):
        assert decide(view) == expected(state_of(view)), view


def test_nachm_tests_only_the_family_that_comes_to_a_free_machine():
    for view, state_of, decide in asked("NACHM", random_systems(), 3):
        for family in view.queue.nonzero()[0]:
            prompted = view._replace(arrived=family)
            assert decide(prompted) == reference.nachm(state_of(prompted)), prompted


def test_the_minimum_batches_of_h_minimise_equation_5_9():
    rng, inside = np.random.default_rng(0), 0
    larger = (
        FurnaceParameters(
            holding_cost=rng.integers(1, 9, 4),
            capacity=rng.integers(3, 20, 4),
            processing_time=rng.uniform(0.5, 3, 4),
            arrival_rate=rng.uniform(0.2, 1, 4),
            traffic_intensity=rng.uniform(0.2, 0.9),
            machines=1 + number % 3,
            service=("exponential", "deterministic")[number % 2],
        )
        for number in range(30)
    )
    for system in (*random_systems(), *larger):
        table = h.minimum_batches(system).tolist()
        assert table[1:] == [reference.minimum_batches(system, n) for n in range(1, len(table))]
        inside += 1 < table[-1][0] < system.capacity[system.ranking[0]]
    assert inside > 20


def test_rhcr_starts_now_only_if_that_has_the_least_cost_rate():
    for view, state_of, decide in asked("RHCR", random_systems(), 10):
        family, awaited = reference.mcr(state_of(view))
        assert decide(view) == (WAIT if awaited else family), view
        assert not view.memory.any()


@pytest.mark.parametrize(
    ("policy", "families", "expected"), [("MCR", None, reference.mcr), ("DBH", 1, reference.dbh)]
)
def test_a_commitment_is_kept_until_its_last_job_has_come(policy, families, expected):
    most = 0
    for view, state_of, decide in asked(policy, random_systems(families), 12):
        view.min_batch[view.queue == 0] = view.capacity[view.queue == 0].clip(max=2)
        family, awaited = expected(state_of(view))
        for _ in range(awaited):
            assert decide(view) == WAIT, view
            view.queue[family] += 1
            view.next_arrival[:] = np.inf
        assert decide(view) == family, view
        # The next decision is a new one, and nothing is known that is worth a wait.
        view.queue[:], view.next_arrival[:] = 0, np.inf
        view.queue[-1] = 1
        assert decide(view) == len(view.queue) - 1
        most = max(most, awaited)
    assert most >= 3


@pytest.mark.parametrize("policy", ["MCR", "DBH"])
def test_a_commitment_ends_when_a_job_is_overdue(policy):
    system = FurnaceParameters(capacity=2, processing_time=9, arrival_rate=0.1, max_wait=3)
    view, rule = empty_view(system, LookAhead(2)), RULES.find(policy)[0]
    view.queue[0], view.next_arrival[0, 0] = 1, 1
    for waited, decision in ((0, WAIT), (2.9, WAIT), (3, 0)):
        view.oldest_wait[0] = waited
        assert python_loop(rule.decide)(view, rule.prepare(system)) == decision


@pytest.mark.parametrize(("families", "known"), [(1, 3), (2, 6), (3, 4)])
def test_mpc_takes_the_first_step_of_a_cheapest_plan(families, known):
    for view, state_of, decide in asked(f"MPC({families},{known})", random_systems(), 4):
        with np.errstate(over="ignore", divide="ignore"):
            assert decide(view) in reference.mpc(state_of(view), families), view


@pytest.mark.parametrize(("lead", "winner"), [(1e-11, 0), (1e-8, 1)])
def test_urgencies_within_a_billionth_are_tied(lead, winner):
    system = FurnaceParameters(
        holding_cost=[1, 1 + lead], capacity=[3, 2], processing_time=1, arrival_rate=0.1
    )
    view = empty_view(system)
    view.queue[:] = 1
    assert python_loop(RULES.find("greedy")[0].decide)(view, 1) == winner
