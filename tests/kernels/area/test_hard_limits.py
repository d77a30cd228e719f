"""What the user is told when hard limits leave no schedule."""

import pytest

from kernels.tardiness import ImpossibleError, Job, Machine, NoScheduleFoundError, solve


@pytest.mark.parametrize("method", ["exact", "batc"])
def test_a_job_that_no_machine_is_up_for_in_time_is_named_alone(method):
    jobs = [Job(name, "f", 4, due=9, latest_start=limit) for name, limit in (("a", 6), ("b", 5))]
    jobs.append(Job("c", "f", 4, due=9, latest_start=1))
    machines = [Machine("m", 2, downtimes=[(3, 6)]), Machine("other", 2, ["g"])]
    with pytest.raises(ImpossibleError, match=r"job 'b' \(row 3\) cannot start") as raised:
        solve(jobs, machines=machines, method=method, places=["row 2", "row 3", "row 4"])
    assert raised.value.jobs == ("b",)
    assert solve(jobs[:1], machines=machines, method=method).schedule[0].start == 6


def test_a_clash_names_its_jobs_and_no_others():
    jobs = [Job("free", "x", 4, due=9), *(Job(n, n, 4, due=9, latest_start=3) for n in "ab")]
    listed = r"these 2 jobs cannot all start .*: 'a' \(entry 2\) and 'b' \(entry 3\)$"
    with pytest.raises(ImpossibleError, match=listed):
        solve(jobs, 2)


@pytest.mark.parametrize(("late", "ending"), [(20, r"21\)$"), (23, r"21\) and 3 more$")])
def test_a_rule_that_misses_limits_proves_nothing_and_names_twenty_jobs(late, ending):
    jobs = [Job(str(number), "f", 1, due=0, latest_start=0) for number in range(late + 1)]
    message = r"by batc, but one may exist: try the method exact.*late: '1' \(entry 2\).*" + ending
    with pytest.raises(NoScheduleFoundError, match=message) as raised:
        solve(jobs, 1, method="batc")
    assert raised.value.jobs == tuple(job.job for job in jobs[1:])


def test_ctrl_c_does_not_hide_a_proof(ticks):
    ticks.looks_to_ctrl_c = 2
    with pytest.raises(ImpossibleError):
        solve([Job("a", "f", 4, ready=2, due=9, latest_start=1)], 1)
