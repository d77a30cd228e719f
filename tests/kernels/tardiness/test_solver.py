import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from kernels.core.errors import InputError
from kernels.core.solving.answers import InvalidScheduleError
from kernels.tardiness import KERNEL, METHODS, Batch, Job, Machine, draw_jobs, solve
from tests.kernels.tardiness.helper import EXAMPLE, awkward, drawn


def test_the_example_gives_table_6():
    assert solve(EXAMPLE, 2, method=" Paper").bound == 58
    solution = solve(EXAMPLE, 2)
    assert (solution.objective, solution.bound, solution.optimal) == (58, 58, True)
    assert solution.schedule == (
        Batch(4, 8, "1", ("3", "4")),
        Batch(9, 13, "1", ("1", "2")),
        Batch(13, 23, "2", ("6", "7")),
        Batch(23, 33, "2", ("5", "8")),
    )


def test_a_small_instance_does_not_load_the_compiler():
    script = (
        "import sys; from kernels.tardiness import Job, solve;"
        f"print(solve({EXAMPLE}, 2).objective, {{'numba', 'psutil'}} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["58.0", "set()"]


@pytest.mark.parametrize("tenth", [0.1, Decimal("0.1"), Fraction(1, 10), np.float64(0.1)])
def test_decimals_are_exact(tenth):
    solution = solve([Job(name, "f", tenth, due=0.3) for name in "abc"], 1)
    assert (solution.objective, solution.schedule[-1].end) == (0, 0.3)


def test_a_cut_off_search_beats_both_rules_on_360_jobs(ticks):
    jobs = drawn(1, families=6, jobs_per_family=60)
    solution = solve(jobs, 4, time_limit=0.5)
    rules = [solve(jobs, 4, method=method) for method in ("bia", "batc")]
    assert rules[0].bound < solution.bound < solution.objective
    assert solution.objective < min(rule.objective for rule in rules)
    assert not (solution.optimal or solution.interrupted)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_whole_schedule(method):
    solution = solve(drawn(1, families=6, jobs_per_family=20), 4, method=method, time_limit=1e-9)
    assert sum(len(batch.jobs) for batch in solution.schedule) == 120
    assert not solution.optimal


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_ctrl_c_returns_the_best_so_far(method, ticks):
    jobs = drawn(1, families=4, jobs_per_family=30)
    solve(drawn(1, families=3, jobs_per_family=4), 4, method=method)  # Compiles.
    ticks.looks_to_ctrl_c = 140
    solution = solve(jobs, 4, method=method, time_limit=None)
    assert solution.interrupted and not solution.optimal and solution.nodes
    assert solution.objective <= solve(jobs, 4, method="bia").objective


def test_ctrl_c_leaves_no_row(ticks):
    ticks.looks_to_ctrl_c = 5
    with pytest.raises(KeyboardInterrupt):
        KERNEL.run(KERNEL.parameters(), np.random.SeedSequence(1))


def test_loading_numba_takes_none_of_a_short_time_limit():
    """On a clock that only an import or a load from the cache moves, by an hour each."""
    jobs = drawn(1, families=2, jobs_per_family=7, capacity=3)
    solve(jobs, 3)  # Compiles.
    script = f"""if True:
        import sys, types
        from kernels.core.solving import budget
        from kernels.tardiness import Job, solve
        clock = budget.time = types.SimpleNamespace(now=0, perf_counter=lambda: clock.now)
        def tick(event, arguments):
            if event in ("import", "open") and str(arguments[0]).endswith(("numba", ".nbc")):
                clock.now += 3600
        sys.addaudithook(tick)
        solution = solve({jobs}, 3, time_limit=0.5)
        print(solution.optimal, clock.now > 3600)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "True"], done.stderr


def test_the_tree_gives_way_on_a_long_schedule(ticks):
    jobs = draw_jobs(
        1, families=8, jobs_per_family=40, capacity=3, ready_range=1, due_range=2, tardy_share=0.5
    )
    tree, both = (
        solve(jobs, 3, method=each, time_limit=0.5, workers=1) for each in ("tree", "exact")
    )
    assert 0 < both.bound <= both.objective < tree.objective


def test_the_memory_limit_ends_a_search_that_has_no_time_limit():
    jobs = drawn(2, families=4, jobs_per_family=16)
    optimum = solve(jobs, 4).objective
    tracemalloc.start()
    solution = solve(jobs, 4, time_limit=None, memory_limit=0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.75 * 2**20  # The rest is the jobs themselves.
    assert solution.nodes and solution.bound < optimum <= solution.objective


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"jobs": []}, "1 to 10,000 jobs"),
        ({"jobs": [("a", "f", 1)]}, "entry 1: expected a Job"),
        ({"capacity": 0}, "capacity"),
        ({"capacity": 2.5}, "capacity"),
        ({"method": "exakt"}, "did you mean 'exact'"),
        ({"time_limit": 0}, "time limit"),
        ({"look_ahead": 0}, "look_ahead"),
        ({"look_ahead": 1e31}, "look_ahead"),
        ({"look_ahead": True}, "look_ahead"),
        ({"look_ahead": "2"}, "look_ahead"),
        ({"capacity": True}, "capacity must be a whole number, 1 or more"),
        ({"machines": "2"}, "machines must be a whole number, from 1 to 200"),
        ({"machines": 201}, "from 1 to 200"),
        ({"workers": 1025}, "from 1 to 1,024"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        solve(**{"jobs": EXAMPLE, "capacity": 2} | change)


def test_the_ends_of_each_range_are_allowed():
    for look_ahead in (1e-30, 1e30):
        options = {"machines": 200, "workers": 1024, "look_ahead": look_ahead}
        assert solve(EXAMPLE, 1, method="batc", **options).objective == 0


@pytest.mark.parametrize("method", ["tree", "paper", "bia"])
@pytest.mark.parametrize(
    ("job", "machine"),
    [
        ({"size": 2}, {}),
        ({"latest_start": 99}, {}),
        ({}, {"available_from": 1}),
        ({}, {"downtimes": [(1, 2)]}),
    ],
)
def test_a_method_for_one_plain_machine_refuses_what_it_would_ignore(method, job, machine):
    jobs = [replace(EXAMPLE[0], **job), *EXAMPLE[1:]]
    with pytest.raises(InputError, match=f"the method {method} is for one machine"):
        solve(jobs, machines=[Machine("m", 2, **machine)], method=method)


@pytest.mark.parametrize("method", ["bia", "batc"])
def test_a_rule_reports_what_the_jobs_would_cost_with_a_machine_each(method):
    for seed in range(30):
        jobs, capacity = awkward(seed, count=9)
        alone = sum(j.weight * max(j.ready + j.processing_time - j.due, 0) for j in jobs)
        solution = solve(jobs, capacity, method=method)
        assert (solution.bound, solution.nodes) == (pytest.approx(alone), 0)
        assert solution.optimal == (solution.objective == solution.bound)


def test_a_gap_of_a_billionth_is_no_proof_without_a_search():
    jobs = [Job("a", "x", 1, due=-(10**9)), Job("b", "y", 1, due=0)]
    solution = solve(jobs, 1, method="bia")
    assert (solution.objective - solution.bound, solution.optimal) == (1, False)


@pytest.mark.parametrize(
    ("due", "gap", "optimal"), [(-(10**8), 90, True), (-(10**8), 110, False), (0, 1, False)]
)
def test_a_finished_search_is_optimal_within_a_millionth(due, gap, optimal, monkeypatch):
    def search(best, *_, **__):
        best.bound, best.finished = best.cost - gap, True

    monkeypatch.setattr("kernels.tardiness.solver.solve_exactly", search)
    jobs = [Job("a", "x", 200, due=due), Job("b", "y", 200, due=-1)]
    assert solve(jobs, 2).optimal == optimal


@pytest.mark.parametrize(("length", "optimal"), [(10**8, False), (10**9, True)])
def test_or_within_a_billionth_of_the_weighted_processing_times(length, optimal, monkeypatch):
    def search(best, *_, **__):
        best.bound, best.finished = best.cost - 1, True

    monkeypatch.setattr("kernels.tardiness.solver.solve_exactly", search)
    jobs = [Job("a", "x", length, due=length, weight=1), Job("b", "x", length, 1, length, 2)]
    assert solve(jobs, 2, method="tree").optimal == optimal


def test_a_wrong_schedule_is_never_returned(monkeypatch):
    monkeypatch.setattr("kernels.tardiness.solver.batc", lambda *_: [[[0, 1]]])
    with pytest.raises(InvalidScheduleError, match="every job runs"):
        solve(EXAMPLE, 2, method="batc")


def test_batches_are_listed_by_start_and_their_jobs_as_given():
    jobs = drawn(1, families=3, jobs_per_family=8)
    schedule = solve(jobs, 3, machines=3, method="batc").schedule
    assert [batch.start for batch in schedule] == sorted(batch.start for batch in schedule)
    assert all(list(batch.jobs) == sorted(batch.jobs, key=int) for batch in schedule)


def test_progress_is_told_the_best_of_both_searches_in_the_users_units(monkeypatch):
    told = []

    @contextmanager
    def reporting(progress, cost_and_bound):
        progress(cost_and_bound())
        yield
        progress(cost_and_bound())

    monkeypatch.setattr("kernels.tardiness.solver.reporting", reporting)
    jobs = [Job("a", "x", 2, due=1.5, weight=0.5), Job("b", "y", 0.5, ready=0.5, due=1, weight=3)]
    solve(jobs, 1, progress=told.append)
    solve([jobs[0], replace(jobs[1], latest_start=1)], 1, progress=told.append)
    assert told == [(4.75, 0.25), (0.75, 0.75), (None, 0.25), (0.75, 0.75)]


@pytest.mark.parametrize("time_limit", [None, 0.1])
def test_with_no_room_for_the_tree_nothing_is_proven(time_limit, ticks):
    jobs = drawn(2, families=3, jobs_per_family=8)
    solution = solve(jobs, 4, method="tree", time_limit=time_limit, memory_limit=1e-6)
    rule = solve(jobs, 4, method="bia")
    assert (solution.optimal, solution.nodes, solution.bound) == (False, 0, rule.bound)
    assert solution.objective < rule.objective
