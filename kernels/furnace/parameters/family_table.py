"""A table with a row for each family, as `family_table` and `replay` take it."""

from dataclasses import dataclass
from typing import Any

from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import (
    Column,
    ReadOptions,
    Table,
    TimeUnit,
    read_table,
    with_synonyms,
)
from kernels.furnace.parameters.arrival_log import ArrivalLog
from kernels.furnace.system import MAX_CAPACITY, MAX_FAMILIES, NO_LIMIT


def _duration(name: str, required: bool = False) -> Column:
    return Column(name, required=required, is_time=True, is_duration=True)


_COLUMNS = with_synonyms(
    "families",
    Column("family", is_text=True),
    Column("capacity"),
    _duration("processing_time", required=True),
    Column("holding_cost", required=False),
    Column("min_batch", required=False),
    *map(_duration, ("max_wait", "setup_time", "queue_time_limit")),
)
_ARRIVAL_RATE = Column("arrival_rate", required=False)

#: What an empty cell means, where one is allowed.
_DEFAULTS = {
    "holding_cost": 1.0,
    "min_batch": 1.0,
    "max_wait": NO_LIMIT,
    "setup_time": 0.0,
    "queue_time_limit": NO_LIMIT,
}
_WHOLE = ("capacity", "min_batch")
_ABOVE_ZERO = ("processing_time", "arrival_rate")


@dataclass(frozen=True)
class FamilyTable:
    """A table of families, as parameters of the kernel."""

    name: str
    #: The parameters that the table gives, `families` among them, in the order of its rows.
    values: dict[str, tuple[Any, ...]]
    time_unit: TimeUnit | None
    #: No unit was stated, but durations are written as `4:15`, so times count in hours.
    unit_is_implied: bool

    def check_unit_of(self, log: ArrivalLog, log_name: str, options: ReadOptions) -> None:
        if self.unit_is_implied and not log.has_dates:
            choice = options.spell("time_unit", "minutes", "hours")
            raise InputError(
                f"{log_name}: has plain times, and {self.name} durations such as 4:15; "
                f"give the unit of the plain times, as in {choice}"
            )


def family_table_in(file: FileContent, options: ReadOptions, with_rates: bool) -> FamilyTable:
    """Parse a table once, for all the points of a design. Beside a log, rates are not read."""
    parsed = vars(file).setdefault("family_tables", {})
    if (options, with_rates) not in parsed:
        parsed[options, with_rates] = _parse(file, options, with_rates)
    return parsed[options, with_rates]


def _parse(file: FileContent, options: ReadOptions, with_rates: bool) -> FamilyTable:
    columns = (*_COLUMNS, _ARRIVAL_RATE) if with_rates else _COLUMNS
    table = read_table(file, columns, options, max_rows=MAX_FAMILIES)
    values: dict[str, tuple[Any, ...]] = {"families": tuple(table.names("family"))}
    values |= {c.name: _numbers(table, c) for c in columns[1:] if c.name in table}
    for row, (least, most) in enumerate(zip(values.get("min_batch", ()), values["capacity"])):  # noqa: B905
        if least > most:
            raise table.error(row, "min_batch", f"{least} is above the capacity of {most}")
    return FamilyTable(str(file), values, table.time_unit, table.unit_is_implied)


def _numbers(table: Table, column: Column) -> tuple[float, ...]:
    name = column.name
    numbers = (table.durations if column.is_duration else table.numbers)(name, _DEFAULTS.get(name))
    for row, number in enumerate(numbers):
        if name in _WHOLE and not (number.is_integer() and 1 <= number <= MAX_CAPACITY):
            cause = f"should be a whole number from 1 to {MAX_CAPACITY:,}, not {number:g}"
        elif name in _ABOVE_ZERO and number <= 0:
            cause = f"should be above 0, not {number:g}"
        elif number < 0:
            cause = f"should not be negative, as {number:g} is"
        elif number and not 1 / NO_LIMIT <= number <= NO_LIMIT:
            cause = f"{number:g} is outside the limits of 1e-30 and 1e30"
        else:
            continue
        raise table.error(row, name, cause)
    return tuple(map(int, numbers) if name in _WHOLE else numbers)
