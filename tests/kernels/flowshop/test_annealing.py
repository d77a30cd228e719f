import numpy as np
import pytest

from kernels.core.solving import Budget
from kernels.flowshop import annealing
from kernels.flowshop.construction import best_fit_decreasing
from tests.kernels.flowshop.helper import larger_case, makespan, unsolved

pytestmark = pytest.mark.xdist_group("flowshop")


def test_its_running_makespans_are_those_of_its_plans_and_it_keeps_the_best(monkeypatch):
    try_moves, seen = annealing._try_moves, []

    def move_by_move(state, draws, temperatures):
        for move in range(len(draws)):
            try_moves(state, draws[move : move + 1], temperatures[move : move + 1])
            for job_of, running in zip(
                (state.job_of, state.best_job_of), state.makespans, strict=True
            ):
                loads = np.bincount(job_of, state.sizes)
                assert max(loads) <= state.capacity
                assert makespan(np.outer(loads, state.times).tolist()) == running
            seen.append(state.makespans[0])

    monkeypatch.setattr(annealing, "_try_moves", move_by_move)
    improved = 0
    for best, _ in unsolved(map(larger_case, range(12))):
        if len(packing := best_fit_decreasing(best.instance)) <= best.instance.jobs:
            best.offer(packing)
            seen[:] = [best.makespan]
            annealing.anneal(best, Budget(), work=3000)
            assert best.makespan == min(seen)
            improved += best.makespan < seen[0]
    assert improved > 5
