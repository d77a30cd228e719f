import math
from dataclasses import replace

import numpy as np
import pytest

from kernels.area.annealing.annealer import Annealer
from kernels.area.problem import Best
from kernels.area.scaled import ScaledArrays
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import FEATURES, drawn_area, naive_best, random_plan, solved_area

pytestmark = pytest.mark.xdist_group("area")


def with_penalties(scaled, area, plan, rate):
    """A broken limit costs an eighth of the rate at once, and the rate for each unit of time."""
    total = Best(area, plan).cost / scaled.cost_unit
    for _, batch, start, _ in area.timed(plan):
        for job in area.overdue(batch, start):
            total += rate * (1 / 8 + (start - area.latest[job]) / scaled.time_unit)
    return total


def annealed(jobs, machines, work):
    start = naive_best(jobs, machines)
    area, scaled = start.area, ScaledArrays(start.area)
    annealer = Annealer(scaled, seed=1)
    annealer.restart(start.plan, penalty_rate=50)
    for temperature in (50, 3, 1, 0.3, 0.1, 0.03, 0):
        annealer.advance(temperature, work)
    plan = annealer.best_plan()
    batches = [
        (machine, each)
        for machine, sequence in zip(area.machines, plan, strict=True)
        for each in sequence
    ]
    assert sorted(job for _, batch in batches for job in batch) == list(area.jobs)
    assert all(len({area.family[job] for job in batch}) == 1 for _, batch in batches)
    assert all(area.fits(machine, batch) for machine, batch in batches)
    found = Best(area, plan)
    assert annealer.best_cost == pytest.approx(with_penalties(scaled, area, plan, 50), abs=1e-9)
    return start, found


def test_alone_it_reaches_the_optimum_of_small_areas():
    for seed in range(60):
        jobs, machines, optimum = solved_area(seed, None)
        _, found = annealed(jobs, machines, work=10**6)
        assert (math.inf if found.overdue else found.cost) == optimum * found.area.cost_scale


@pytest.mark.parametrize("count", [30, 250])
def test_its_running_cost_stays_that_of_its_plan(count):
    for seed in range(20):
        start, found = annealed(*drawn_area(seed, count, slack=5 * count), work=4 * 10**6)
        assert (len(found.overdue), found.cost) < (len(start.overdue), start.cost)


def test_batches_too_large_to_reassign_may_share_a_family_with_small_ones():
    jobs = [Job(str(n), "f", 9, ready=n // 10, due=12) for n in range(300)]
    start, found = annealed(jobs, [Machine("small", 3), Machine("huge", 200)], work=10**7)
    assert found.cost < start.cost / 10


def test_a_family_of_mixed_sizes_may_share_a_machine_with_reassigned_ones():
    jobs, machines = drawn_area(5, 60, ("capacity",))
    start, found = annealed([replace(jobs[0], size=0.5), *jobs[1:]], machines, work=10**7)
    assert found.cost < start.cost


@pytest.mark.parametrize("features", [FEATURES, ("capacity", "families", "decimal")], ids=str)
def test_at_no_temperature_no_move_raises_the_true_cost(features):
    for seed in range(12):
        start = naive_best(*drawn_area(seed, 25, features))
        scaled = ScaledArrays(start.area)
        annealer = Annealer(scaled, seed)
        annealer.restart(start.plan, penalty_rate=2)
        costs = [with_penalties(scaled, start.area, start.plan, 2)]
        for _ in range(600):
            annealer.advance(0, 1)  # One move.
            costs.append(float(annealer._state["cost"]))
        assert max(np.diff(costs)) < 1e-9 < costs[0] - costs[-1], seed


def test_a_restart_forgets_the_moves_before_it():
    for seed in range(20):
        jobs, machines = drawn_area(seed, 20, slack=40)
        area = naive_best(jobs, machines).area
        scaled = ScaledArrays(area)
        annealer = Annealer(scaled, seed)
        for turn in range(3):
            plan = random_plan(jobs, machines, turn)
            annealer.restart(plan, penalty_rate=3)
            annealer.advance(1, 0)
            for sequence, given in zip(annealer.best_plan(), plan, strict=True):
                assert list(map(set, sequence)) == list(map(set, given))
            assert annealer.best_cost == pytest.approx(with_penalties(scaled, area, plan, 3))
            assert annealer.is_overdue == bool(Best(area, plan).overdue)
            annealer.advance(1, 10**5)
