"""Every reader takes every synonym of its columns, and the docs list them all."""

import re
import warnings

import pytest
from numpy.random import SeedSequence

import farm
from kernels.core.user_files.tables.synonyms import FALLBACKS, SYNONYMS
from kernels.furnace import FurnaceParameters, simulate
from tests.support import ROOT, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error::UserWarning")]

#: One row of each kind of table, with every column that its reader knows.
TABLES = {
    "log": {"time": 1, "family": "ox", "actual_start": 2, "job": "a"},
    "families": {"family": "ox", "capacity": 4, "processing_time": 3, "holding_cost": 2}
    | {"min_batch": 2, "max_wait": 5, "setup_time": 1, "queue_time_limit": 0.5},
    "jobs": {"job": "a", "family": "ox", "processing_time": 3, "ready": 1, "due": 2}
    | {"weight": 5, "size": 2, "latest_start": 9},
    "machines": {"machine": "m", "capacity": 4, "families": "ox", "available_from": 2},
    "downtimes": {"machine": "m", "start": 3, "end": 4},
    "orders": {"order": "a", "size": 2},
}


def answer(kind, row=None, footer=""):
    """What the command that reads such a table gives, with `row` in place of the usual one."""
    for name, cells in (TABLES | {kind: row or TABLES[kind]}).items():
        lines = [
            ",".join(cells),
            ",".join(map(str, cells.values())),
            footer if name == kind else "",
        ]
        write(f"{name}.csv", "\n".join(lines))
    if kind in ("log", "families"):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the load is")
            frame = farm.replay("log.csv", families="families.csv", policies="FIFO", show="batches")
        return frame.to_csv()
    if kind == "orders":
        return farm.solve_flowshop("orders.csv", item_times=[1, 2], capacity=4, jobs=1)
    tables = {"machines": "machines.csv", "downtimes": "downtimes.csv"}
    return farm.solve_tardiness("jobs.csv", method="batc", **tables).jobs


def renamed(kind, column, title):
    return {title if name == column else name: cell for name, cell in TABLES[kind].items()}


def synonyms_of(kind, column):
    return SYNONYMS.get(column, ()) + SYNONYMS.get(f"{kind}.{column}", ())


@pytest.mark.parametrize(("kind", "column"), [(k, name) for k in TABLES for name in TABLES[k]])
def test_every_synonym_works_in_every_table_that_has_the_column(kind, column):
    """A column that was not understood would get a notice, which is an error here."""
    expected = answer(kind)
    assert synonyms_of(kind, column)
    for synonym in synonyms_of(kind, column):
        assert answer(kind, renamed(kind, column, synonym.title())) == expected, synonym


def test_a_designs_log_and_families_take_them_too():
    def waiting_time(family):
        write("log.csv", f"time,{family}\n0,ox\n1,ox\n9,ox")
        write("families.csv", f"{family},capacity,p\nox,1,3")
        files = {"arrival_log": "log.csv", "family_table": "families.csv"}
        system = FurnaceParameters(**files, service="deterministic", policy="FIFO")
        return simulate(system, SeedSequence(0))["waiting_time"]

    assert {waiting_time(family) for family in SYNONYMS["family"]} == {2 / 3}


@pytest.mark.parametrize("kind", TABLES)
def test_no_header_has_two_meanings_in_one_table(kind):
    titles = [title for name in TABLES[kind] for title in (name, *synonyms_of(kind, name))]
    assert len({re.sub("[ _]", "", title) for title in titles}) == len(titles)
    assert set(FALLBACKS.get(kind, ())) <= set(titles)


@pytest.mark.parametrize(
    ("kind", "column", "title", "extras"),
    [
        ("log", "family", "Job type", ["Family ID", "Family name", "Group"]),
        ("log", "time", "Arrived", ["Ready date", "Available", "R"]),
        ("log", "job", "Lot", ["ID", "Name", "Job name", "Job no", "Job number"]),
        ("families", "family", "Name", ["Family ID", "Family name", "Group"]),
        ("jobs", "family", "Family ID", ["Job type", "Class"]),
        ("jobs", "ready", "Release", ["Time", "Date", "Timestamp", "Arrived"]),
        ("machines", "capacity", "Max load", ["Batch capacity"]),
    ],
)
def test_another_tables_synonym_stays_an_extra_column(kind, column, title, extras):
    expected = answer(kind)
    for extra in extras:
        with pytest.warns(UserWarning, match=f"not using the column '{extra}'$"):
            assert answer(kind, {extra: 77} | renamed(kind, column, title)) == expected


def test_a_log_with_two_columns_that_might_name_its_jobs_uses_neither():
    with pytest.warns(UserWarning, match="not using the column 'Name', 'ID'$"):
        assert "row 2" in answer("log", {"Name": "b"} | renamed("log", "job", "ID"))


def test_a_note_below_a_logs_ids_is_no_job():
    row = {"Job no": "a", "time": 1, "family": "ox", "actual_start": 2}
    assert answer("log", row, footer="Exported on Monday") == answer("log")


def test_the_docs_list_every_synonym():
    section = (ROOT / "docs/your-data.md").read_text("utf-8").partition("## Headers")[2]
    rows = re.findall(r"^\| `(\w+)`(?: of (\w+))? \| (.*) \|$", section, re.MULTILINE)
    listed = {f"{kind}.{name}".lstrip("."): tuple(text.split(", ")) for name, kind, text in rows}
    assert listed == SYNONYMS
