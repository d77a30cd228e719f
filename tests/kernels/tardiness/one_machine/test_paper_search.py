from dataclasses import replace
from itertools import combinations, product

import pytest

from kernels.area.instance import Instance
from kernels.area.validation import validated
from kernels.tardiness import Job, solve
from kernels.tardiness.one_machine.paper_search import root_children
from tests.kernels.tardiness.helper import EXAMPLE, brute_force, drawn, solved


def nodes_by_definition(jobs, capacity, upper_bound, dominance_1, dominance_2):
    """The root and each child that is not fathomed, in the order of §3.6."""
    nodes = 1

    def late(job, start):
        return job.weight * max(max(start, job.ready) + job.processing_time - job.due, 0)

    def children(left):
        for family in dict.fromkeys(job.family for job in jobs):
            free = sorted((job for job in left if job.family == family), key=lambda job: job.ready)
            sizes = range(1, capacity + 1)
            for ranks in sorted(c for n in sizes for c in combinations(range(len(free)), n)):
                if not dominance_2 or ranks[0] == 0 or len(ranks) == capacity:
                    yield [free[rank] for rank in ranks]

    def explore(left, time, cost):
        nonlocal nodes, upper_bound
        for batch in children(left):
            start = max(time, *(job.ready for job in batch))
            end, paid = start + batch[0].processing_time, cost + sum(late(j, start) for j in batch)
            rest = [job for job in left if job not in batch]
            if paid + sum(late(job, end) for job in rest) >= upper_bound:
                continue
            nodes += 1
            if not rest or (dominance_1 and all(max(j.ready, j.due) <= end for j in rest)):
                best_rest = brute_force([replace(job, ready=end) for job in rest], capacity)
                upper_bound = min(upper_bound, paid + best_rest)
            else:
                explore(rest, end, paid)

    explore(jobs, 0, 0)
    return nodes


@pytest.mark.parametrize(("first", "second"), list(product([True, False], repeat=2)))
def test_it_explores_the_nodes_that_the_paper_describes(first, second):
    for seed in range(12):
        capacity = 2 + seed % 2
        jobs = drawn(seed, families=2, jobs_per_family=3, capacity=capacity)
        start = solve(jobs, capacity, method="bia")
        expected = nodes_by_definition(jobs, capacity, start.objective, first, second)
        solution = solve(jobs, capacity, method="paper", dominance_1=first, dominance_2=second)
        assert solution.nodes == (0 if start.optimal else expected), seed


def test_both_properties_are_used_by_default():
    jobs = drawn(0, families=3, jobs_per_family=4, capacity=2)
    both = solve(jobs, 2, method="paper", dominance_1=True, dominance_2=True)
    assert solve(jobs, 2, method="paper") == both


def test_cut_off_it_reports_the_simple_bound(ticks):
    jobs = drawn(1, families=4, jobs_per_family=30)
    start, cut_off = (solve(jobs, 4, method=each, time_limit=0.11) for each in ("bia", "paper"))
    assert cut_off.nodes and not cut_off.optimal
    assert start.bound == cut_off.bound < cut_off.objective <= start.objective


@pytest.mark.parametrize(("first", "second"), list(product([True, False], repeat=2)))
def test_it_matches_brute_force_with_either_property_off(first, second):
    for seed in range(1000, 1100):
        jobs, capacity, optimum = solved(seed, count=1 + seed % 7)
        solution = solve(jobs, capacity, method="paper", dominance_1=first, dominance_2=second)
        assert solution.objective == solution.bound == optimum, seed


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
