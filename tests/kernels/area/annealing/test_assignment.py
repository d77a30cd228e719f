import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from kernels.area.annealing.assignment import _augment, new_transportation
from kernels.core.compiling.uncompiled import run_as_python
from tests.kernels.uncompiled import python_loop


@pytest.mark.parametrize("seed", range(30))
def test_augmenting_paths_give_scipys_assignment_and_duals_that_prove_it(seed):
    rng, transport = np.random.default_rng(seed), new_transportation()
    places = rng.integers(1, 4, size=rng.integers(2, 7))
    count, jobs = len(places), places.sum()
    costs = rng.random((jobs, count)) + 2 * rng.random(count)
    transport.columns["places"][:count], transport.costs[1 : jobs + 1, :count] = places, costs
    transport.jobs["least"][1 : jobs + 1] = costs.min(axis=1)
    augment = run_as_python(python_loop(_augment))
    state = np.rec.array([(0,)], [("work", "i8")])[0]
    for job in range(1, jobs + 1):
        augment(transport, state, count, job)

    column_of = np.empty(jobs, int)
    for column, room in enumerate(places):
        column_of[transport.assigned[column, :room] - 1] = column
    by_place = np.repeat(np.arange(count), places)
    assert list(column_of) == list(by_place[linear_sum_assignment(costs[:, by_place])[1]])
    reduced = costs + transport.duals[:count]
    assert reduced[np.arange(jobs), column_of] == pytest.approx(reduced.min(axis=1))
