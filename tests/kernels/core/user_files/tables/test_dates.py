from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from kernels.core.user_files.tables.dates import NO_DAY, readings

BOTH = ("dmy", "mdy")


@pytest.mark.parametrize(
    ("form", "orders"),
    [
        ("%Y-%m-%d %H:%M:%S", BOTH),
        ("%Y/%m/%d %H:%M:%S", BOTH),
        ("%Y.%m.%dT%H:%M:%S", BOTH),
        ("%Y-%m-%d %I:%M:%S %p", BOTH),
        ("%d.%m.%y, %H:%M:%S", BOTH),
        ("%d-%b-%y %H:%M:%S", BOTH),
        ("%d. %B %Y %H:%M:%S", BOTH),
        ("%b. %d, %Y %I:%M:%S%p", BOTH),
        ("%d/%m/%Y %H:%M:%S", ["dmy"]),
        ("%d-%m-%y %H:%M:%S", ["dmy"]),
        ("%m/%d/%Y %I:%M:%S %p", ["mdy"]),
    ],
)
def test_a_moment_is_read_back_as_it_was_written(form, orders):
    for seconds in np.random.default_rng(0).integers(3 * 10**9, size=100).tolist():
        moment = datetime(2000, 1, 1) + timedelta(seconds=seconds)
        found = readings(moment.strftime(form))
        assert [found.get(order) for order in orders] == [moment] * len(orders)


def test_only_the_orders_that_give_a_date_are_offered():
    assert readings("3/4/26") == {"dmy": datetime(2026, 4, 3), "mdy": datetime(2026, 3, 4)}
    assert (list(readings("13/4/26")), list(readings("4/13/26"))) == (["dmy"], ["mdy"])


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("4.3.2026 8:05:06,25", datetime(2026, 3, 4, 8, 5, 6, 250_000)),
        ("4.3.2026 8:05 gmt", datetime(2026, 3, 4, 8, 5, tzinfo=UTC)),
        ("4.3.2026 8:05 -0530", datetime(2026, 3, 4, 8, 5, tzinfo=timezone(-timedelta(hours=5.5)))),
        ("2026-03-04T08", datetime(2026, 3, 4, 8)),
        ("12:05 am", datetime(NO_DAY.year, NO_DAY.month, NO_DAY.day, 0, 5)),
        ("12:05 pm", datetime(NO_DAY.year, NO_DAY.month, NO_DAY.day, 12, 5)),
    ],
)
def test_a_time_of_day_may_have_fractions_a_zone_or_no_day(text, moment):
    assert readings(text) == {"dmy": moment, "mdy": moment}


@pytest.mark.parametrize(
    "text", ["5", "1.5", "2026-02-30", "13/13/2026", "3/4-2026", "4 Foo 2026", "8:60", "soon 8:00"]
)
def test_what_is_no_date_has_no_reading(text):
    assert readings(text) == {}
