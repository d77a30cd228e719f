import numpy as np
import pytest

from kernels.area.bounds.mip import Model
from kernels.area.problem import Best
from kernels.area.small import solve_small
from kernels.core.solving import Budget
from kernels.core.solving.highs import run_within
from kernels.tardiness import Job, Machine
from tests.kernels.area.bounds.helper import poor_starts, priced
from tests.kernels.area.helper import naive_best

pytestmark = pytest.mark.xdist_group("area")


def test_the_mip_keeps_the_columns_of_a_plan_that_only_just_beats_the_cost():
    for best, optimum in poor_starts(10, 60):
        to_beat = int(optimum) + best.area.cost_step
        model = Model(priced(best, to_beat, work=10**7), to_beat, most_assignments=10**6)
        assert model.solve(best, Budget(None), nodes=10**6, share=1)
        assert best.bound == best.cost == optimum


def test_a_mip_that_is_stopped_at_once_proves_nothing():
    stopped = 0
    for best, optimum in poor_starts(20):
        model = Model(priced(best, best.cost, work=0), best.cost, most_assignments=10**6)
        stopped += not model.solve(best, Budget(1e-9), nodes=1, share=1)
        assert best.bound <= optimum
        assert best.cost == optimum or not best.settled
    assert stopped > 5


def test_a_mip_with_no_better_plan_proves_the_cost_and_no_more():
    for best, optimum in poor_starts(20):
        solve_small(best, Budget(None))
        best = Best(best.area, best.plan)
        if not best.settled:
            model = Model(priced(best, best.cost, work=10**4), best.cost, most_assignments=10**6)
            assert model.solve(best, Budget(None), nodes=10**6, share=1)
            assert (best.bound, best.cost, best.finished) == (optimum, optimum, True)


def test_jobs_that_the_mip_splits_between_equal_batches_are_made_whole(monkeypatch):
    def split_between_the_batches(highs, *limits):
        run_within(highs, *limits)
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        arcs = len(model._group)
        values[arcs : arcs + model.size] = values[model._arc] / 2
        solution.col_value = values
        highs.getSolution = lambda: solution

    monkeypatch.setattr("kernels.area.bounds.mip.run_within", split_between_the_batches)
    best = naive_best([Job(name, "f", 2, due=1) for name in "abcd"], [Machine("m", 2)])
    model = Model(priced(best, best.cost, work=0), best.cost, most_assignments=10**6)
    model.solve(best, Budget(None), nodes=10**6, share=1)
    assert (best.cost, list(map(len, best.plan[0]))) == (8, [2, 2])
