import math
from dataclasses import replace

import pytest

from kernels.area.bounds.prover import Prover, refutes
from kernels.area.problem import Best
from kernels.area.scaled import ScaledArrays
from kernels.core.solving import Budget
from tests.kernels.area.bounds.helper import poor_starts
from tests.kernels.area.helper import naive_best, solved_area

pytestmark = pytest.mark.xdist_group("area")


def test_the_mip_finds_and_proves_the_optimum_from_a_short_horizon():
    for best, optimum in poor_starts():
        prover = Prover(best, ScaledArrays(best.area), Budget(None), min(best.area.ready) + 1)
        for _ in range(15):
            prover.raise_prices(10**9)
            prover.branch(10**11)
            assert best.bound <= optimum
        assert (best.cost, best.settled) == (optimum, True)


def test_the_mip_on_a_coarse_grid_only_bounds():
    for best, optimum in poor_starts():
        budget = Budget(None, memory_limit=0.005)
        prover = Prover(best, ScaledArrays(best.area), budget, 40 * best.area.time_scale)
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
        prover = Prover(
            best, ScaledArrays(best.area), Budget(None), (far + 40) * best.area.time_scale
        )
        prover.raise_prices(10**8)
        prover.branch(10**10)
        assert best.bound <= optimum * best.area.cost_scale < math.inf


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
