"""A table's dates, taken together: their order of day and month, their kind, and their time 0."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import NamedTuple

from kernels.core.user_files.read_options import SECONDS_IN
from kernels.core.user_files.tables import dates
from kernels.core.user_files.tables.cells import Cell
from kernels.core.user_files.tables.numbers import only_choice
from kernels.core.user_files.tables.rows import Rows


class _DateNumber(NamedTuple):
    """A way to write a date as a number."""

    name: str
    #: The years from about 2000 to 2060 lie between these.
    low: float
    high: float
    #: In this unit, the numbers are right as plain times too.
    unit: str | None
    date: Callable[[float], datetime]


#: By the value of the option `date_numbers`.
_DATE_NUMBERS = {
    "spreadsheet": _DateNumber(
        "a spreadsheet's day numbers",
        *(36_500, 58_500, "days"),
        # Its fractions of a day stand for whole seconds.
        lambda days: datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400)),
    ),
    "unix": _DateNumber(
        "Unix times",
        *(9.5e8, 2.8e9, "seconds"),
        lambda seconds: datetime(1970, 1, 1) + timedelta(seconds=seconds),
    ),
    "yyyymmdd": _DateNumber(
        "dates without their dashes",
        *(2e7, 2.06e7, None),
        lambda digits: datetime.strptime(f"{digits:.15g}", "%Y%m%d"),
    ),
}


class Filled(NamedTuple):
    """A cell that is not empty, with its place."""

    column: str
    row: int
    cell: Cell


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(dates.readings(cell)))


def refuse_date_numbers(table: Rows, first: Filled, times: list[float]) -> None:
    """Day numbers that are taken for hours give a wrong answer that looks right."""
    for option, kind in () if table.options.date_numbers else _DATE_NUMBERS.items():
        is_harmless = kind.unit is not None and kind.unit == table.time_unit
        if kind.low < min(times) and max(times) < kind.high and not is_harmless:
            choice = table.options.spell("date_numbers", option, "plain")
            cause = f"these look like {kind.name}; say whether they are, with {choice}"
            raise table.error(first.row, first.column, cause)


def date_from_number(table: Rows, filled: Filled, number: float) -> datetime:
    kind = _DATE_NUMBERS[table.options.date_numbers or ""]
    try:
        return kind.date(number)
    except (ValueError, OverflowError):
        raise table.error(
            filled.row, filled.column, f"{number:.15g} is not one of {kind.name}"
        ) from None


def elapsed_times(
    table: Rows, filled: list[Filled], origin: datetime | None
) -> tuple[dict[tuple[str, int], float], datetime]:
    """By column and row, the time since the origin in the table's unit; and that origin."""
    column, row, _ = filled[0]
    if table.time_unit is None:
        choice = table.options.spell("time_unit", "minutes", "hours")
        raise table.error(
            row, column, f"holds dates, so the other times need a unit, as in {choice}"
        )
    found = _dates(table, filled)
    first = found[column, row]
    _check_days(table, found)
    if origin is None:
        origin = min(moment for (of, _), moment in found.items() if of == column)
    elif _kind(origin) != _kind(first):
        raise table.error(row, column, f"is {_kind(first)}, but the start is not")
    unit = SECONDS_IN[table.time_unit]
    return {at: (moment - origin).total_seconds() / unit for at, moment in found.items()}, origin


def _dates(table: Rows, filled: list[Filled]) -> dict[tuple[str, int], datetime]:
    readings = [
        {"dmy": cell, "mdy": cell} if isinstance(cell, datetime) else dates.readings(str(cell))
        for _, _, cell in filled
    ]
    order = table.options.date_order or only_choice(readings)
    found: dict[tuple[str, int], datetime] = {}
    first = None
    for (column, row, cell), choices in zip(filled, readings, strict=True):
        moment = choices.get(order or "dmy")
        if not choices:
            cause = "is not a date, as the first time is"
        elif order is None and (len(choices) == 1 or choices["dmy"] != choices["mdy"]):
            choice = table.options.spell("date_order", "dmy", "mdy")
            cause = f"leaves the order of day and month unclear; say it with {choice}"
        elif moment is None:
            cause = f"is not a date in the order {order}"
        elif _kind(moment) != (first := first or _kind(moment)):
            cause = f"is {_kind(moment)}, but the first is {first}"
        else:
            found[column, row] = moment
            continue
        raise table.error(row, column, f"{table.text(cell)[:60]!r} {cause}")
    return found


def _check_days(table: Rows, found: dict[tuple[str, int], datetime]) -> None:
    """A time without its day, or a day without its time, may not mean what we take it for."""
    (column, row), first = next(iter(found.items()))
    if first.date() == dates.NO_DAY:
        if any(re.search(r"(?<![a-z])(date|day)\b", title.casefold()) for title in table.unused):
            cause = "has only the time of day; put the date and the time in one column"
            raise table.error(row, column, cause)
        table.notice(row, column, "times without a date are all taken to be on one day")
        return
    timed = {of for (of, _), moment in found.items() if moment.time() != time()}
    if timed and (untimed := next((at for at in found if at[0] not in timed), None)):
        table.notice(untimed[1], untimed[0], "a date without a time means the start of that day")


def _kind(moment: datetime) -> str:
    if moment.date() == dates.NO_DAY:
        return "a time without a date" + (" in a time zone" if moment.tzinfo else "")
    return "a date with a time zone" if moment.tzinfo else "a date without a time zone"
