"""Copies of the bundled fab: as a spreadsheet saves them, and with one thing wrong."""

import csv
import re
import shutil
from dataclasses import astuple
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FolderContent
from kernels.core.user_files.tables import ReadOptions
from kernels.fab import BUNDLED_FAB
from kernels.fab.files import model_in

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def copy(here):
    shutil.copytree(BUNDLED_FAB, "fab")


def read(folder="fab"):
    return model_in(FolderContent.read(str(folder)), ReadOptions())


def rows_of(path):
    rows = [line.split("\t") for line in Path(path).read_text().splitlines()]
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]


def save(path, rows, delimiter="\t", encoding="utf-8"):
    with Path(path).open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def change(table, row, column, value):
    rows = rows_of(path := f"fab/{table}.txt")
    if column not in rows[0]:
        rows = [[*rows[0], column], *([*each, ""] for each in rows[1:])]
    rows[row - 1][rows[0].index(column)] = value
    save(path, rows)


def assert_unchanged():
    np.testing.assert_equal(astuple(read()), astuple(read(BUNDLED_FAB)))


def typed(cell):
    if re.fullmatch(r"[\d.]+", cell):
        return float(cell)
    return datetime.strptime(cell, "%m/%d/%y %H:%M:%S") if "/" in cell else cell or None


def test_workbooks_read_like_the_text_files():
    for path in list(Path("fab").iterdir()):
        book = openpyxl.Workbook()
        for row in rows_of(path):
            book.active.append([typed(cell) for cell in row])
        book.save(path.with_suffix(".xlsx"))
        path.unlink()
    assert_unchanged()


def test_a_european_spreadsheets_csv_files_read_alike():
    def european(cell):
        value = typed(cell)
        if isinstance(value, datetime):
            return f"{value:%d.%m.%Y %H:%M}"
        return f"{value}".replace(".", ",") if isinstance(value, float) else cell

    for path in list(Path("fab").iterdir()):
        rows = [[european(cell) for cell in row] for row in rows_of(path)]
        save(path.with_name(path.stem.upper() + ".csv"), [*rows, []], ";", "utf-8-sig")
        path.unlink()
    assert_unchanged()


def test_the_published_name_of_the_tool_file_and_a_sorted_route_read_alike():
    Path("fab/tool.txt").rename("fab/tool.txt.1l")
    header, *rows = rows_of("fab/route_power.txt")
    save("fab/route_power.txt", [header, *sorted(rows, key=lambda row: row[3])], encoding="utf-16")
    assert_unchanged()


def test_a_name_in_another_case_and_a_percent_sign_change_nothing():
    change("route_power", 4, "ROUTE", "POWER")
    change("route_power", 5, "StepPercent", "50 %")
    change("tool", 4, "STNGRP", "diffusion")
    change("tool", 4, "STNFAMLOC", "fab")
    assert_unchanged()


def test_an_optional_table_may_be_missing_or_only_a_header():
    Path("fab/fromto.txt").unlink()
    save("fab/WIP.txt", rows_of("fab/WIP.txt")[:1])
    assert (len(read().orders.initial), read().transport["mean"].sum()) == (0, 0)


def test_dates_have_the_month_first_unless_they_cannot():
    change("order", 2, "DUE", "02/01/30 00:00:00")
    assert read().orders.records["allowance"][0] == 31 * 1440
    change("order", 3, "DUE", "13/01/30 00:00:00")
    with pytest.warns(UserWarning, match="with the day first"):
        assert read().orders.records["allowance"][:2].tolist() == [1440, 12 * 1440]


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "cause"),
    [
        ("tool", 3, "STNFAM", "Clean", "also in an earlier row"),
        ("tool", 2, "STNQTY", "2.5", "must be a whole number"),
        ("tool", 2, "STNQTY", "0", "must be at least 1"),
        ("tool", 2, "STNQTY", "20000", "limit of 10,000 tools"),
        ("tool", 2, "LTUNITS", "fortnight", "unknown unit 'fortnight'"),
        ("tool", 2, "LTUNITS", "", "is empty"),
        ("tool", 2, "RULE", "rule_SPT", "not modelled"),
        ("tool", 2, "FWLRANK", "rank_FIFO;rank_HP", "not modelled"),
        ("tool", 2, "PRERULERWL", "yes", "not modelled"),
        ("tool", 2, "STNFAMSTEP_ACTLIST", "Other", "not modelled"),
        ("tool", 3, "BATCHPER", "lot", "not modelled"),
        ("tool", 3, "BATCHCRITF", "crit_samesetup", "not modelled"),
        ("tool", 3, "STNCAP", "2", "not modelled"),
        ("tool", 10, "SETUPGRP", "Dopant", "did you mean 'Dopants'"),
        ("fromto", 2, "TOLOC", "Stores", "unknown location"),
        ("part", 2, "ROUTEFILE", "route_logik.txt", "did you mean 'route_logic.txt'"),
        ("part", 2, "ROUTE", "logik", "unknown route"),
        ("route_power", 5, "ROUTE", "powr", "unknown route"),
        ("route_power", 3, "STEP", "1", "also in an earlier row"),
        ("route_power", 2, "STNFAM", "Cleen", "did you mean 'Clean'"),
        ("route_power", 2, "PDIST", "weibull", "not modelled"),
        ("route_power", 2, "PTIME", "soon", "not a number"),
        ("route_power", 2, "PTIME", "-1", "must be at least 0"),
        ("route_power", 2, "PTIME2", "5", "cannot exceed"),
        ("route_power", 2, "PTPER", "per_batch", "Clean has no BATCHCRITF"),
        ("route_power", 2, "STEP_CQT", "1", "must be a later step"),
        ("route_power", 2, "STEP_CQT", "99", "has no step 99"),
        ("route_power", 2, "BATCHMX", "50", "only where PTPER is per_batch"),
        ("route_power", 3, "BATCHMN", "125", "must be at most 100"),
        ("route_power", 3, "FORSTEP", "14", "not modelled"),
        ("route_power", 4, "FORSTEP", "6", "on Clean, another group"),
        ("route_power", 4, "WHEN", "always", "not modelled"),
        ("route_power", 5, "StepPercent", "120", "must be at most 100"),
        ("route_power", 5, "RWKSTEP", "9", "this step or an earlier one"),
        ("route_power", 5, "REWORK", "100", "must be at most 99"),
        ("route_power", 5, "RWKTYPE", "piece", "not modelled"),
        ("route_power", 6, "BatchInterval", "5", "needs an STNCAP"),
        ("route_power", 6, "STIME", "5", "needs a SETUP"),
        ("route_power", 13, "SETUP", "arsenik", "did you mean 'arsenic'"),
        ("order", 2, "PART", "memory", "unknown part"),
        ("order", 2, "PIECES", "101", "more than a BATCHMX of 100"),
        ("order", 2, "PRIOR", "", "is empty"),
        ("order", 2, "HOTLOT", "yes", "higher PRIOR"),
        ("order", 2, "REPEAT", "0", "must be above 0"),
        ("order", 2, "RPT#", "", "is empty"),
        ("order", 2, "DUE", "12/31/29 00:00:00", "before START"),
        ("order", 3, "DUE", "13/13/30 00:00:00", "not a date"),
        ("WIP", 2, "CURSTEP", "37", "has no step 37"),
        ("downcal", 2, "DOWNCALTYPE", "mttf_by_proc", "not modelled"),
        ("downcal", 2, "MTTF", "0", "must be above 0"),
        ("pmcal", 2, "MTBPMUNITS", "pieces", "unknown unit"),
        ("pmcal", 6, "MTBPMUNITS", "day", "must be pieces"),
        ("attach", 2, "CALNAME", "Wet_failur", "did you mean 'Wet_failure'"),
        ("attach", 2, "RESNAME", "Clean", "unknown STNGRP"),
        ("attach", 2, "RESTYPE", "stn", "not modelled"),
        ("attach", 8, "FOAUNITS", "", "is empty"),
    ],
)
def test_a_wrong_cell_is_named(table, row, column, value, cause):
    change(table, row, column, value)
    place = f"{Path('fab', table)}.txt, row {row}, column {column!r}: "
    with pytest.raises(InputError, match=f"^{re.escape(place)}.*{cause}"):
        read()


@pytest.mark.parametrize(
    ("edit", "notice"),
    [
        (lambda: change("tool", 2, "OPERATOR", "crew"), "not using the column 'OPERATOR'"),
        (lambda: change("tool", 2, "FWLRANK", "rank_HP;rank_RSETUP"), "RSETUP is not applied"),
        (lambda: change("setupgrp", 2, "SETUP", "borom"), "no step has the set-up 'borom'"),
        (lambda: save("fab/attach.txt", rows_of("fab/attach.txt")[:-1]), "calendar to no tool"),
        (lambda: Path("fab/operators.txt").touch(), "not using 'operators.txt'"),
    ],
)
def test_what_is_not_used_is_named(edit, notice):
    edit()
    with pytest.warns(UserWarning, match=notice):
        read()


def test_a_change_of_set_up_without_a_time_is_refused():
    change("setup", 3, "CURSETUP", "arsenic")
    with pytest.raises(InputError, match="no time for the change from 'boron' to 'arsenic'"):
        read()


def test_dates_are_read_only_in_the_order_that_is_given():
    change("order", 3, "DUE", "13/01/30 00:00:00")
    with pytest.raises(InputError, match="row 3, column 'DUE'"):
        model_in(FolderContent.read("fab"), ReadOptions(date_order="mdy"))


def test_two_files_for_one_table_are_refused():
    shutil.copy("fab/route_logic.txt", "fab/route_logic.csv")
    with pytest.raises(InputError, match="could each be the table"):
        read()


def test_the_folder_above_a_model_points_to_it():
    with pytest.raises(InputError, match="name its folder 'fab'"):
        read(".")
