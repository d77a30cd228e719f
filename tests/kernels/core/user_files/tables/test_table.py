import io
import itertools
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import Column, ReadOptions, read_table

pytestmark = pytest.mark.filterwarnings("ignore:jobs.csv")

COLUMNS = (
    Column("job", is_text=True),
    Column("due", ("due date", "deadline"), is_time=True),
    Column("weight", required=False),
)
CLEAN = "job,due,weight\n007,1.5,2\nNA,-3,\nMüller,1200,0.25\n"
EXPECTED = (["007", "NA", "Müller"], [1.5, -3, 1200], [2, 1, 0.25])


def read(content, **options):
    file = FileContent("jobs.csv")
    file.content = content.encode() if isinstance(content, str) else content
    table = read_table(file, COLUMNS, ReadOptions(as_flags=True, **options))
    return table.texts("job"), table.times({"due": None})[0]["due"], table.numbers("weight", 1.0)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if sheet["B4"].value == 7:
            sheet["B4"].number_format = "000"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r").rstrip(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"').replace("-3", "−3"),
        CLEAN.replace("job,due,weight", 'Week 12, line B\n\n"JOB",Due Date (h) ,Weight'),
        CLEAN.replace("\n", ",\n,,,\n   \n"),
        'note,weight,job,deadline\nx,2,007,15e-1\n,,NA,-3\n"a, b",.25,Müller,1 200\n',
        workbook(
            notes=[["about these jobs"]],
            jobs=[
                ["Title"],
                [],
                [None, "Job", "Due", "Weight"],
                [None, 7, 1.5, 2],
                [None, "NA", "-3"],
                [],
                [None, "Müller", 1200, 0.25],
            ],
        ),
    ],
    ids=itertools.count(),
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message", "option", "settled"),
    [
        ('job,due\na,"1,234"', "row 2, column 'due'.*--decimal", {"decimal": "comma"}, 1.234),
        ("job;due\na;1,234", "--decimal point", {"decimal": "point"}, 1234),
        ("job;due\n1,5;1.234", "could be 1.234 or 1234", {"decimal": "comma"}, 1234),
        ("job,due\nЖук,5".encode("cp1251"), "line 2.*--encoding", {"encoding": "cp1251"}, 5),
        ("job,due\nŁódź,5".encode("cp1250"), "--encoding", {"encoding": "cp1250"}, 5),
        ("job,due\na,2026-03-04\nb,2026-03-05", "--time-unit", {"time_unit": "hours"}, 24),
        (
            "job,due (days)\na,03/04/2026\nb,04/04/2026",
            "row 2.*--date-order",
            {"date_order": "mdy"},
            31,
        ),
        (
            workbook(a=[["job", "due"], ["x", 1]], b=[["job", "due"], ["x", 2]]),
            "--sheet b",
            {"sheet": "b"},
            2,
        ),
    ],
    ids=range(8),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, message, option, settled):
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, **option)[1][-1] == settled


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-03-12T23:00", "2026-03-13 00:30:00"),
        ("12/03/2026 23:00", "13/03/2026 0:30"),
        ("3/12/26 11:00 PM", "3/13/26 12:30 AM"),
        ("12.03.2026 23:00", "13.03.2026 00:30"),
        ("12 Mar 2026 23:00", '"March 13, 2026 00:30"'),
        ("2026-03-29T01:00+01:00", "2026/03/29 01:30 UTC"),
        ("8:00", "09:30"),
    ],
)
def test_dates_become_times(first, second):
    assert read(f"job,due\na,{first}\nb,{second}", time_unit="minutes")[1] == [0, 90]


def test_a_workbooks_dates():
    rows = [["job", "due"], ["a", datetime(2026, 3, 4, 8)], ["b", datetime(2026, 3, 4, 9, 30)]]
    assert read(workbook(jobs=rows), time_unit="hours")[1] == [0, 1.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("job,due\n", "no rows"),
        ("job,dew\na,1", "no column 'due'"),
        ("job,due,weigth\na,1,2", "did you mean 'weight'"),
        ("job,due date,deadline\na,1,2", "could each be 'due'"),
        ("job,due\na,1\n\nb,", "row 4, column 'due': is empty"),
        ("job,due\na,nan", "'nan' is not a number"),
        ("job,due\na,1e999", "not a number"),
        ("job,due\na,1,5", "row 2: has more cells"),
        ('job,due\na,1\n"b,2\nc,3', "row 3: a quotation mark is never closed"),
        ("job,due (min)\na,1", "different time units"),
        ("job,due\na,2026-03-04\nb,5", "row 3.*not a date"),
        ("job,due\na,2026-03-04T08:00Z\nb,2026-03-04", "row 3.*time zone"),
        ("job,date,due,weight\na,2026-03-04,08:00,1", "in one column"),
        ("job,Arrival date,due\na,2026-03-04,08:00", "in one column"),
        ("job,due (weeks)\na,1", "different time units"),
        ("job,due,weight,\na,1,2,5", "row 2: has more cells"),
        (workbook(a=[["job", "due", "weight"], ["x", 1, "=2*5"]]), "row 2.*never computed"),
        (b"\x89PNG\0\0\1", "not a text file"),
        (b"PK\x03\x04 cut short", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_bad_file_names_the_place_and_the_cause(content, message):
    with pytest.raises(InputError, match=f"^jobs.csv.*{message}"):
        read(content, time_unit="hours")


@given(
    st.lists(st.sampled_from([*'0123456789,,,;.-:/" \n\n\te', "\0", "é", "2026-03-04"])).map(
        "".join
    )
)
@settings(derandomize=True, max_examples=300, deadline=None)
def test_any_text_is_read_or_refused_clearly(text):
    try:
        jobs, due, weights = read("job,due,weight\n" + text, time_unit="days")
    except InputError as error:
        assert str(error).startswith("jobs.csv")
    else:
        assert len(jobs) == len(due) == len(weights) > 0


def test_a_merged_cell_holds_for_all_its_rows():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["job", "due", "weight"], ["a", 1, 5], ["b", 2], ["c", 3], ["d", 4]):
        book.active.append(row)
    book.active.merge_cells("C2:C4")
    book.save(stream)
    assert read(stream.getvalue())[2] == [5, 5, 5, 1]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("job,due\na,23:00\nb,00:10", "on one day"),
        ("job,due,qty\na,1,25", "not using the column 'qty'"),
    ],
)
def test_what_may_be_meant_otherwise_gets_a_notice(content, notice):
    with pytest.warns(UserWarning, match=notice):
        read(content, time_unit="hours")
