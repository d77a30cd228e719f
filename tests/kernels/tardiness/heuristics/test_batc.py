import math
import random
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import pytest

from kernels.core.solving import Budget
from kernels.tardiness import Job, Machine, solve
from kernels.tardiness.heuristics.batc import batc
from tests.kernels.area.helper import drawn_area, naive_best
from tests.kernels.tardiness.helper import awkward, drawn


def batches(solution):
    return [set(batch.jobs) for batch in solution.schedule]


def by_definition(jobs, machines, look_ahead=2):
    """The machine, the start and the jobs of each batch. Ties go to what is listed first."""
    left, schedule = list(jobs), set()
    families = list(dict.fromkeys(job.family for job in jobs))
    heaviest = max(job.weight for job in jobs) or 1
    free_at = {at: machine.available_from for at, machine in enumerate(machines)}

    def index(job):
        weight, last_start = job.weight, job.due - job.processing_time
        if job.latest_start is not None:
            weight, last_start = heaviest, min(job.latest_start, last_start if weight else math.inf)
        scale = look_ahead * fmean(each.processing_time for each in left)
        return weight / job.processing_time * math.exp(-max(last_start - time, 0) / scale)

    def batch_of(family):
        queue = [job for job in able if job.family == family and job.ready <= time]
        queue.sort(key=index, reverse=True)
        while sum(job.size for job in queue) > machine.capacity:
            queue.pop()
        return queue

    while left:
        at = min(free_at, key=free_at.get)
        machine, time = machines[at], free_at[at]
        able = [job for job in left if machine.families is None or job.family in machine.families]
        able = [job for job in able if job.size <= machine.capacity]
        if not (choices := [batch for batch in map(batch_of, families) if batch]):
            free_at[at] = min((job.ready for job in able), default=math.inf)
            continue
        batch = max(choices, key=lambda batch: (sum(map(index, batch)), len(batch)))
        length = batch[0].processing_time
        for down, up in sorted(machine.downtimes):
            if down < free_at[at] + length and free_at[at] < up:
                free_at[at] = up
        if free_at[at] == time:
            schedule.add((at, frozenset(job.job for job in batch), time))
            left, free_at[at] = [job for job in left if job not in batch], time + length
    return schedule


@pytest.mark.parametrize("look_ahead", [0.5, 2])
def test_every_batch_has_the_highest_index_of_those_waiting(look_ahead):
    for seed in range(60):
        left, capacity = awkward(seed, count=14)
        time = 0
        for batch in solve(left, capacity, method="batc", look_ahead=look_ahead).schedule:
            time = max(time, min(job.ready for job in left))
            assert batch.start == time
            scale = look_ahead * fmean(job.processing_time for job in left)
            index = {
                job: math.exp(-max(job.due - job.processing_time - time, 0) / scale)
                * (job.weight / job.processing_time)
                for job in left
                if job.ready <= time
            }
            highest = max(
                sum(sorted(index[job] for job in index if job.family == family)[-capacity:])
                for family in {job.family for job in index}
            )
            chosen = sum(value for job, value in index.items() if job.job in batch.jobs)
            assert chosen == pytest.approx(highest, rel=1e-9, abs=0)
            left, time = [job for job in left if job.job not in batch.jobs], batch.end


def test_it_tells_distant_due_dates_apart():
    jobs = [Job("later", "a", 1, due=2e6), Job("sooner", "b", 1, due=1e6)]
    assert batches(solve(jobs, 1, method="batc")) == [{"sooner"}, {"later"}]


def test_it_follows_its_definition_in_areas_with_every_constraint():
    for seed in range(70):  # None has two families whose sums tie, which rounding would decide.
        jobs, machines = drawn_area(seed, 16)
        draw = random.Random(seed)  # Weights that do not tie, though limited jobs may have none.
        weights = [Fraction(draw.randint(10**4, 10**5), 10**4) for _ in jobs]
        jobs = [
            replace(job, weight=weight if job.weight or job.latest_start is None else 0)
            for job, weight in zip(jobs, weights, strict=True)
        ]
        area = naive_best(jobs, machines).area
        plan, expected = batc(area, 2.0, Budget()), by_definition(jobs, machines)
        assert [[{jobs[job].job for job in batch} for batch in sequence] for sequence in plan] == [
            [names for on, names, _ in sorted(expected, key=lambda each: each[2]) if on == at]
            for at in range(len(machines))
        ], seed


def test_it_fills_whichever_machine_is_free():
    jobs = [Job(name, "x", 4, due=due) for name, due in zip("abcd", (9, 4, 5, 6), strict=True)]
    machines = [Machine("big", 2), Machine("late", 9, available_from=1), Machine("no", 9, ["y"])]
    schedule = solve(jobs, machines=machines, method="batc").schedule
    assert [(b.machine, b.start, b.jobs) for b in schedule] == [
        ("big", 0, ("b", "c")),
        ("late", 1, ("a", "d")),
    ]


def test_among_jobs_that_cost_nothing_a_hard_limit_goes_first_and_then_the_fullest_batch():
    jobs = [Job(name, name[0], 1, due=math.inf) for name in ("a", "b1", "b2", "c")]
    jobs[-1] = replace(jobs[-1], latest_start=0)
    assert batches(solve(jobs, 2, method="batc")) == [{"c"}, {"b1", "b2"}, {"a"}]


def test_sizes_too_long_for_64_bits_still_add_exactly():
    sizes = {"a": 1, "b": 1, "c": Fraction(1, 10**25)}
    jobs = [Job(name, "f", 1, due=0, size=size) for name, size in sizes.items()]
    assert batches(solve(jobs, 2, method="batc")) == [{"a", "b"}, {"c"}]


def test_the_look_ahead_is_2_unless_it_is_given():
    jobs = drawn(3, families=6, jobs_per_family=30)
    default = solve(jobs, 4, method="batc")
    same = [solve(jobs, 4, method="batc", look_ahead=k) == default for k in (1, 2, 3)]
    assert same == [False, True, False]
