import math
import threading
from dataclasses import replace

import pytest

from kernels.area.annealing.annealer import Annealer
from kernels.core.machine import usable_cores
from kernels.tardiness import ImpossibleError, Job, Machine, NoScheduleFoundError, solve
from tests.kernels.area.helper import FEATURES, brute_force, drawn_area, solved_area
from tests.kernels.tardiness.helper import EXAMPLE, drawn

pytestmark = pytest.mark.xdist_group("area")


@pytest.fixture(params=["in plain Python", "compiled"])
def engine(request, monkeypatch):
    if request.param == "compiled":
        for module in ("search", "bounds.prover"):
            monkeypatch.setattr(f"kernels.area.{module}.SMALL", 0)


def agrees_with_brute_force(jobs, machines, optimum):
    if optimum < math.inf:
        solution = solve(jobs, machines=machines, time_limit=None, workers=1)
        assert (solution.objective, solution.optimal) == (float(optimum), True)
        return
    with pytest.raises(ImpossibleError, match="impossible") as raised:
        solve(jobs, machines=machines, time_limit=None, workers=1)
    clash = [job for job in jobs if job.job in raised.value.jobs]
    assert brute_force(clash, machines) == math.inf
    for needed in clash:
        assert brute_force([job for job in clash if job != needed], machines) < math.inf


@pytest.mark.parametrize("features", [(), *zip(FEATURES), FEATURES, None], ids=str)
def test_each_feature_agrees_with_brute_force(features, engine):
    for seed in range(8 if features is not None else 30):
        agrees_with_brute_force(*solved_area(seed, features))


def test_tight_limits_give_an_optimum_or_a_clash_in_which_each_job_is_needed(engine):
    areas = [solved_area(seed, ("latest_start", "size", "families"), 2) for seed in range(30)]
    assert 5 < sum(optimum == math.inf for *_, optimum in areas) < 25
    for area in areas:
        agrees_with_brute_force(*area)


def test_identical_machines_are_numbered_and_equal_a_list_of_them():
    solution = solve(EXAMPLE, 2, machines=2)
    assert solution == solve(EXAMPLE, machines=[Machine("1", 2), Machine("2", 2)])
    assert {batch.machine for batch in solution.schedule} == {"1", "2"}
    assert solve(EXAMPLE, machines=[Machine("only", 2.5)]).objective == 58


def test_a_search_that_is_cut_short_has_a_valid_bound(ticks, monkeypatch):
    monkeypatch.setattr("kernels.area.search.SMALL", 0)
    open_gaps = 0
    for seed in range(30):
        jobs, machines, optimum = solved_area(seed, None)
        for looks in (3, 20, 60) if optimum < math.inf else ():
            try:
                solution = solve(jobs, machines=machines, time_limit=looks / 1000, workers=1)
            except NoScheduleFoundError:
                continue
            assert solution.bound <= float(optimum) <= solution.objective
            open_gaps += not solution.optimal
    assert open_gaps > 10


def test_a_clash_is_found_among_many_jobs():
    jobs = [replace(job, latest_start=10_000) for job in drawn(1, 4, 30)]
    # Three machines can start six batches in that time, which hold twelve jobs.
    rush = [Job(f"rush {n}", "rush", 4, 50, 99, latest_start=57) for n in range(13)]
    with pytest.raises(ImpossibleError) as raised:
        solve(jobs + rush, 2, machines=3, time_limit=None, workers=1)
    assert raised.value.jobs == tuple(job.job for job in rush)
    assert solve(jobs[:20] + rush[:12], 2, machines=3, time_limit=None, workers=1).optimal


def test_none_found_in_time_is_not_called_impossible(ticks):
    jobs = [Job("a", "x", 4, due=9), Job("b", "y", 4, ready=1, due=9, latest_start=2)]
    with pytest.raises(NoScheduleFoundError, match=r"one may exist.*'b' \(entry 2\)"):
        solve(jobs, 2, time_limit=1e-9)
    assert solve(jobs, 2).schedule[0].jobs == ("b",)
    ticks.looks_to_ctrl_c = 2
    with pytest.raises(KeyboardInterrupt):
        solve(jobs, 2)


def test_ctrl_c_stops_every_thread_and_keeps_the_best_so_far(ticks):
    jobs, threads = drawn(1, 6, 40, capacity=12), threading.active_count()
    rule = solve(jobs, 4, machines=2, method="batc")
    ticks.looks_to_ctrl_c = 400
    solution = solve(jobs, 4, machines=2, time_limit=None, workers=3)
    assert solution.interrupted and solution.bound < solution.objective < rule.objective
    assert threading.active_count() == threads


@pytest.mark.parametrize(("workers", "threads"), [(None, 3), (2, 2)])
def test_by_default_as_many_threads_anneal_as_the_cgroups_quota_allows(
    workers, threads, ticks, tmp_path, monkeypatch
):
    for name, text in {"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "300 100"}.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    seeds = []

    def noting(scaled, seed):
        seeds.append(seed)
        return Annealer(scaled, seed)

    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr("kernels.area.rounds.usable_cores", lambda: usable_cores(tmp_path))
    monkeypatch.setattr("kernels.area.annealing.coolings.Annealer", noting)
    solve(drawn(1, 6, 10), 4, machines=2, time_limit=0.4, workers=workers)
    assert seeds == list(range(threads))


def test_progress_is_told_the_cost_and_the_bound(monkeypatch):
    monkeypatch.setattr("kernels.core.solving.progress._SECONDS_BETWEEN", 0.001)
    told = []
    solution = solve(
        drawn(1, 6, 30), 4, machines=2, time_limit=0.3, progress=lambda *n: told.append(n)
    )
    costs, bounds = map(list, zip(*told, strict=True))
    assert costs == sorted(costs, reverse=True) and costs[-1] >= solution.objective
    assert bounds == sorted(bounds) and bounds[-1] <= solution.bound


def test_numbers_with_seventeen_digits_are_solved():
    jobs, machines = drawn_area(3, 10, ("downtimes", "size"))
    exact = solve(jobs, machines=machines, time_limit=None, workers=1)
    jobs = [replace(job, weight=job.weight * math.pi, due=job.due + 1e-9 / 3) for job in jobs]
    rough = solve(jobs, machines=machines, time_limit=None, workers=1)
    assert rough.optimal and rough.objective == pytest.approx(exact.objective * math.pi)


def test_with_no_time_limit_and_no_proof_it_stops_when_nothing_improves(monkeypatch):
    monkeypatch.setattr("kernels.area.annealing.coolings._LONGEST", 2 * 10**5)
    jobs, machines = drawn_area(3, 10, ("downtimes", "size"))
    proven = solve(jobs, machines=machines, time_limit=None, workers=1)
    # In so little memory the grid is too coarse for a proof.
    solution = solve(jobs, machines=machines, time_limit=None, memory_limit=1e-6, workers=1)
    assert proven.optimal and not (solution.optimal or solution.interrupted)
    assert solution.bound < proven.objective <= solution.objective
