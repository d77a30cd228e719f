from itertools import product

import pytest

from kernels.tardiness import Job, solve
from kernels.tardiness.instance import Instance
from kernels.tardiness.paper_search import root_children
from kernels.tardiness.validation import validated
from tests.kernels.tardiness.helper import EXAMPLE, awkward, brute_force, drawn


@pytest.mark.parametrize(("first", "second"), list(product([True, False], repeat=2)))
def test_it_matches_brute_force_with_either_property_off(first, second):
    for seed in range(1000, 1100):
        jobs, capacity = awkward(seed, count=1 + seed % 7)
        solution = solve(jobs, capacity, method="paper", dominance_1=first, dominance_2=second)
        assert solution.objective == solution.bound == brute_force(jobs, capacity), seed


@pytest.mark.parametrize("switch", ["dominance_1", "dominance_2"])
def test_each_property_saves_nodes(switch):
    jobs = drawn(0, families=3, jobs_per_family=4, capacity=2)
    on, off = (solve(jobs, 2, method="paper", **{switch: value}) for value in (True, False))
    assert on.objective == off.objective
    assert on.nodes < off.nodes


def test_the_first_level_is_table_4():
    children = root_children(Instance(validated(EXAMPLE), 2))
    assert {"".join(EXAMPLE[job].job for job in batch): bound for batch, bound in children} == {
        "4": 0, "41": 12, "42": 30, "43": 0, "31": 12, "32": 46, "12": 38,
        "7": 0, "78": 24, "76": 105, "75": 257, "86": 129, "85": 281, "65": 279,
    }  # fmt: skip


@pytest.mark.parametrize(("dominance_2", "expected"), [(True, 31), (False, 56)])
def test_children_of_six_jobs_in_batches_of_four(dominance_2, expected):
    instance = Instance(validated([Job(str(job), "f", 3, job, 0) for job in range(6)]), 4)
    batches = [frozenset(batch) for batch, _ in root_children(instance, dominance_2)]
    assert len(batches) == len(set(batches)) == expected
