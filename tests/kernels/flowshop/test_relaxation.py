import math
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import linprog

from kernels.core.solving import Budget
from kernels.flowshop.incumbent import Incumbent
from kernels.flowshop.instance import make_instance
from kernels.flowshop.relaxation import raise_bound
from tests.kernels.flowshop.helper import named


def test_the_bound_is_the_least_longest_path_over_all_loads():
    rng, jobs = np.random.default_rng(0), 4
    for _ in range(12):
        sizes, times = rng.integers(50, 300, 7).tolist(), rng.integers(1, 9, 3).tolist()
        capacity = int(sum(sizes) / jobs * rng.choice([1.2, 3]))
        best = Incumbent(make_instance(named(sizes), times, capacity, jobs))
        # A path changes machine at two jobs.
        paths = [
            [np.dot(times, [job <= one, one <= job <= two, two <= job]) for job in range(jobs)]
            for one, two in combinations_with_replacement(range(jobs), 2)
        ]
        least = linprog(
            c=[0] * jobs + [1],
            A_ub=np.c_[paths, -np.ones(len(paths))],
            b_ub=np.zeros(len(paths)),
            A_eq=[[1] * jobs + [0]],
            b_eq=[sum(sizes)],
            bounds=[(min(sizes), capacity)] * jobs + [(0, None)],
        ).fun
        first = best.bound
        raise_bound(best, Budget())
        assert best.bound == max(first, math.ceil(least / best.clock.time(1) - 0.01))
