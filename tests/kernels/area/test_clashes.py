from kernels.area.clashes import find_clash
from kernels.area.small import solve_small
from kernels.core.solving import Budget
from kernels.tardiness import Job, Machine
from tests.kernels.area.helper import naive_best

#: In order of their ready times, "urgent" starts too late.
JOBS = [
    Job("free", "x", 4, due=9),
    Job("patient", "y", 4, due=9, latest_start=20),
    Job("urgent", "z", 4, ready=1, due=9, latest_start=2),
]


def refutes(part):
    return solve_small(part, Budget(None))


def test_a_plan_for_the_limited_jobs_alone_is_completed_with_the_others():
    best = naive_best(JOBS, [Machine("m", 1)])
    find_clash(best, Budget(None), refutes)
    assert (best.clash, best.overdue, best.plan) == ([], [], [[[2], [1], [0]]])


def test_a_plan_for_some_of_the_limited_jobs_does_not_end_the_search():
    # Any four can start in time.
    jobs = [Job(name, name, 1, due=9, latest_start=3) for name in "abcde"]
    jobs += [Job(name, name, 1, ready=9, due=9, latest_start=99) for name in "fg"]
    best = naive_best(jobs[::-1], [Machine("m", 1)])
    find_clash(best, Budget(None), refutes)
    assert sorted(best.clash) == [2, 3, 4, 5, 6]


def test_without_a_proof_there_is_no_clash():
    best = naive_best(JOBS, [Machine("m", 1)])
    find_clash(best, Budget(None), lambda _: False)
    assert not solve_small(best, Budget(1e-9))
    assert (best.clash, best.overdue, best.settled) == ([], [2], False)
