"""PRICE's decisions for given numbers, against docs/furnace-rules.md."""

import re
from itertools import product
from math import exp, inf

import numpy as np
import pytest

from kernels.furnace import WAIT, FurnaceParameters
from kernels.furnace.rules.price import decision
from kernels.furnace.view import LookAhead, empty_view
from tests.kernels.uncompiled import python_loop
from tests.support import ROOT

GROUP = {
    "holding_cost": [1, 2, 3, 1],
    "capacity": [6, 4, 6, 4],
    "processing_time": [8.4, 6.7, 8.4, 6.7],
    "arrival_rate": 1.2,
    "machines": 11,
}
NUMBERS = decision.Numbers(150.0, 1.3, 2.2, 0.9, 1.1, 0.4, 0.2, 0.7)
decide = python_loop(decision.decide)


def views_of_a_group(known=1):
    rng, system = np.random.default_rng(known), FurnaceParameters(**GROUP)
    for _ in range(300):
        view = empty_view(system, LookAhead(known))
        view.queue[:] = rng.integers(1, 5, 4)
        view.next_arrival[:] = rng.exponential(0.8, (4, known)).cumsum(axis=1)
        view.free_in[1:] = rng.uniform(-1, 8, 10).clip(0)
        yield view


def test_the_rule_as_the_docs_write_it_decides_alike():
    page = (ROOT / "docs" / "furnace-rules.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(from math.*?)```", page, re.DOTALL)[1], names)
    decisions = set()
    for view in views_of_a_group():
        decision = decide(view, NUMBERS)
        assert names["price_1"](view, NUMBERS._asdict()) == (None if decision == WAIT else decision)
        decisions.add(decision)
    assert decisions == {WAIT, 0, 1, 2, 3}


def expected_times(view, j):
    """Jobs that are not known follow the last known one at mean gaps."""
    gap, times = 1 / view.arrival_rate[j], [0]
    for time in view.next_arrival[j].tolist() or [inf]:
        times.append(time if time < inf else times[-1] + gap)
    return [(1 - NUMBERS.doubt) * t + NUMBERS.doubt * k * gap for k, t in enumerate(times)][1:]


def the_best_plan_waits(view, j, batch_price):
    times, capacity = expected_times(view, j), view.capacity[j]

    def cost(starts):
        """`starts[k]` says that a batch starts without job k."""
        total, jobs, time = 0.0, view.queue[j], 0.0
        for arrival, start in zip(times, starts, strict=True):
            total += batch_price if start else view.holding_cost[j] * jobs * (arrival - time)
            jobs, time = 1 if start else jobs + 1, arrival
            if jobs > capacity:
                return inf
        share = 1.5 / capacity * (capacity / jobs) ** NUMBERS.room_power
        return total - batch_price * (1 if jobs == 1 else share)

    return not min(product((True, False), repeat=len(times)), key=cost)[0]


def with_setups(view):
    p, capacity, n = view.processing_time, view.capacity, NUMBERS
    soon = (1 - 2 * view.next_arrival / p[:, None]).clip(0).sum(axis=1)
    demand = (p * (view.queue + view.held + soon) / capacity).sum() / p.sum()
    supply = ((1 - view.free_in / p.mean()).clip(0) ** 2).sum()
    price = n.price * demand**n.demand_power / supply**n.supply_power
    index = {}
    for j in view.queue.nonzero()[0]:
        jobs, c = min(view.queue[j], capacity[j]), view.holding_cost[j]
        own = view.free_in[(view.set_up_for == j) | (view.set_up_for == -1)].min(initial=inf)
        setup = view.setup_time[j] if own > 0 else 0
        if view.queue[j] <= capacity[j] and c * jobs * own < price * setup:
            continue
        value = c * jobs / p[j] * exp(-n.setup_weight * setup / p[j])
        if jobs < capacity[j]:
            if the_best_plan_waits(view, j, price * (p[j] + n.setup_weight * setup)):
                continue
            value *= (jobs / capacity[j]) ** n.fill_power
            value *= exp(n.gap_weight * min(expected_times(view, j)[0] / p[j], 1))
        index[j] = value
    return max(index, key=index.get, default=WAIT)


@pytest.mark.parametrize("known", [0, 1, 2, 4])
def test_with_setups_held_jobs_and_any_forecast_it_follows_the_docs(known):
    rng, decisions = np.random.default_rng(known), []
    system = FurnaceParameters(**GROUP | {"machines": 5}, allow_overload=True)
    for _ in range(300):
        view = empty_view(system, LookAhead(known))
        view.holding_cost[:] = rng.uniform(4, 12, 4) * rng.choice([0.2, 1, 5])
        view.processing_time[:], view.arrival_rate[:] = rng.uniform((1, 0.2), (5, 2), (4, 2)).T
        view.setup_time[:] = rng.uniform(-1, 3, 4).clip(0)
        view.queue[:] = rng.integers(1, view.capacity + 2) * (rng.random(4) < 0.6)
        view.queue[0] += not view.queue.any()
        view.held[:] = rng.integers(0, 4, 4) * (view.queue == 0)
        gaps = np.where(rng.random((4, known)) < 0.15, inf, rng.exponential(1.2, (4, known)))
        view.next_arrival[:] = gaps.cumsum(axis=1)
        view.free_in[:] = rng.permutation([0, *rng.uniform(-0.5, 4, 4).clip(0)])
        view.set_up_for[:] = rng.choice(5, 5, p=[0.04, 0.24, 0.24, 0.24, 0.24]) - 1
        decisions.append(decide(view, NUMBERS))
        assert decisions[-1] == with_setups(view), view
    assert np.bincount(np.add(decisions, 1)).min() > 15


@pytest.mark.parametrize(("price", "decision"), [(2.9, 1), (3.1, WAIT)])
def test_a_full_load_waits_for_its_own_machine_if_that_is_cheaper_than_a_setup(price, decision):
    """Two jobs would wait for 3, and a set-up takes 2."""
    system = FurnaceParameters(
        capacity=2, processing_time=[5, 5], arrival_rate=0.1, machines=2, setup_time=2
    )
    view = empty_view(system)
    view.queue[1], view.set_up_for[:], view.free_in[:] = 2, (0, 1), (0, 3)
    flat = NUMBERS._replace(price=price, demand_power=0, supply_power=0)
    assert decide(view, flat) == decision


def test_the_plan_is_the_best_of_all_ways_to_batch_the_known_jobs():
    waiting_pays, answers = python_loop(decision.waiting_pays), set()
    for view in views_of_a_group(known=4):
        answers.add(answer := waiting_pays(view, NUMBERS, 0, 7))
        assert answer == the_best_plan_waits(view, 0, 7)
    assert answers == {True, False}
