"""The bounds alone, from a poor plan, so that a good one cannot hide their faults."""

import math
from dataclasses import replace

import numpy as np
import pytest

from kernels.area.bounds.grid import Grid
from kernels.area.bounds.mip import Model
from kernels.area.bounds.prover import Prover, refutes
from kernels.area.bounds.relaxation import Relaxation
from kernels.area.problem import Best
from kernels.area.scaled import Floats
from kernels.area.small import solve_small
from kernels.core.solving import Budget
from kernels.core.solving.highs import run_within
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import naive_best, solved_area

pytestmark = pytest.mark.xdist_group("area")


def poor_starts(*seeds):
    for seed in range(*seeds or [60]):
        jobs, machines, optimum = solved_area(seed, None)
        best = naive_best(jobs, machines)
        if not best.overdue and not best.settled:
            yield best, optimum * best.area.cost_scale


@pytest.mark.parametrize("memory_bytes", [1, 2_000, 10_000, 10**8])
@pytest.mark.parametrize("horizon", [5, 60])
def test_the_prices_bound_the_optimum_on_any_grid_at_any_moment(memory_bytes, horizon):
    closed = []
    for best, optimum in poor_starts():
        area = best.area
        grid = Grid(area, Floats(area), min(area.ready) + horizon * area.time_scale, memory_bytes)
        relaxation = Relaxation(grid)
        bounds = [relaxation.advance(best.cost, work) for work in (0, 10**4, 10**7)]
        assert best.bound * (1 - 1e-9) <= bounds[0] <= bounds[1] <= bounds[2] <= optimum
        closed.append(bounds[2] > 0.9 * optimum)
    if (memory_bytes, horizon) == (10**8, 60):
        assert sum(closed) > 0.8 * len(closed)


def test_the_mip_finds_and_proves_the_optimum_from_a_short_horizon():
    for best, optimum in poor_starts():
        prover = Prover(best, Floats(best.area), Budget(None), min(best.area.ready) + 1)
        for _ in range(15):
            prover.raise_prices(10**9)
            prover.branch(10**11)
            assert best.bound <= optimum
        assert (best.cost, best.settled) == (optimum, True)


def test_the_mip_on_a_coarse_grid_only_bounds():
    for best, optimum in poor_starts():
        budget = Budget(None, memory_limit=0.005)
        prover = Prover(best, Floats(best.area), budget, 40 * best.area.time_scale)
        budget.memory_bytes = 10**9
        prover.raise_prices(10**9)
        prover.branch(10**11)
        assert best.bound <= optimum <= best.cost
        assert best.cost == optimum or not best.settled


def test_far_times_do_not_lift_the_bound():
    for seed in range(20):
        jobs, machines, optimum = solved_area(seed, ("decimal",))
        far = 10**14
        jobs = [replace(job, ready=job.ready + far, due=job.due + far) for job in jobs]
        best = naive_best(jobs, machines)
        prover = Prover(best, Floats(best.area), Budget(None), (far + 40) * best.area.time_scale)
        prover.raise_prices(10**8)
        prover.branch(10**10)
        assert best.bound <= optimum * best.area.cost_scale < math.inf


def priced(best, cost_to_beat, work, memory_bytes=10**8):
    area = best.area
    horizon = min(area.ready) + 60 * area.time_scale
    relaxation = Relaxation(Grid(area, Floats(area), horizon, memory_bytes))
    relaxation.advance(cost_to_beat, work)
    return relaxation


def test_the_mip_keeps_the_columns_of_a_plan_that_only_just_beats_the_cost():
    for best, optimum in poor_starts(10, 60):
        to_beat = int(optimum) + best.area.cost_step
        model = Model(priced(best, to_beat, work=10**7), to_beat, most_seats=10**6)
        assert model.solve(best, Budget(None), nodes=10**6, share=1)
        assert best.bound == best.cost == optimum


def test_a_mip_that_is_stopped_at_once_proves_nothing():
    stopped = 0
    for best, optimum in poor_starts(20):
        model = Model(priced(best, best.cost, work=0), best.cost, most_seats=10**6)
        stopped += not model.solve(best, Budget(1e-9), nodes=1, share=1)
        assert best.bound <= optimum
        assert best.cost == optimum or not best.settled
    assert stopped > 5


def test_a_mip_with_no_better_plan_proves_the_cost_and_no_more():
    for best, optimum in poor_starts(20):
        solve_small(best, Budget(None))
        best = Best(best.area, best.plan)
        if not best.settled:
            model = Model(priced(best, best.cost, work=10**4), best.cost, most_seats=10**6)
            assert model.solve(best, Budget(None), nodes=10**6, share=1)
            assert (best.bound, best.cost, best.finished) == (optimum, optimum, True)


@pytest.mark.parametrize("memory_bytes", [3_000, 10**8])
def test_no_plan_costs_less_than_the_bound_and_the_regret_of_any_of_its_batches(memory_bytes):
    for best, _ in poor_starts():
        area, relaxation = best.area, priced(best, best.cost, 10**6, memory_bytes)
        grid, regrets = relaxation.grid, relaxation.regrets()
        solve_small(best, Budget(None))
        assert regrets.min() > -1e-9
        for machine, batch, start, _ in area.timed(best.plan):
            [lane] = [at for at, lane in enumerate(grid.lanes) if machine in lane]
            cell = grid.cells.times.searchsorted(start / grid.floats.time_unit, "right") - 1
            regret = regrets[lane, area.family[batch[0]], cell]
            if grid.cells.is_open[lane, area.family[batch[0]], cell]:
                assert relaxation.value + regret <= best.cost / grid.floats.cost_unit + 1e-9


@pytest.mark.parametrize("memory_limit", [0.004, 100])
def test_limits_are_refuted_only_if_no_plan_keeps_them(memory_limit, monkeypatch):
    monkeypatch.setattr("kernels.area.bounds.prover.SMALL", 0)
    verdicts = set()
    areas = [solved_area(seed, ("latest_start", "size", "families"), 2) for seed in range(30)]
    for jobs, machines, optimum in areas + [solved_area(seed, None) for seed in range(60)]:
        area = naive_best(jobs, machines).area
        if area.latest:
            alone = area.limits_of(area.latest)
            part = Best(alone, alone.completed([[] for _ in machines]))
            if part.overdue and not part.clash:
                verdicts.add(
                    (refutes(part, Budget(None, memory_limit), 10**8), optimum == math.inf)
                )
    assert (True, False) not in verdicts and (False, False) in verdicts
    assert memory_limit < 1 or verdicts == {(True, True), (False, False)}


def test_jobs_that_the_mip_splits_between_equal_batches_are_made_whole(monkeypatch):
    def split_between_the_batches(highs, *limits):
        run_within(highs, *limits)
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        arcs = len(model._lane)
        values[arcs : arcs + model.size] = values[model._arc] / 2
        solution.col_value = values
        highs.getSolution = lambda: solution

    monkeypatch.setattr("kernels.area.bounds.mip.run_within", split_between_the_batches)
    best = naive_best([Job(name, "f", 2, due=1) for name in "abcd"], [Machine("m", 2)])
    model = Model(priced(best, best.cost, work=0), best.cost, most_seats=10**6)
    model.solve(best, Budget(None), nodes=10**6, share=1)
    assert (best.cost, list(map(len, best.plan[0]))) == (8, [2, 2])
