import math
from fractions import Fraction

import pytest

from kernels.area.instance import Incumbent
from kernels.area.problem import Best
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import drawn_area, first_start, holds, naive_best, random_plan


def test_any_plan_is_timed_and_judged_as_by_hand():
    for seed in range(100):
        jobs, machines = drawn_area(seed, 10)
        plan, starts = random_plan(jobs, machines, seed), {}
        for machine, sequence in zip(machines, plan, strict=True):
            end = 0
            for batch in sequence:
                length = jobs[batch[0]].processing_time
                start = first_start(machine, max(end, *(jobs[job].ready for job in batch)), length)
                starts, end = starts | dict.fromkeys(batch, start), start + length
        best = Best(naive_best(jobs, machines).area, plan)
        assert best.cost == best.area.cost_scale * sum(
            job.weight * max(starts[at] + job.processing_time - job.due, 0)
            for at, job in enumerate(jobs)
        )
        limits = [math.inf if job.latest_start is None else job.latest_start for job in jobs]
        assert set(best.overdue) == {at for at, limit in enumerate(limits) if starts[at] > limit}


def test_the_first_bound_gives_each_job_the_area_to_itself():
    for seed in range(100):
        jobs, machines = drawn_area(seed, 10)
        best = naive_best(jobs, machines)
        starts = [
            min(first_start(m, job.ready, job.processing_time) for m in machines if holds(m, [job]))
            for job in jobs
        ]
        assert best.area.earliest == [start * best.area.time_scale for start in starts]
        assert best.bound == best.area.cost_scale * sum(
            job.weight * max(start + job.processing_time - job.due, 0)
            for job, start in zip(jobs, starts, strict=True)
        )


def test_downtimes_that_overlap_touch_or_nest_count_together():
    machine = Machine("m", 1, downtimes=[(12, 13), (2, 9), (3, 4), (9, 10), (15, 16)])
    [whole] = naive_best([Job("a", "f", 2, due=0)], [machine]).area.machines
    for length in (1, 2, 3):
        for ready in range(18):
            assert whole.start(ready, length) == first_start(machine, ready, length)


@pytest.mark.parametrize(
    ("job", "machine", "step"),
    [
        ({}, {}, 60),
        ({"processing_time": 18}, {}, 30),
        ({"ready": 16}, {}, 20),
        ({"due": 3}, {}, 15),
        ({"weight": 0}, {}, 12),
        ({}, {"available_from": 14}, 10),
        ({}, {"downtimes": [(12, 13)]}, 5),
    ],
)
def test_costs_come_in_steps_of_what_all_times_and_all_weights_share(job, machine, step):
    given = {"processing_time": 12, "ready": 12, "due": 12, "weight": 5} | job
    best = naive_best([Job("a", "f", **given)], [Machine("m", 1, **machine)])
    assert best.area.cost_step == step and best.cost % step == 0


def test_a_batch_fits_by_its_exact_sizes():
    sizes = (Fraction(2, 3), Fraction(4, 3), 2)
    jobs = [Job(str(size), "f", 1, due=0, size=size) for size in sizes]
    machines = [Machine(str(capacity), capacity) for capacity in (1.9, 2, 3.3, 3.4, 4, 99)]
    area = naive_best(jobs, [*machines, Machine("other", 9, ["g"])]).area
    for batch, first in (([0], 0), ([2], 1), ([0, 1], 1), ([1, 2], 3), ([0, 1, 2], 4)):
        fitting = [at for at, machine in enumerate(area.machines) if area.fits(machine, batch)]
        assert fitting == list(range(first, 6))


def test_a_plan_is_completed_in_order_of_ready_times_on_the_machine_that_is_free_first():
    jobs = [Job(str(ready), "f", 4, ready, due=0) for ready in (3, 2, 1, 0)]
    area = naive_best(jobs, [Machine("m", 2), Machine("n", 2, available_from=1)]).area
    plan = [[[0]], []]
    assert area.completed(plan) == [[[0], [1]], [[3], [2]]]
    assert plan == [[[0]], []]


def test_the_best_plan_keeps_the_limits_first_and_is_cheap_second():
    jobs = [Job(name, "f", 1, due=1, weight=weight) for name, weight in (("a", 2), ("b", 1))]
    jobs.append(Job("limited", "f", 1, due=9, latest_start=0))
    best = naive_best(jobs, [Machine("m", 1)])
    best.bound = 1
    assert (best.overdue, best.cost, best.settled) == ([2], 1, False)
    for batches, cost in (
        ([[2], [1], [0]], 5),
        ([[0], [1], [2]], 5),  # Too late.
        ([[0, 1, 2]], 5),  # Too full.
        ([[2], [0], [1]], 4),
        ([[2], [1], [0]], 4),
    ):
        best.offer([batches])
        assert (best.overdue, best.cost, best.cost_to_beat) == ([], cost, cost)
    assert best.plan == [[[2], [0], [1]]] and not best.settled
    best.bound = 4
    assert best.settled


def test_it_adopts_the_better_of_each_result_of_the_search_for_one_machine():
    jobs = [Job(name, name, 1, due=0, weight=weight) for name, weight in (("a", 1), ("b", 2))]
    best = naive_best(jobs, [Machine("m", 1)])
    best.adopt(Incumbent(best.area, [[1], [0]], cost=4, bound=0))
    assert (best.cost, best.bound, best.settled) == (4, 3, False)
    best.adopt(Incumbent(best.area, [[0], [1]], cost=5, bound=3, finished=True))
    best.adopt(Incumbent(best.area, [[0], [1]], cost=5, bound=3))
    assert (best.cost, best.bound, best.settled) == (4, 3, True)
