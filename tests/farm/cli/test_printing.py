"""What the commands do with their functions' results and errors."""

import io
import json
import sys
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from click.testing import CliRunner

import farm
from farm import cli as entry
from farm.cli import solver_progress
from farm.errors import Interrupted
from farm.studies.frames import Keys, PointTable
from storage.errors import WriteError
from tests.support import cli, noisy_design, records, set_trouble, write

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def returning(monkeypatch):
    return lambda name, result: monkeypatch.setattr(farm, name, lambda *_, **__: result)


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        ("-o out.CSV", b"a\n1"),
        ("-o out.json", b"["),
        ("-o out.md", b"|"),
        ("-o out.parquet", b"PAR1"),
        ("-o out.xlsx", b"PK"),
        ("-o out.txt", b"a\n-"),
        ("--format CSV -o out.json", b"a\n1"),
    ],
)
def test_the_suffix_chooses_the_format_unless_one_is_named(returning, flags, start):
    returning("designs", pd.DataFrame({"a": [1]}))
    assert cli("designs", *flags.split()).stdout == ""
    assert Path(flags.split()[-1]).read_bytes().replace(b"\r", b"").startswith(start)


def test_a_command_overwrites_any_file_but_its_own_input(returning):
    returning("status", pd.DataFrame({"failed": [0]}))
    write("in.csv", "kept")
    write("out.csv", "old")
    assert "own input" in cli("status", "in.csv", "-o", "./in.csv", code=2).stderr
    cli("status", "in.csv", "--lake", "nowhere", "-o", "out.csv")
    assert [Path(n).read_text().split()[0] for n in ("in.csv", "out.csv")] == ["kept", "failed"]


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (farm.RunError("why"), 1, "error: why"),
        (WriteError("why"), 1, "error: why"),
        (farm.InputError("why"), 2, "error: why"),
        (farm.LakeError("why"), 2, "error: why"),
        (KeyboardInterrupt(), 130, "\nInterrupted."),
        (Interrupted("3 are kept"), 130, "\n3 are kept"),
    ],
)
def test_a_notice_is_said_once_and_an_error_has_its_exit_code(monkeypatch, error, code, message):
    def designs():
        warnings.warn("mind", stacklevel=1)
        warnings.warn("mind", stacklevel=1)
        raise error

    monkeypatch.setattr(farm, "designs", designs)
    result = cli("designs", code=code)
    assert (result.stdout, result.stderr) == ("", f"note: mind\n{message}\n")


@pytest.mark.parametrize(
    ("line", "restarts"),
    [("run d --inline", True), ("replay a", True), ("trace s", True), ("run trace", False)],
)
def test_the_hash_seed_is_fixed_where_a_model_runs_in_this_process(monkeypatch, line, restarts):
    steps = []
    monkeypatch.setattr(sys, "argv", ["farm", *line.split()])
    monkeypatch.setattr(entry, "restart_with_fixed_hash_seed", lambda: steps.append("restart"))
    monkeypatch.setattr(entry, "farm", lambda **_: steps.append("command"))
    entry.main()
    assert steps == (["restart", "command"] if restarts else ["command"])


def test_an_empty_lake_is_said_in_words_and_is_still_valid_json():
    result = cli("status")
    assert result.stdout == "" and "no study in this lake" in result.stderr
    assert records("status") == []


def test_run_status_and_query_read_the_lake_that_is_named():
    set_trouble({"1/1": "raise", "2/0": "raise"})
    lake = ("--lake", "far")
    ran = cli("run", noisy_design(replications=2), "--inline", *lake, "--format", "csv", code=1)
    assert list(pd.read_csv(io.StringIO(ran.stdout))["metric"]) == ["x", "x", "y", "y"]
    for result in (ran, cli("status", "study", *lake)):
        assert "2 failed; the next run" in result.stderr
        assert "The first is replication 1 of" in result.stderr and "no luck" in result.stderr
    assert cli("status", *lake).stderr == ""
    assert records("query", "SELECT count(*) AS n FROM noisy", *lake) == [{"n": 4}]
    assert not Path("lake").exists()


BATCHES = [
    {"start": 0.0, "end": 2.0, "jobs": ("a", "b")},
    {"start": 2.0, "end": 5.0, "jobs": ("c",)},
]
JOBS = [{"job": job, "end": batch["end"]} for batch in BATCHES for job in batch["jobs"]]


def solved(**fields):
    fields = {"objective": 7.0, "bound": 6.0, "optimal": False, "interrupted": False} | fields
    return farm.Solved(**fields, schedule=BATCHES, jobs=JOBS)


@pytest.mark.parametrize(
    ("flags", "by_job"),
    [
        ("", False),
        ("--machines 2", True),
        ("--rows jobs", True),
        ("--machines 2 --rows batches", False),
    ],
)
def test_a_schedule_for_programs_is_by_job_if_there_are_machines(returning, flags, by_job):
    returning("solve_tardiness", solved())
    command, ends = ["solve", "tardiness", "j", *flags.split()], [2, 2, 5] if by_job else [2, 5]
    for suffix, read in (("csv", pd.read_csv), ("xlsx", pd.read_excel)):
        result = cli(*command, "-o", f"plan.{suffix}")
        assert list(read(f"plan.{suffix}")["end"]) == ends
        assert result.stderr == "total weighted tardiness 7, bound 6: not proven optimal\n"
    result = cli(*command, "--format", "json")
    found = json.loads(result.stdout)
    assert (found["objective"], found["bound"], found["optimal"]) == (7, 6, False)
    assert (found.get("jobs"), result.stderr) == (JOBS if by_job else None, "")


def test_a_schedule_for_people_is_by_batch_unless_jobs_are_asked_for(returning):
    def last_rows(*flags):
        result = cli("solve", "tardiness", "j", "--machines", 2, *flags)
        assert "tardiness 7, bound 7: proven optimal" in result.stdout and not result.stderr
        return [line.split() for line in result.stdout.splitlines()[-2:]]

    returning("solve_tardiness", solved(bound=7.0, optimal=True))
    assert last_rows() == [["1", "0", "2", "a,", "b"], ["2", "2", "5", "c"]]
    assert last_rows("--rows", "jobs") == [["b", "2"], ["c", "5"]]


@pytest.mark.parametrize(
    "line", ["tardiness j", "flowshop o --item-times 1,2 --capacity 1 --jobs 1"]
)
def test_an_interrupted_search_still_gives_its_schedule_and_chart(returning, monkeypatch, line):
    drawn, command = [], ["solve", *line.split(), "--gantt"]
    returning(f"solve_{line.split()[0]}", solved(interrupted=True))
    monkeypatch.setattr(farm.Solved, "gantt", lambda self, path: drawn.append(path))
    assert records(*command, "chart.svg", code=130)["interrupted"] is True
    assert cli(*command, "chart.doc", code=2).stdout == ""
    assert drawn == ["chart.svg"]


@pytest.mark.parametrize("count", [50, 51])
def test_a_trace_for_people_says_when_it_is_cut(returning, count):
    returning("trace", pd.DataFrame({"job": range(count)}))
    result = cli("trace", "s", "--replication", 3)
    assert result.stdout.split()[-1] == "49"
    assert ("the first 50 rows" in result.stderr) == (count == 51)
    assert result.stderr.endswith("Replication 3 gave its stored row again.\n")
    assert len(records("trace", "s")) == count


def shown_by_a_search(monkeypatch, capsys, on_terminal):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(solver_progress, "time", clock)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    began = now = time.monotonic() // 1
    with solver_progress.showing_progress() as show:
        for seconds, *figures in [(0.5, 9, 0), (1, None, 0), (5, 9, 0), (6, 8, 6), (20, 8, 6)]:
            now = began + seconds
            show(*figures)
        show(0, 0)
    return capsys.readouterr().err


def test_a_log_gets_the_figures_of_a_search_when_they_change_but_not_too_often(monkeypatch, capsys):
    assert shown_by_a_search(monkeypatch, capsys, False).splitlines() == [
        "1 s: no schedule yet",
        "6 s: best 8, bound 6, gap 25.0%",
        "20 s: best 0, bound 0, gap 0.0%",
    ]


def test_a_terminal_gets_one_line_that_is_wiped_in_the_end(monkeypatch, capsys):
    *_, last, wiped, after = shown_by_a_search(monkeypatch, capsys, True).split("\r")
    assert last.strip() == "20 s: best 0, bound 0, gap 0.0%"
    assert (wiped, after) == (" " * len(last.strip()), "")


def test_json_stays_valid_where_the_terminal_lacks_a_letter(returning):
    returning("designs", pd.DataFrame({"about": ["Печь 🔥"]}))
    result = CliRunner(charset="ascii").invoke(entry.farm, ["designs", "--format", "json"])
    assert json.loads(result.stdout_bytes) == [{"about": "Печь 🔥"}]


@pytest.mark.parametrize(
    ("items", "others", "flags", "hidden"),
    [
        (41, ["cost"], "", True),
        (40, ["cost"], "", False),
        (41, [], "", False),
        (41, ["cost"], "--metric busy,cost", False),
        (41, ["cost"], "--format markdown", False),
        (41, ["cost"], "-o out.txt", False),
    ],
)
def test_only_a_screen_is_spared_the_items_of_long_lists(monkeypatch, items, others, flags, hidden):
    written, names = [], [*others, *(f"busy[{item}]" for item in range(items))]
    table = PointTable(pd.DataFrame({"metric": names}), Keys([], []))
    monkeypatch.setattr("farm.stats.summaries.summary_result", lambda *_, **__: table)
    monkeypatch.setattr(entry.options.Output, "write", lambda _, frame, __: written.append(frame))
    result = cli("summary", "s", *flags.split())
    assert [list(one.frame["metric"]) for one in written] == [others if hidden else names]
    assert result.stderr.endswith("--metric: busy\n") == hidden
