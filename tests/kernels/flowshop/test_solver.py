import math
from contextlib import contextmanager

import numpy as np
import pytest

from kernels.core.solving import Budget
from kernels.core.solving.answers import InvalidScheduleError
from kernels.flowshop import METHODS, UnpackableError, lower_bound, solve
from kernels.flowshop.annealing import anneal
from kernels.flowshop.checker import check
from kernels.flowshop.construction import best_fit_decreasing
from kernels.flowshop.incumbent import Incumbent
from kernels.flowshop.instance import make_instance
from kernels.flowshop.relaxation import raise_bound
from tests.kernels.flowshop.helper import named, small_case

pytestmark = pytest.mark.xdist_group("flowshop")


@pytest.mark.parametrize(
    ("method", "cases"),
    [("exact", 1000), ("mip", 30), ("mip_fixed_order", 40), ("heuristic", 100), ("johnson", 300)],
)
def test_against_brute_force(method, cases):
    unpackable = 0
    for seed in range(cases):
        (sizes, *shop), optimum = small_case(seed)
        if method == "mip" and shop[-1] > 3:
            continue  # The printed model takes seconds for these.
        if optimum == math.inf:
            unpackable += 1
            with pytest.raises(UnpackableError, match="cannot be packed"):
                solve(named(sizes), *shop, method=method)
            continue
        solution = solve(named(sizes), *shop, method=method, time_limit=10)
        assert solution.bound <= optimum * (1 + 1e-9) <= solution.objective * (1 + 2e-9), seed
        assert solution.optimal or method in ("heuristic", "johnson"), seed
        if solution.optimal:
            assert solution.objective == pytest.approx(optimum, rel=1e-9), seed
    assert unpackable < cases / 3


@pytest.mark.parametrize("times", [(1, 1.5), (1, 1), (1, 2, 1), (2, 1, 3, 2)])
def test_exact_agrees_with_the_mip_beyond_brute_force(times):
    orders = named(np.random.default_rng(3).integers(2, 9, 13).tolist())
    by_mip = solve(orders, times, 13, 6, method="mip_fixed_order")
    assert by_mip.optimal
    assert solve(orders, times, 13, 6).objective == by_mip.objective
    assert solve(orders, times, 13, 6, memory_limit=1e-6).objective == by_mip.objective


def test_annealing_and_the_linear_bound_enclose_the_optimum():
    improved = raised = 0
    for seed in range(200):
        (sizes, *shop), optimum = small_case(seed)
        instance = make_instance(named(sizes), *shop)
        packing = best_fit_decreasing(instance)
        if len(packing) <= instance.jobs:
            best = Incumbent(instance)
            best.offer(packing)
            first = best.solution(interrupted=False)
            anneal(best, Budget(), work=20_000)
            raise_bound(best, Budget())
            last = best.solution(interrupted=False)
            check(best.instance, last)
            assert last.bound <= optimum * (1 + 1e-9) <= last.objective * (1 + 2e-9), seed
            improved += last.objective < first.objective
            raised += last.bound > first.bound
    assert improved > 50
    assert raised > 20


def test_the_papers_example_reaches_31():
    solution = solve(named([1] * 15), [1, 2], capacity=15, jobs=4)
    assert (solution.objective, solution.bound, solution.optimal) == (31, 31, True)
    assert [batch.size for batch in solution.schedule] == [1, 2, 4, 8]
    assert (solution.schedule[2].starts, solution.schedule[2].ends) == ((3, 7), (7, 15))
    assert (solution.schedule[2].start, solution.schedule[2].end) == (3, 15)


@pytest.mark.parametrize("method", METHODS)
def test_a_packing_that_best_fit_misses_is_found(method):
    solution = solve(named([3, 3, 2, 2, 2, 2]), [1, 2], capacity=7, jobs=2, method=method)
    assert [batch.size for batch in solution.schedule] == [7, 7]


def test_unpackable_orders_say_what_would_do():
    with pytest.raises(UnpackableError, match=r"\(21 items\) .* 2 jobs .* 3 jobs would be enough"):
        solve(named([7, 7, 7]), [1, 2], capacity=13, jobs=2)


HARD = (named(np.random.default_rng(0).integers(10**6, 10**7, 60).tolist()), [2, 3, 1, 3], 1e8, 14)


def test_the_time_limit_leaves_a_schedule_and_a_bound(ticks):
    solution = solve(*HARD, time_limit=0.2)
    assert not solution.optimal
    assert not solution.interrupted
    assert solution.bound < solution.objective <= solve(*HARD, method="johnson").objective


def test_the_heuristic_stops_by_itself_between_johnson_and_a_proof():
    first, solution = (solve(*HARD, method=m, time_limit=None) for m in ("johnson", "heuristic"))
    assert first.bound <= solution.bound < solution.objective < first.objective
    assert solve(*HARD, method="heuristic") == solution


@pytest.mark.parametrize(("method", "looks"), [("exact", 100), ("mip", 8)])
def test_ctrl_c_returns_the_best_schedule(method, looks, ticks):
    case = HARD if method == "exact" else (named(range(2, 30)), [1, 1.5], 50, 12)
    solve(*case, method=method, time_limit=0.1 if method == "exact" else 1e-9)  # Loads.
    ticks.looks_to_ctrl_c = looks
    solution = solve(*case, method=method, time_limit=20)
    assert solution.interrupted and not solution.optimal
    assert solution.objective <= solve(*case, method="johnson").objective


def test_a_packing_that_was_not_found_in_time_is_not_called_impossible(ticks):
    case = (named([3, 3, 2, 2, 2, 2]), [1, 2], 7, 2)
    with pytest.raises(UnpackableError, match="found within the time limit; 3 jobs would be"):
        solve(*case, time_limit=1e-9)
    ticks.looks_to_ctrl_c = 2
    with pytest.raises(KeyboardInterrupt):
        solve(*case)


def test_too_many_items_are_refused_without_a_search():
    with pytest.raises(UnpackableError, match=r"\(0.7 items\) cannot .* 1 job of capacity 0.65; 2"):
        solve(named([0.3, 0.4]), [1, 2], capacity=0.65, jobs=1, time_limit=1e-9)


@pytest.mark.parametrize(
    ("sizes", "bound"), [([3, 3, 3, 2, 2, 2], 33), ([13, 1, 1], 39)], ids=["divisible", "largest"]
)
def test_the_first_bound_is_that_of_divisible_orders_or_of_the_largest_alone(sizes, bound):
    assert lower_bound(15, 3, [1, 2], 13) == pytest.approx(30 + 15 / 7)
    assert solve(named(sizes), [1, 2], 13, 3, method="johnson").bound == bound


@pytest.mark.parametrize(("tenths", "optimal"), [(0, True), (9, True), (11, False)])
def test_optimal_holds_to_one_part_in_ten_to_the_tenth(tenths, optimal):
    best = Incumbent(make_instance(named([10**6, 10**6 - 1]), [1, 10**6], 10**7, 2))
    best.offer([[1], [0]])
    best.bound = best.makespan - best.makespan * tenths // 10**11
    solution = best.solution(interrupted=False)
    assert solution.optimal == (solution.bound == solution.objective) == optimal


def test_progress_is_told_no_makespan_until_the_orders_are_packed(monkeypatch):
    told = []

    @contextmanager
    def reporting(progress, cost_and_bound):
        progress(cost_and_bound())
        yield
        progress(cost_and_bound())

    monkeypatch.setattr("kernels.flowshop.solver.reporting", reporting)
    solve(named([3, 4]), [0.5, 1], capacity=8, jobs=2, progress=told.append)
    assert told == [(None, 8.5), (8.5, 8.5)]


def test_a_wrong_schedule_is_never_returned(monkeypatch):
    monkeypatch.setattr("kernels.flowshop.solver.spread_and_sequence", lambda *_: [[0]])
    with pytest.raises(InvalidScheduleError, match="exactly one job"):
        solve(named([3, 4]), [1, 2], capacity=8, jobs=2, method="johnson")
