"""The branch and bound alone, so that no heuristic can hide a rule that prunes too much."""

import math
from itertools import count

import pytest

from kernels.core.solving import Budget
from kernels.flowshop.branching import FOUND, REFUTED
from kernels.flowshop.exact import BranchAndBound
from tests.kernels.flowshop.helper import larger_case, small_case, unsolved

pytestmark = pytest.mark.xdist_group("flowshop")


def cases():
    return unsolved([*map(small_case, range(400)), *map(larger_case, range(60))])


def is_valid(instance, plan):
    every_order = sorted(order for job in plan for order in job) == list(range(len(instance.sizes)))
    loads = list(map(instance.load, plan))
    return every_order and len(plan) <= instance.jobs and max(loads) <= instance.capacity


def test_it_packs_exactly_the_orders_that_can_be_packed():
    for best, optimum in cases():
        plan = BranchAndBound(best, Budget(None)).pack()
        assert plan == [] if optimum == math.inf else is_valid(best.instance, plan)


def test_it_meets_exactly_the_targets_from_the_optimum_up_whatever_failed_before():
    for best, optimum in cases():
        if optimum < math.inf:
            tree = BranchAndBound(best, Budget(None))
            tree.pack()  # This gives it a table of failures.
            for steps in (-3, -1, 0, 2, -1, 0):
                target = round(optimum) + steps * best.resolution
                assert tree._decide(target, work=10**9) == (REFUTED if steps < 0 else FOUND)
                if steps >= 0:
                    assert is_valid(best.instance, tree._plan())
                    assert best.clock.makespan(tree._plan()) <= target + best.resolution / 4


def test_without_annealing_it_closes_in_on_the_optimum_from_any_packing(monkeypatch):
    monkeypatch.setattr("kernels.flowshop.exact.anneal", lambda *_: None)
    # It pauses every few steps, which changes nothing.
    monkeypatch.setattr("kernels.flowshop.exact.slices", lambda *_, **__: count(1))
    for best, optimum in unsolved(map(larger_case, range(60))):
        tree = BranchAndBound(best, Budget(None))
        if plan := tree.pack():
            best.offer(plan)
            tree.improve()
            assert best.bound == best.makespan == round(optimum)


def test_a_target_that_is_left_undecided_does_not_raise_the_bound(monkeypatch):
    monkeypatch.setattr("kernels.flowshop.exact.anneal", lambda *_: None)
    monkeypatch.setattr("kernels.flowshop.exact._FIRST_WORK", 1)
    unproven = 0
    for best, optimum in unsolved(map(larger_case, range(60))):
        tree = BranchAndBound(best, Budget(None))
        if plan := tree.pack():
            best.offer(plan)
            tree.improve(rounds=1)
            assert best.bound <= round(optimum) <= best.makespan
            unproven += not best.optimal
    assert unproven > 10
