"""Files as programs and people really write them give the clean file's answer, or a refusal."""

import io
import re
import zipfile
from datetime import time, timedelta
from pathlib import Path

import openpyxl
import pytest

import farm
from tests.support import cli, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]

HEADER = "job,family,processing_time,ready,due\n"
# The second job ends at 4:15 + 4:00, which is two and a quarter hours late, and the first on time.
DATED = HEADER + "a,ox,{},2026-11-02 06:00,2026-11-02 10:15\nb,nit,{},2026-11-02 06:00,{}\n"
NOON = "2026-11-02 12:00"


def cost(content, name="jobs.csv", **reading):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return farm.solve_tardiness(name, capacity=2, **reading).objective


def workbook(edit=lambda xml: xml, job="a", hours=4, due=1):
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(HEADER.strip().split(","))
    book.active.append([job, "ox", hours, 0, due])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, edit(source.read(name).decode()))
    return edited.getvalue()


def with_value(value):
    return lambda xml: re.sub(r"<v ?/>|<v></v>", f"<v>{value}</v>", xml)


def prefixed(xml):
    if "<worksheet" not in xml:
        return xml
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml,
        with_value(0),
        prefixed,
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r"<f>.*?</f><v.*?(?=</c>)", '<f t="shared" si="0"/>', xml),
    ],
    ids=["no value", "zero", "prefixed", "no references", "shared"],
)
@pytest.mark.parametrize(("column", "cell"), [("due", "E2"), ("job", "A2")])
def test_a_formula_that_was_never_computed_is_refused(edit, column, cell):
    with pytest.raises(
        farm.InputError, match=f"row 2, column '{column}': cell {cell} is a formula"
    ):
        cost(workbook(edit, **{column: "=D2+1"}), "jobs.xlsx")


def test_a_computed_formula_is_read_even_if_it_is_zero():
    def saved(xml):
        return with_value(0)(xml).replace('fullCalcOnLoad="1"', "")

    assert cost(workbook(saved, due="=D2"), "jobs.xlsx") == 4
    assert cost(workbook(with_value(1), due="=D2+1"), "jobs.xlsx") == 3


def test_strict_open_xml_is_read():
    def strict(xml):
        usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        return re.sub(usual, r"purl.oclc.org/ooxml/\1/", xml)

    assert cost(workbook(strict), "jobs.xlsx") == 3


@pytest.mark.parametrize(
    "length", ["4:15", "04:15:00", "4h 15min", "255 min", "PT4H15M", "0 days 04:15:00", "4.25h"]
)
def test_a_duration_is_read(length):
    assert cost(DATED.format(length, "4:00", NOON)) == 2.25
    assert cost(DATED.format(length, 240, NOON), time_unit="minutes") == 135


@pytest.mark.parametrize(("cell", "late"), [(time(4, 15), 3.25), (timedelta(hours=26), 25)])
def test_a_workbooks_duration_is_read(cell, late):
    assert cost(workbook(hours=cell), "jobs.xlsx", time_unit="hours") == late


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (DATED.format("4:15", 4, NOON), "row 3.*give its unit"),
        (HEADER + "a,ox,4:15,0,300", "'ready'.*give its unit"),
        (DATED.format("4:15", "4:00", NOON).replace("_time", "_time (min)"), "minutes and seconds"),
        (DATED.format("4:75", "4:00", NOON), "'4:75' is not a number"),
        (DATED.format("P1M", "4:00", NOON), "'P1M' is not a number"),
        (HEADER + "a,ox,4,0,", "empty in every row"),
    ],
)
def test_what_is_unclear_is_refused(content, cause):
    with pytest.raises(farm.InputError, match=cause):
        cost(content)


def test_a_job_without_a_due_date_goes_last_for_nothing():
    write("jobs.csv", HEADER + "a,ox,4,0,\nb,nit,4,0,3\n")
    printed = cli("solve", "tardiness", "jobs.csv", "--capacity", 2)
    assert "tardiness 1, bound 1" in printed.stdout
    assert "row 2, column 'due': is empty, so this job has no due date" in printed.stderr


@pytest.mark.parametrize(
    ("kind", "ready", "due", "late", "plainly"),
    [
        ("spreadsheet", 46328.25, 46328.5, 24, 29.75),
        ("unix", 1793599200, 1793620800, 24, 0),
        ("yyyymmdd", 20261130, 20261201, 6, 0),
    ],
)
def test_numbers_that_look_like_dates_are_settled_by_an_option(kind, ready, due, late, plainly):
    content = HEADER + f"a,ox,30,{ready},{due}\n"
    with pytest.raises(farm.InputError, match=f"`date_numbers: {kind}` or `date_numbers: plain`"):
        cost(content, time_unit="hours")
    assert cost(content, time_unit="hours", date_numbers=kind) == late
    assert cost(content, date_numbers="plain") == plainly


def replayed(log, families, **reading):
    write("log.csv", "time,family\n" + log)
    write("families.csv", "family,capacity,processing_time\n" + families)
    ranked = farm.replay("log.csv", families="families.csv", policies="greedy", **reading)
    return ranked["total_cost"].item()


def test_a_log_may_spell_a_family_in_another_case():
    log = "0,OXIDE\n1,oxide\n2,Oxide\n"
    assert replayed(log, "oxide,2,4\nnitride,2,4\n") == pytest.approx(3 + 2)
    with pytest.raises(farm.InputError, match="unknown family 'OXIDE'"):
        replayed(log, "oxide,2,4\nOxide,2,4\n")


def test_a_log_takes_day_numbers_and_durations():
    days = "46328.25,ox\n46328.375,ox\n"
    assert replayed(days, "ox,2,4:15\n", date_numbers="spreadsheet") == pytest.approx(1.25)
    with pytest.raises(farm.InputError, match="day numbers"):
        replayed(days, "ox,2,4\n", time_unit="hours")
    with pytest.raises(farm.InputError, match="give the unit of the plain times"):
        replayed("0,ox\n180,ox\n", "ox,2,4:15\n")
