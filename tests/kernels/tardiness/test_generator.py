from collections import Counter

import numpy as np
import pytest

from kernels.tardiness import draw_jobs

DESIGN = {"capacity": 4, "ready_range": 1.5, "due_range": 2.5, "tardy_share": 0.6}


def test_it_follows_table_7():
    # C = 9.4 · 20 / 4 = 47, so ready times reach 70, and due dates lie within 18.8 ± 23.5.
    jobs = [
        job
        for seed in range(200)
        for job in draw_jobs(seed, families=20, jobs_per_family=1, **DESIGN)
    ]
    assert {job.ready for job in jobs} == set(range(71))
    assert {job.due for job in jobs} == set(range(-4, 43))
    assert {job.weight for job in jobs} == set(range(1, 11))
    shares = {p: n / len(jobs) for p, n in Counter(job.processing_time for job in jobs).items()}
    assert shares == pytest.approx({2: 0.2, 4: 0.2, 10: 0.3, 16: 0.2, 20: 0.1}, abs=0.025)
    columns = np.array([(job.processing_time, job.ready, job.due, job.weight) for job in jobs])
    assert np.corrcoef(columns.T) == pytest.approx(np.eye(4), abs=0.06)


def test_machines_shorten_the_horizon():
    design = {"capacity": 4, "ready_range": 1, "due_range": 0, "tardy_share": 0}
    jobs = draw_jobs(1, families=4, jobs_per_family=10, machines=2, **design)
    assert {job.due for job in jobs} == {47}  # 9.4 · 40 / (4 · 2)


def test_jobs_are_numbered_family_by_family_and_a_family_has_one_processing_time():
    jobs = draw_jobs(1, families=3, jobs_per_family=2, **DESIGN)
    assert [job.job + job.family for job in jobs] == ["11", "21", "32", "42", "53", "63"]
    assert len({(job.family, job.processing_time) for job in jobs}) == 3


@pytest.mark.parametrize(("change", "column"), [("ready_range", "ready"), ("due_range", "due")])
def test_another_range_changes_only_its_own_column(change, column):
    one, other = (
        draw_jobs(1, families=3, jobs_per_family=9, **DESIGN | {change: value}) for value in (1, 2)
    )
    pairs = zip(one, other, strict=True)
    changed = {name for a, b in pairs for name in vars(a) if vars(a)[name] != vars(b)[name]}
    assert changed == {column}


def test_a_range_of_due_dates_that_holds_no_whole_number_gives_the_next():
    design = {"capacity": 20, "ready_range": 0, "due_range": 0, "tardy_share": 0}
    jobs = draw_jobs(1, families=4, jobs_per_family=5, **design)
    assert {(job.ready, job.due) for job in jobs} == {(0, 10)}  # μ = 9.4


def test_a_limit_that_is_a_whole_number_is_not_lost_to_rounding():
    design = {"capacity": 47, "ready_range": 0.3, "due_range": 0, "tardy_share": 0.7}
    jobs = draw_jobs(1, families=5, jobs_per_family=10, **design)
    assert {(job.ready, job.due) for job in jobs} == {(0, 3), (1, 3), (2, 3), (3, 3)}  # C = 10
