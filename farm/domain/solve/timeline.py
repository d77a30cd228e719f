"""How the times of a job file relate to dates, for the tables beside it and for the schedule."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from kernels.core.user_files.tables import SECONDS_IN, Table, TimeUnit
from kernels.core.user_files.tables.date_columns import is_date
from kernels.core.user_files.tables.dates import NO_DAY


@dataclass(frozen=True)
class Timeline:
    """The time 0 and the unit of a job file."""

    #: If the jobs have dates: the one that is time 0.
    origin: datetime | None = None
    unit: TimeUnit | None = None

    def date(self, elapsed: float) -> datetime | time | None:
        """Only the time of day, if the jobs have no more; None if they have no dates."""
        if self.origin is None or self.unit is None:
            return None
        moment = self.origin + timedelta(seconds=round(elapsed * SECONDS_IN[self.unit]))
        return moment.time() if self.origin.date() == NO_DAY else moment

    def read(self, table: Table, columns: Mapping[str, float | None]) -> dict[str, list[float]]:
        """Another table's columns of moments, each with its default, in the jobs' time."""
        filled = (
            (row, column)
            for column in columns
            if column in table
            for row, cell in enumerate(table.cells(column))
            if cell != ""
        )
        row, column = next(filled, (0, ""))
        if not column:
            return table.times(columns)[0]
        if self.unit and (table.time_unit or self.unit) != self.unit:
            cause = f"is in {table.time_unit}, but the jobs' times are in {self.unit}"
            raise table.error(row, column, cause)
        table.time_unit = self.unit
        if self.origin is None and is_date(table.cells(column)[row]):
            raise table.error(row, column, "is a date, but the jobs' times are plain numbers")
        times, origin = table.times(columns, self.origin)
        if origin is None and self.origin is not None:
            raise table.error(row, column, "is a plain number, but the jobs' times are dates")
        return times
