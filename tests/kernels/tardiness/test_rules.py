import math
from statistics import fmean

import pytest

from kernels.tardiness import Job, solve
from tests.kernels.tardiness.helper import EXAMPLE, awkward


def batches(solution):
    return [set(batch.jobs) for batch in solution.schedule]


def test_bia_gives_the_papers_99():
    solution = solve(EXAMPLE, 2, method="bia")
    assert (solution.objective, solution.optimal) == (99, False)


def test_bia_leaves_no_room_for_a_later_job_that_was_ready():
    # The greedy batches are a | b | c | d | e | f.
    families = {"a": "x", "b": "y", "c": "x", "d": "y", "e": "x", "f": "y"}
    jobs = [
        Job(name, family, 10, ready, 0) for ready, (name, family) in enumerate(families.items())
    ]
    assert batches(solve(jobs, 2, method="bia")) == [{"a"}, {"b", "d"}, {"c", "e"}, {"f"}]


@pytest.mark.parametrize("look_ahead", [0.5, 2])
def test_every_batch_of_batc_has_the_highest_index_of_those_waiting(look_ahead):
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


def test_batc_tells_distant_due_dates_apart():
    jobs = [Job("later", "a", 1, due=2e6), Job("sooner", "b", 1, due=1e6)]
    assert batches(solve(jobs, 1, method="batc")) == [{"sooner"}, {"later"}]
