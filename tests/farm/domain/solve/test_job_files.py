"""Each column of the tables of jobs, machines and downtimes reaches the schedule."""

import warnings
from datetime import datetime, time

import pytest

import farm
from kernels.flowshop import Order
from kernels.tardiness import Job
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")

HEADER = "job,family,processing_time (h),ready,due\n"


def solve(jobs, machines=None, downtimes=None, **options):
    for name, text in {"machines": machines, "downtimes": downtimes}.items():
        if text:
            options[name] = write(f"{name}.csv", text)
    capacity = None if machines else 1
    return farm.solve_tardiness(write("jobs.csv", jobs), capacity=capacity, **options)


def column(solved, name):
    return {job["job"]: job[name] for job in solved.jobs}


@pytest.mark.parametrize(
    ("ready", "due", "free", "start"),
    [
        ("0", "5", "2.5", 2.5),
        ("0", "5", "", 0),
        ("2026-03-04 08:00", "2026-03-04 13:00", "2026-03-04 10:30", 2.5),
        ("2026-03-04 08:00", "2026-03-04 13:00", "2026-03-03 10:30", 0),
        ("2026-03-04 08:00", "2026-03-04 13:00", "", 0),
    ],
)
def test_a_machine_starts_when_it_is_available(ready, due, free, start):
    machines = f"machine,capacity,families,available_from\nother,1,y,\nm,1,,{free}"
    solved = solve(HEADER + f"a,x,4,{ready},{due}\nb,y,1,{ready},{due}", machines)
    assert (column(solved, "start")["a"], solved.objective) == (start, max(start - 1, 0))


def test_each_downtime_holds_up_its_own_machine():
    jobs, machines = HEADER + "a,x,4,0,1\nb,y,4,0,1", "tool,capacity,recipe\nM1,1,x\nm1,1,y"
    solved = solve(jobs, machines, "tool,from (h),to\nM1,1,2\nm1,3,3.5\nM1,5,7")
    assert column(solved, "start") == {"b": 3.5, "a": 7}
    assert [tuple(each.values()) for each in solved.downtimes] == [
        *(("M1", 1, 2), ("M1", 5, 7), ("m1", 3, 3.5))
    ]
    with pytest.raises(farm.InputError, match="row 2, column 'to': should be after the start"):
        solve(jobs, machines, "tool,from,to\nM1,2,2")


def test_downtimes_with_dates_keep_them():
    jobs = HEADER + "a,x,4,2026-03-04 08:00,2026-03-04 13:00"
    solved = solve(jobs, "tool,capacity\nm,1", "tool,from,to\nm,2026-03-04 07:00,2026-03-04 09:30")
    assert solved.downtimes == [
        {"machine": "m", "start": -1, "end": 1.5}
        | {"start_date": datetime(2026, 3, 4, 7), "end_date": datetime(2026, 3, 4, 9, 30)}
    ]
    assert solved.objective == 0.5


def test_a_unit_that_only_the_machines_state_is_no_clash():
    solved = solve("job,family,p,due\na,x,4,1", "tool,capacity,free (min)\nm,1,30")
    assert column(solved, "start") == {"a": 30}


@pytest.mark.parametrize(
    ("cell", "runs", "jobless"),
    [
        ("*", ["all", "gate ox", "n/p", "ox", "poly"], None),
        ("all", ["all"], None),
        ("OX poly", ["ox", "poly"], None),
        ("ox/poly;", ["ox", "poly"], None),
        ("['n/p', 'gate ox']", ["gate ox", "n/p"], None),
        ("poly\nthin ox, ox/nit", ["poly"], "'thin ox' or 'ox/nit'"),
    ],
)
def test_a_machine_runs_just_the_families_that_are_listed(cell, runs, jobless):
    """The other machine is free only when every job is late."""
    families = ["all", "gate ox", "n/p", "ox", "poly"]
    jobs = HEADER + "".join(f"{name},{name},1,0,9\n" for name in families)
    with warnings.catch_warnings(record=True, action="always") as notices:
        solved = solve(jobs, f'tool,capacity,families,free\nlate,1,,50\nm,1,"{cell}",0')
    assert sorted(job for job, on in column(solved, "machine").items() if on == "m") == runs
    notice = f"machines.csv, row 3, column 'families': no job is of the family {jobless}"
    assert [str(each.message) for each in notices] == ([notice] if jobless else [])


@pytest.mark.parametrize(
    ("sizes", "capacity", "batches"),
    [(None, 2, 1), (None, 1.9, 2), ((0.25, 0.5), 0.75, 1), ((0.25, 0.5), 0.7, 2), (None, 1e15, 1)],
)
def test_jobs_share_a_batch_if_their_sizes_fit(sizes, capacity, batches):
    ends = [f",{cell}" for cell in ("size", *sizes)] if sizes else [""] * 3
    jobs = "job,family,p,due{}\na,x,1,1{}\nb,x,1,1{}".format(*ends)
    assert len(solve(jobs, f"tool,capacity\nm,{capacity}").schedule) == batches


def test_a_row_for_each_job_with_the_defaults_of_empty_cells():
    jobs = "job,family,p,ready,due,weight\na,x,2,,1,\nb,y,3,5,7,4\nc,x,2,20,30,2\nd,x,2,30,0,1"
    solved = solve(jobs)
    columns = ["job", "family", "batch", "start", "end", "due", "lateness", "tardiness", "weight"]
    assert solved.job_table()[columns].to_numpy().tolist() == [
        ["a", "x", 1, 0, 2, 1, 1, 1, 1],
        ["b", "y", 2, 5, 8, 7, 1, 1, 4],
        ["c", "x", 3, 20, 22, 30, -8, 0, 2],
        ["d", "x", 4, 30, 32, 0, 32, 32, 1],
    ]
    assert (solved.objective, solved.downtimes) == (37, [])
    assert "start_date" not in solved.job_table()


@pytest.mark.parametrize(
    ("start", "options"),
    [
        (datetime(2026, 3, 4, 9), {}),
        (" 2026-03-04 09:00 ", {}),
        ("4/3/2026 9:00", {"date_order": "dmy"}),
        ("3/4/2026 9:00", {"date_order": "mdy"}),
    ],
)
def test_no_job_is_ready_before_the_start(start, options):
    jobs = "a,x,1,2026-03-04 07:00,2026-03-04 08:30\nb,x,1,2026-03-04 12:20,2026-03-04 14:00"
    solved = solve(HEADER + jobs, start=start, **options)
    assert column(solved, "end_date") == {
        "a": datetime(2026, 3, 4, 10),
        "b": datetime(2026, 3, 4, 13, 20),
    }
    assert (column(solved, "start")["a"], solved.objective) == (0, 1.5)


def test_times_of_day_stay_times_of_day_and_an_empty_ready_time_is_the_start():
    with pytest.warns(UserWarning, match="on one day"):
        solved = solve(HEADER + "a,x,1.5,,8:00\nb,x,1.5,8:00,12:00")
    assert column(solved, "end_date") == {"a": time(9, 30), "b": time(11)}


@pytest.mark.parametrize(("more", "ending"), [(0, "no due date$"), (1, "nor do 1 more$")])
def test_jobs_without_a_due_date_are_counted_in_one_notice(more, ending):
    with pytest.warns(UserWarning, match=f"row 3, column 'due': is empty.*{ending}"):
        solve(HEADER + "a,x,1,0,5\nb,x,1,0,\n" + "c,x,1,0,\n" * more)


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("a,x,1,0,5", {"start": "2026-03-04"}, "has no dates, so a start date does not apply"),
        ("a,x,1,,2026-03-04", {}, "row 2.*nothing says when work starts"),
        ("a,x,1,,2026-03-04", {"start": "3/4/2026"}, "is not a clear date"),
        ("a,x,1,,2026-03-04", {"start": "soon"}, "is not a clear date"),
        ("a,x,1,-1,5", {}, r"^jobs\.csv: row 2"),
        ("a,x,1,0,5", {"method": "guess"}, "^unknown method"),
        ("a,x,1,0,5", {"memory_limit": 0}, "^the memory limit"),
        ("a,x,1,0,5", {"machines": "tool,capacity\nm,2e15"}, "row 2.*up to 1e15"),
    ],
)
def test_what_is_wrong_is_blamed_on_the_file_only_if_it_is_in_it(row, options, message):
    with pytest.raises(farm.InputError, match=message):
        solve(HEADER + row, **options)


def test_lists_have_no_file_to_blame():
    with pytest.raises(farm.InputError, match=r"^[^:]"):
        farm.solve_tardiness([Job("a", "x", 0, due=1)], capacity=1)
    with pytest.raises(farm.InputError, match=r"^(?!None)"):
        farm.solve_flowshop([Order("a", 5)], item_times=[1, 2], capacity=4, jobs=1)


def test_orders_come_from_a_file_or_a_list():
    """The small order goes first, so that the slow second machine can start at 0.5."""
    shop = {"item_times": [1, 2], "capacity": 3, "jobs": 2}
    solved = farm.solve_flowshop(
        write("o.csv", "order;size\na;3\nb;0,500"), decimal="comma", **shop
    )
    assert solved == farm.solve_flowshop([Order("a", 3), Order("b", 0.5)], **shop)
    assert solved.table()[["start", "end"]].to_numpy().tolist() == [[0, 1.5], [0.5, 9.5]]
    with pytest.raises(farm.InputError, match="only a tardiness schedule"):
        solved.job_table()
    with pytest.raises(farm.InputError, match=r"^unknown method"):
        farm.solve_flowshop("o.csv", method="guess", decimal="comma", **shop)
    with pytest.raises(farm.InputError, match="row 2, column 'size': should be above 0"):
        farm.solve_flowshop(write("o.csv", "order,size\na,0"), **shop)


def test_names_that_look_like_numbers_say_nothing_of_the_decimal_mark():
    """Only 0,5 shows it, and so 1,250 is not 1250."""
    jobs, machines = (
        "job;family;p;due\n1.5;2.5;1,250;0,5",
        "tool;capacity;recipe;free\n3.5;1,5;2.5;1,125",
    )
    assert column(solve(jobs, machines), "end") == {"1.5": 2.375}
    orders = write("o.csv", "order;size\n1.5;1,250\nb;0,5")
    assert farm.solve_flowshop(orders, item_times=[1, 1], capacity=2, jobs=1).objective == 3.5


@pytest.mark.parametrize("title", ["ready", "due", "latest_start", "begin", "finish"])
def test_no_column_of_times_may_be_in_another_unit(title):
    tables = (
        "job,family,p (h),ready,due,latest_start\na,x,1,0,5,9",
        "tool,capacity\nm,1",
        "tool,begin,finish\nm,6,7",
    )
    with pytest.raises(farm.InputError, match=r"different time units|is in minutes"):
        solve(*(table.replace(title, f"{title} (min)") for table in tables))


def test_without_machines_a_column_of_wafers_is_told_both_things_that_it_lacks():
    with pytest.warns(UserWarning, match=r"name it 'size' .*, and give a table of machines"):
        solve("job,family,p,due,wafers\na,x,1,5,25")
