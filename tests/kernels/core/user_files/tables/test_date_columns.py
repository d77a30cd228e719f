"""Columns of moments and of durations."""

from datetime import UTC, datetime

import pytest

from kernels.core.errors import InputError
from tests.kernels.core.user_files.tables.helper import table_of

pytestmark = pytest.mark.filterwarnings("error")

DATED = (
    "job,ready,due\na,4.3.2026 9:00,4.3.2026 6:00\nb,,5.3.2026 8:00\nc,4.3.2026 8:00,4.3.2026 8:30"
)


def times(content, origin=None, **options):
    return table_of(content, **options).times({"ready": -1, "due": None}, origin)


@pytest.mark.parametrize(
    ("unit", "hour"), [("seconds", 3600), ("minutes", 60), ("hours", 1), ("days", 1 / 24)]
)
def test_time_0_is_the_earliest_date_of_the_first_column(unit, hour):
    found, origin = times(DATED, time_unit=unit)
    assert origin == datetime(2026, 3, 4, 8)
    assert found["ready"] == pytest.approx([hour, -1, 0])
    assert found["due"] == pytest.approx([-2 * hour, 24 * hour, hour / 2])


def test_time_0_may_be_given_but_must_be_of_the_same_kind():
    start = datetime(2026, 3, 4, 5)
    assert times(DATED, start, time_unit="hours") == (
        {"ready": [4, -1, 3], "due": [1, 27, 3.5]},
        start,
    )
    with pytest.raises(InputError, match="is a date without a time zone, but the start is not"):
        times(DATED, start.replace(tzinfo=UTC), time_unit="hours")


def test_plain_numbers_stay_as_they_are():
    assert times("job,due\na,5\nb,3") == ({"ready": [-1, -1], "due": [5, 3]}, None)
    assert table_of("job,due,ready\na,5,").times({"ready": 2}) == ({"ready": [2]}, None)


@pytest.mark.parametrize(
    ("first", "second", "options", "days"),
    [
        ("3/4/26", "3/13/26", {}, 9),
        ("3/4/26", "13/4/26", {}, 10),
        ("3/3/26", "4/4/26", {}, 32),
        ("3/4/26", "3/5/26", {"date_order": "dmy"}, 30),
        ("46328", "2026-11-04", {"date_numbers": "spreadsheet"}, 2),
        ("86400", "1970-01-05", {"date_numbers": "unix"}, 3),
        ("20261130", "2026-12-02", {"date_numbers": "yyyymmdd"}, 2),
    ],
)
def test_the_cells_or_an_option_say_how_dates_are_written(first, second, options, days):
    assert times(f"job,due (d)\na,{first}\nb,{second}", **options)[0]["due"] == [0, days]


def test_a_spreadsheets_fraction_of_a_day_is_whole_seconds():
    _, origin = times("job,due (h)\na,46328.333333", date_numbers="spreadsheet")
    assert origin == datetime(2026, 11, 2, 8)


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        ("13/4/26", "4/13/26", {}, "row 2.*order of day and month unclear"),
        ("3/4/26", "13/4/26", {"date_order": "mdy"}, "row 3.*not a date in the order mdy"),
        ("2026-03-04", "8:00", {}, "is a time without a date, but the first is a date without"),
        ("8:00", "9:00Z", {}, "is a time without a date in a time zone, but"),
        ("2026-03-04", "soon", {}, "row 3.*is not a date, as the first time is"),
        ("20261130", "20261131", {"date_numbers": "yyyymmdd"}, "row 3.*20261131 is not one of"),
        ("1", "1e30", {"date_numbers": "unix"}, "row 3.*is not one of Unix times"),
        ("1", "2", {"date_numbers": "excel"}, "unknown value of date_numbers"),
    ],
)
def test_dates_that_do_not_go_together_are_refused(first, second, options, message):
    with pytest.raises(InputError, match=message):
        times(f"job,due (h)\na,{first}\nb,{second}", **options)


@pytest.mark.parametrize(
    ("first", "second", "unit"),
    [
        (46328, 46329, "days"),
        (1.8e9, 1.9e9, "seconds"),
        (100, 46328, "hours"),
        (46328, 6e4, "hours"),
    ],
)
def test_numbers_are_plain_if_one_is_no_likely_date_or_if_it_makes_no_difference(
    first, second, unit
):
    assert times(f"job,due\na,{first}\nb,{second}", time_unit=unit)[0]["due"] == [first, second]


@pytest.mark.parametrize("number", [46328, 1793599200, 20261130])
def test_the_first_column_alone_decides_whether_numbers_look_like_dates(number):
    with pytest.raises(InputError, match="column 'ready': these look like"):
        times(f"job,ready,due\na,{number},5")


def test_a_day_without_a_time_gets_a_notice_only_beside_a_column_with_times():
    with pytest.warns(UserWarning, match="row 2, column 'due.*: a date without a time means"):
        times("job,ready,due (h)\na,2026-03-04 08:00,2026-03-05")
    times("job,ready,due (h)\na,2026-03-04,2026-03-05")
    times("job,due (h)\na,2026-03-04\nb,2026-03-05 08:00")


@pytest.mark.parametrize(
    ("title", "cells", "unit", "lengths"),
    [
        ("length", ["3", "1.5", ""], None, [3, 1.5, 9]),
        ("length", ["0:00", "1:30", ""], "hours", [0, 1.5, 9]),
        ("length (h)", ["1:30", "2", "1 day"], "hours", [1.5, 2, 24]),
        ("length (min)", ["1:30:30", "2", "1h"], "minutes", [90.5, 2, 60]),
    ],
)
def test_durations_are_in_the_stated_unit_or_else_in_hours(title, cells, unit, lengths):
    table = table_of(f"job,due,{title}\n" + "".join(f"a,8:00,{cell}\n" for cell in cells))
    assert (table.time_unit, table.durations("length", default=9)) == (unit, lengths)
