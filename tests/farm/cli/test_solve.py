from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ROOT, cli, records, write

pytestmark = pytest.mark.usefixtures("here")

JOBS = ROOT / "examples" / "solve" / "jobs.csv"
TARDINESS = ("solve", "tardiness", "--capacity", 2)
FLOWSHOP = ("solve", "flowshop", "--item-times", "1,2", "--capacity", 8, "--jobs", 4)


def test_solve_tardiness_gives_the_papers_optimum_and_a_chart():
    solved = records(*TARDINESS, JOBS, "--gantt", "chart.svg")
    assert (solved["objective"], solved["bound"], solved["optimal"]) == (58, 58, True)
    assert sorted(job for batch in solved["schedule"] for job in batch["jobs"]) == list("12345678")
    assert "family" in Path("chart.svg").read_text()
    assert "tardiness 99, " in cli(*TARDINESS, JOBS, "--method", "bia").stdout
    assert len(cli(*TARDINESS, JOBS, "--format", "csv").stdout.splitlines()) == 1 + len(
        solved["schedule"]
    )


def test_a_job_file_with_dates_gives_the_same_schedule_with_dates():
    jobs, zero = pd.read_csv(JOBS), datetime(2026, 3, 13, 22)
    for column in ("ready", "due"):
        jobs[column] = [f"{zero + timedelta(hours=time):%d/%m/%Y %H:%M}" for time in jobs[column]]
    jobs.rename(columns={"ready": "Release", "due": "Due Date"}).to_excel("jobs.xlsx", index=False)
    solved = records(*TARDINESS, "jobs.xlsx", "--time-unit", "hours")
    assert solved["objective"] == 58
    for batch in solved["schedule"]:
        assert batch["end_date"] == (zero + timedelta(hours=batch["end"])).isoformat()


def test_due_dates_alone_need_a_start():
    write("jobs.csv", "job,family,processing_time (h),due\na,x,5,2026-03-04 10:00")
    assert "--start" in cli(*TARDINESS, "jobs.csv", code=2).stderr
    assert records(*TARDINESS, "jobs.csv", "--start", "2026-03-04 08:00")["objective"] == 3


@pytest.mark.parametrize(
    ("command", "table", "parts"),
    [
        (
            TARDINESS,
            "job,family,processing_time,due\na,x,1,5\nb,x,2,5",
            ["two processing", "row 2", "row 3"],
        ),
        (
            TARDINESS,
            "job,family,processing_time,due\na,x,1,5\n\na,y,2,5",
            ["twice", "row 2", "row 4"],
        ),
        (TARDINESS, "job,family,processing_time,due\na,x,0,5", ["row 2", "above 0"]),
        (FLOWSHOP, "order,size\na,1\na,2", ["row 3", "also in row 2"]),
        (FLOWSHOP, "order,size\na,-1", ["row 2", "above 0"]),
        (FLOWSHOP, "order,size\na,5\nb,5\nc,5\nd,5\ne,5", ["cannot be packed"]),
    ],
)
def test_a_bad_file_names_its_rows(command, table, parts):
    message = cli(*command, write("bad.csv", table), code=2).stderr
    assert all(part in message for part in ["bad.csv", *parts]), message


def test_solve_flowshop_meets_the_geometric_bound():
    write("orders.csv", "Order;Qty\nd;8\na;1\nc;4\nb;2\n")
    solved = records(*FLOWSHOP, "orders.csv", "--gantt", "chart.png")
    assert (solved["objective"], solved["optimal"]) == (31, True)
    assert [batch["orders"] for batch in solved["schedule"]] == [["a"], ["b"], ["c"], ["d"]]
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")
    assert "should end in" in cli(*FLOWSHOP, "orders.csv", "--gantt", "chart.doc", code=2).stderr


def test_what_may_be_a_slip_gets_a_notice():
    write("orders.csv", "order,size\na,1\nb,2\nTotal,3")
    result = cli(*FLOWSHOP, "orders.csv")
    assert ("makespan 7," in result.stdout, "row 4: left out" in result.stderr) == (True, True)
    write("jobs.csv", "job,family,processing_time,due\na,Poly,1,5\nb,poly,1,6")
    notices = cli(*TARDINESS, "jobs.csv").stderr
    assert "'poly' is taken to differ from 'Poly'" in notices


def test_the_output_may_not_overwrite_the_input():
    write("orders.csv", "order,size\na,1")
    assert "own input" in cli(*FLOWSHOP, "orders.csv", "-o", "./orders.csv", code=2).stderr
