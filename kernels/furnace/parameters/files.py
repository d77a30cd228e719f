"""The parameters that name the user's tables, and say how to read them."""

from typing import Annotated, Any, cast

from pydantic import Field

from kernels.core.contract import Parameters
from kernels.core.errors import InputError, ParameterError
from kernels.core.fields import one_of
from kernels.core.user_files.attachments import DataFile, FileContent
from kernels.core.user_files.tables import SECONDS_IN, ReadOptions
from kernels.core.user_files.tables.options import DATE_NUMBERS
from kernels.furnace.parameters.arrival_log import arrival_log_in
from kernels.furnace.parameters.family_table import family_table_in

DATE_OPTIONS = ("date_order", "date_numbers")
TABLE_OPTIONS = ("time_unit", "decimal", "encoding", "sheet")


class Files(Parameters):
    family_table: DataFile | None = Field(
        None,
        description="A table with a row for each `family`, and a column for each parameter "
        "that goes by family.",
    )
    arrival_log: DataFile | None = Field(
        None, description="A table of `time` and `family` to replay, in place of random arrivals."
    )
    time_unit: Annotated[str, one_of("time unit", SECONDS_IN)] | None = Field(
        None, description="seconds, minutes, hours or days; needed when the log holds dates."
    )
    date_order: Annotated[str, one_of("date order", ("dmy", "mdy"))] | None = Field(
        None, description="dmy or mdy, for a log with dates such as 03/04/2026."
    )
    date_numbers: Annotated[str, one_of("kind of date number", DATE_NUMBERS)] | None = Field(
        None, description="spreadsheet, unix, yyyymmdd or plain, for times such as 46328.25."
    )
    decimal: Annotated[str, one_of("decimal mark", ("point", "comma"))] | None = Field(
        None, description="point or comma, for a table with numbers such as 1,234."
    )
    encoding: str | None = Field(None, description="The tables' encoding, if it is not clear.")
    sheet: str | None = Field(None, description="The sheet, in a workbook with several.")

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in DATE_OPTIONS + TABLE_OPTIONS})

    def values_in_family_table(self) -> dict[str, Any]:
        """The parameters that `family_table` gives, with its unit of time."""
        file, log = cast(FileContent, self.family_table), cast(FileContent, self.arrival_log)
        try:
            table = family_table_in(file, self.read_options, with_rates=log is None)
            if log and table.unit_is_implied:
                options = self.model_copy(update={"time_unit": table.time_unit}).read_options
                table.check_unit_of(arrival_log_in(log, options), log, options)
        except InputError as error:
            raise ParameterError("family_table", str(error)) from None
        return table.values | {"time_unit": table.time_unit}
