import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from kernels.tardiness import Job, solve
from kernels.tardiness.one_machine.relaxation import new_relaxation
from kernels.tardiness.one_machine.tree import Tree
from tests.kernels.tardiness.helper import awkward, brute_force, drawn, solved
from tests.kernels.tardiness.one_machine.helper import prepared


def tree_alone(jobs, capacity, work, optimum=None):
    """From a poor schedule, so that a rule that prunes too much has no local search to hide it.

    Given the optimum, it must beat a cost just above that, so a bound has no room to be too high.
    """
    best, packing = prepared(jobs, capacity)
    if optimum is not None:
        best.cost = round(optimum * best.instance.time_scale * best.instance.weight_scale) + 1
    tree = Tree(packing.jobs, packing.packed(best.batches), 2**28)
    bounds = []
    while not tree.finished:
        if found := tree.advance(work, packing.cost_to_beat(best.cost)):
            best.offer(packing.unpacked(found))
        bounds.append(packing.real_bound(tree.bound))
    assert max(bounds) == bounds[-1] == best.cost
    return best.cost / (best.instance.time_scale * best.instance.weight_scale), tree.nodes


def time_indexed_optimum(jobs, capacity, integer):
    """A variable for each family and start, and one for each job and start, solved by HiGHS."""
    lengths = {job.family: job.processing_time for job in jobs}
    batches = math.ceil(len(jobs) / len(lengths) / capacity)
    horizon = max(job.ready for job in jobs) + (batches + 1) * sum(lengths.values())
    costs, rows = [], {}
    for family, length in lengths.items():
        for start in range(horizon - length + 1):
            runs = len(costs)
            costs.append(0)
            rows["capacity", runs] = {runs: -capacity}
            for time in range(start, start + length):
                rows.setdefault(("machine", time), {})[runs] = 1
            for job in (job for job in jobs if job.family == family and job.ready <= start):
                rows["capacity", runs][len(costs)] = 1
                rows["inside", len(costs)] = {len(costs): 1, runs: -1}
                rows.setdefault(("once", job.job), {})[len(costs)] = 1
                costs.append(job.weight * max(start + length - job.due, 0))
    entries = [(r, c, v) for r, row in enumerate(rows.values()) for c, v in row.items()]
    row, column, value = zip(*entries, strict=True)
    constraint = optimize.LinearConstraint(
        sparse.csr_array((value, (row, column))),
        [1 if kind == "once" else -np.inf for kind, _ in rows],
        [int(kind in ("once", "machine")) for kind, _ in rows],
    )
    return optimize.milp(
        costs, constraints=constraint, integrality=integer, options={"mip_rel_gap": 0}
    ).fun


def test_both_exact_searches_match_brute_force():
    for seed in range(300):
        jobs, capacity = awkward(seed, count=1 + seed % 8)
        optimum = brute_force(jobs, capacity)
        assert tree_alone(jobs, capacity, work=500)[0] == optimum, seed
        assert tree_alone(jobs, capacity, 500, optimum)[0] == optimum, seed
        solution = solve(jobs, capacity)
        assert (solution.objective, solution.bound, solution.optimal) == (optimum, optimum, True)


def test_the_tree_matches_the_papers_search_on_many_more():
    for seed in range(300, 800):
        jobs, capacity = awkward(seed, count=7 + seed % 3)
        optimum = solve(jobs, capacity, method="paper").objective
        assert tree_alone(jobs, capacity, work=10**6)[0] == optimum, seed
        assert tree_alone(jobs, capacity, 10**6, optimum)[0] == optimum, seed


def test_the_tree_matches_the_papers_search_where_families_share_batches():
    for seed in range(120):
        capacity = 2 + seed % 3
        jobs = drawn(seed, families=2 + seed % 2, jobs_per_family=5 - seed % 2, capacity=capacity)
        optimum = solve(jobs, capacity, method="paper").objective
        assert tree_alone(jobs, capacity, 10**6, optimum)[0] == optimum, seed


def test_the_memo_tells_sets_of_jobs_apart_when_their_keys_collide(monkeypatch):
    cases = [awkward(seed, count=12) for seed in range(40)]
    expected = [tree_alone(*case, work=10**7) for case in cases]
    monkeypatch.setattr("kernels.tardiness.one_machine.tree._keys", lambda: np.arange(12) % 3 << 12)
    assert [tree_alone(*case, work=10**7) for case in cases] == expected


@pytest.mark.parametrize("memory_bytes", [1, 1_000, 4_000])
def test_the_tree_is_exact_on_a_grid_of_few_cells(memory_bytes, monkeypatch):
    monkeypatch.setattr(
        "kernels.tardiness.one_machine.tree.new_relaxation",
        lambda jobs, _: new_relaxation(jobs, memory_bytes),
    )
    for seed in range(1000, 1100):
        jobs, capacity, optimum = solved(seed, count=1 + seed % 7)
        assert tree_alone(jobs, capacity, 10**6, optimum)[0] == optimum, seed


def test_a_tree_that_is_out_of_memory_has_proven_nothing():
    jobs = drawn(2, families=3, jobs_per_family=8)
    optimum = solve(jobs, 4).objective
    best, packing = prepared(jobs, 4)
    for memory_bytes in (1, 60_000, 80_000):
        tree = Tree(packing.jobs, packing.packed(best.batches), memory_bytes)
        while not (tree.full or tree.finished):
            tree.advance(10**6, packing.cost_to_beat(best.cost))
        assert packing.real_bound(tree.bound) < optimum and not tree.finished


def test_the_tree_needs_no_local_search_and_pausing_it_changes_nothing():
    for seed in range(25):
        jobs, capacity = awkward(seed, count=16)
        paused = tree_alone(jobs, capacity, work=3000)
        assert paused == tree_alone(jobs, capacity, work=10**9), seed
        assert paused[0] == solve(jobs, capacity).objective, seed


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_matches_a_mip(seed):
    jobs = drawn(seed, families=2, jobs_per_family=8)
    assert solve(jobs, 4).objective == round(time_indexed_optimum(jobs, 4, integer=True))


@pytest.mark.parametrize("seed", range(3))
def test_the_first_bound_comes_close_to_the_lp_that_it_dualises(seed):
    jobs = drawn(seed, families=4, jobs_per_family=8)
    optimum = solve(jobs, 4)
    best, packing = prepared(jobs, 4)
    batches = [[int(name) - 1 for name in batch.jobs] for batch in optimum.schedule]
    tree = Tree(packing.jobs, packing.packed(batches), 2**28)
    tree.advance(1, packing.cost_to_beat(int(optimum.objective)))
    relaxed = time_indexed_optimum(jobs, 4, integer=False)
    assert best.bound < 0.95 * relaxed <= packing.real_bound(tree.bound) <= math.ceil(relaxed)


def test_more_than_64_jobs_in_periods_far_apart_cost_the_sum_of_the_periods():
    periods = [drawn(seed, families=2, jobs_per_family=4, capacity=2) for seed in range(9)]
    jobs = [
        replace(
            job,
            job=f"{number}.{job.job}",
            family=f"{number}.{job.family}",
            ready=job.ready + 150 * number,
            due=job.due + 150 * number,
        )
        for number, period in enumerate(periods)
        for job in period
    ]
    assert tree_alone(jobs, 2, work=10**7)[0] == sum(brute_force(period, 2) for period in periods)


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_numbers_too_long_to_be_exact_leave_the_bound_valid_and_close(method, monkeypatch):
    monkeypatch.setattr("kernels.tardiness.one_machine.SMALL", 0)
    draw = random.Random(1).uniform
    for _ in range(20):
        lengths = [draw(1, 9) for _ in range(3)]
        jobs = [
            Job(str(job), str(job % 3), lengths[job % 3], draw(0, 9), draw(-3, 20), draw(0, 5))
            for job in range(7)
        ]
        solution, optimum = solve(jobs, 2, method=method), brute_force(jobs, 2)
        assert solution.optimal
        assert optimum * (1 - 1e-6) <= solution.bound <= optimum == solution.objective


def test_a_change_of_units_and_origin_changes_only_the_units():
    jobs = drawn(4, families=3, jobs_per_family=7)
    in_hours = [
        Job(j.job, j.family, j.processing_time / 60, j.ready / 60, j.due / 60, j.weight / 10)
        for j in jobs
    ]
    later = [replace(job, ready=job.ready + 10**12, due=job.due + 10**12) for job in jobs]
    optimum = solve(jobs, 4).objective
    assert solve(in_hours, 4).bound == optimum / 600 > 0
    assert solve(later, 4).bound == optimum
