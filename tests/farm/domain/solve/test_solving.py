import csv
import io
import json
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import farm
from kernels.tardiness import Job, Machine
from tests.support import ROOT, cli, finish, records, spawn, write

SOLVE = ("solve", "tardiness")
AREA = (*SOLVE, "lots.csv", "--machines", "machines.csv", "--downtimes", "downtimes.csv")
PLAIN = "job,family,processing_time,due\na,gate oxide,4,4\nb,oxide,4,4\n"


@pytest.fixture(autouse=True)
def examples(here):
    shutil.copytree(ROOT / "examples" / "solve", ".", dirs_exist_ok=True)


def rows(*arguments):
    return list(csv.DictReader(io.StringIO(cli(*arguments, "--format", "csv").stdout)))


def test_an_area_with_dates_gets_a_row_for_each_job():
    """L103 misses the first oxide batch, and the next must wait for the downtime to end."""
    jobs = {row["job"]: row for row in rows(*AREA)}
    assert len(jobs) == 7
    assert jobs["L103"] == {
        **{"job": "L103", "family": "oxide", "machine": "tube A", "batch": "3"},
        **{"start": "6.5", "end": "10.5", "due": "10.0", "lateness": "0.5", "tardiness": "0.5"},
        **{"weight": "1.0", "start_date": "2026-03-02T12:30:00"},
        **{"end_date": "2026-03-02T16:30:00", "due_date": "2026-03-02T16:00:00"},
    }
    cli(*AREA, "-o", "plan.xlsx")
    sheet = pd.read_excel("plan.xlsx")
    assert sheet["lateness"].tolist() == [float(row["lateness"]) for row in jobs.values()]
    assert sheet.set_index("job")["start_date"]["L103"] == pd.Timestamp("2026-03-02 12:30")
    solved = records(*AREA)
    assert solved["objective"] == (sheet["weight"] * sheet["tardiness"]).sum() == 1.25
    assert [batch["machine"] for batch in solved["schedule"]] == ["tube A", "tube B"] * 2
    assert len(solved["jobs"]) == 7 and len(rows(*AREA, "--rows", "batches")) == 4


def test_json_stays_valid_where_the_terminal_knows_only_ascii():
    write("jobs.csv", "job,family,processing_time,due\nZoë 🔥,oxide,4,4\n")
    solving = spawn(
        *(*SOLVE, "jobs.csv", "--capacity", 1, "--format", "json"),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert json.loads(finish(solving)[0])["schedule"][0]["jobs"] == ["Zoë 🔥"]


def test_a_call_without_machines_keeps_its_problem_and_its_output():
    old = (*SOLVE, "lots.csv", "--capacity", 2)
    notice = "to make 'size', 'latest_start' count, give a table of machines, as in `--machines"
    assert notice in cli(*old).stderr and notice in cli(*old, "--machines", 2).stderr
    assert list(rows(*old)[0]) == ["start", "end", "family", "jobs", "start_date", "end_date"]
    assert list(records(*old)) == ["objective", "bound", "optimal", "interrupted", "schedule"]
    assert len(rows(*old, "--rows", "jobs")) == 7
    write("odd.csv", "job,family,processing_time,due,size,sizes\na,x,2,1,large,9")
    assert records(*SOLVE, "odd.csv", "--capacity", 1)["objective"] == 1


def test_a_column_of_wafers_is_told_its_name():
    write("lots.csv", Path("lots.csv").read_text().replace("size", "Wafers"))
    assert "to make 'Wafers' count, name it 'size'" in cli(*AREA).stderr


def test_a_job_without_a_due_date_has_empty_cells():
    write("lots.csv", Path("lots.csv").read_text().replace("2026-03-02 12:00", ""))
    first = rows(*AREA)[0]
    assert [first[name] for name in ("due", "due_date", "lateness", "tardiness")] == [
        *("", "", "", "0.0")
    ]


def test_one_workbook_may_hold_all_three_tables():
    with pd.ExcelWriter("area.xlsx") as book:
        for name in ("lots", "machines", "downtimes"):
            pd.read_csv(f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    whole = (*SOLVE, "area.xlsx", "--machines", "area.xlsx", "--downtimes", "area.xlsx")
    assert records(*whole) == records(*whole, "--sheet", "lots") == records(*AREA)


@pytest.mark.parametrize(
    ("cell", "cost"),
    [
        ("", 0),
        ("ALL", 0),
        ("Gate Oxide", 0),
        ('"oxide, gate oxide"', 0),
        ("poly|gate oxide", 0),
        ("oxide", 4),
        ("thick gate oxide", None),
    ],
)
def test_families_are_listed_as_people_list_them(cell, cost):
    """Job b is late unless the second machine may run gate oxide."""
    write("jobs.csv", PLAIN.replace("b,oxide,4,4", "b,gate oxide,4,4\nc,oxide,1,99"))
    write("m.csv", f"tool,capacity,recipes\nfirst,1,\nsecond,1,{cell}")
    arguments = (*SOLVE, "jobs.csv", "--machines", "m.csv")
    assert records(*arguments)["objective"] == (4 if cost is None else cost)
    assert ("no job is of the family" in cli(*arguments).stderr) == (cost is None or "poly" in cell)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("machines", "nitride;", "", "lots.csv: row 5: no machine can take job 'L104': none runs"),
        ("machines", "tube B,50", "tube B,24", "row 5: no machine .* size is 25, .* holds 24"),
        ("machines", "tube B,50", "tube B,0", "machines.csv, row 3, column 'capacity'"),
        ("machines", "tube B", "tube A", "row 3, column 'machine': 'tube A' is also in row 2"),
        ("machines", "2026-03-02 07:00", "1", "row 3, .* plain number, but the jobs' times are"),
        (
            "machines",
            "available_from",
            "free (min)",
            "in minutes, but the jobs' times are in hours",
        ),
        ("downtimes", "tube A", "tube Z", "downtimes.csv, row 2, .*unknown machine 'tube Z'"),
        ("downtimes", "12:30", "10:30", "row 2, column 'end': should be after the start"),
        ("lots", "1,12,", "1,,", "row 4, column 'size': is empty"),
        ("lots", "1,12,", "1,0,", "row 4: size must be above 0"),
        ("lots", "latest_start", "latest_stat", "did you mean 'latest_start'"),
        ("lots", "08:30", "06:15", r"impossible: job 'L102' \(row 3\) cannot start"),
        ("downtimes", "11:00", "09:00", r"lots.csv: impossible: job 'L102' \(row 3\)"),
    ],
)
def test_a_bad_area_names_the_file_and_the_row(file, old, new, message):
    write(f"{file}.csv", Path(f"{file}.csv").read_text().replace(old, new))
    assert re.search(message, cli(*AREA, code=2).stderr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a capacity"),
        (("--machines", 2), "give a capacity"),
        (("--machines", 0, "--capacity", 2), "from 1 to 200, not 0"),
        (("--machines", 2.5, "--capacity", 2), "from 1 to 200, not 2.5"),
        (("--machines", "nowhere.csv"), "nowhere.csv"),
        (("--machines", "machines.csv"), "is a date, but the jobs' times are plain numbers"),
        (("--capacity", 2, "--downtimes", "downtimes.csv"), "downtimes need a table of machines"),
    ],
)
def test_arguments_that_do_not_go_together_are_refused(arguments, message):
    assert message in cli(*SOLVE, "jobs.csv", *arguments, code=2).stderr


def test_impossible_and_not_found_end_differently():
    write("m.csv", "machine,capacity\nm,2")
    table = "job,family,processing_time,ready,due,latest_start\na,x,4,0,9,{}\nb,y,4,1,9,2"
    command = (*SOLVE, write("jobs.csv", table.format("")), "--machines", "m.csv")
    assert "one may exist" in cli(*command, "--time-limit", 1e-9, code=1).stderr
    assert records(*command)["objective"] == 0
    write("jobs.csv", table.format(3))
    assert "'a' (row 2) and 'b' (row 3)" in cli(*command, code=2).stderr


def test_python_takes_lists_with_a_table_of_downtimes():
    write("down.csv", "machine,from,to\nM,0.1,0.3")
    jobs, machines = [Job("a", "x", 0.3, due=0.5)], [Machine("m", 1)]
    solved = farm.solve_tardiness(jobs, machines=machines, downtimes="down.csv")
    assert solved.job_table()[["start", "lateness"]].to_numpy().tolist() == [[0.3, 0.1]]


def test_the_chart_has_a_row_for_each_machine_and_marks_late_jobs():
    cli(*AREA, "--gantt", "chart.svg")
    chart = Path("chart.svg").read_text()
    assert all(
        f">{text}<" in chart for text in ("tube A", "tube B", "late: 2 of 7 jobs", "L101", "down")
    )
    assert re.findall(r"fill: #ffffff[^>]*>(L\d+)<", chart) == ["L103", "L107"]


def test_the_chart_of_300_jobs_names_them_all():
    jobs = [Job(f"L{n:05}", f"f{n % 7}", 4 + n % 7 / 2, n / 3, n / 3 + 12) for n in range(300)]
    farm.solve_tardiness(jobs, capacity=6, machines=4, method="batc").gantt("chart.svg")
    assert len(set(re.findall(r">(L\d+)<", Path("chart.svg").read_text()))) == 300


def test_the_best_cost_and_the_bound_show_while_it_runs(monkeypatch):
    monkeypatch.setattr("farm.cli.solver_progress._QUIET_SECONDS", 0)
    lines = (f"j{n},f{n % 9},{n % 9 + 2},{n % 37},{n * 7 % 90}" for n in range(200))
    write("jobs.csv", "job,family,processing_time,ready,due\n" + "\n".join(lines))
    result = cli(*SOLVE, "jobs.csv", "--machines", 2, "--capacity", 4, "--time-limit", 0.8)
    assert re.search(r"\d s: best [\d.]+, bound [\d.]+, gap [\d.]+%", result.stderr)
