"""The parameters that name the user's tables, and say how to read them."""

from typing import Any, cast

from pydantic import Field

from kernels.core.errors import InputError, ParameterError
from kernels.core.user_files.attachments import DataFile, FileContent
from kernels.core.user_files.tables.parameters import ReadsTables
from kernels.furnace.parameters.arrival_log import arrival_log_in
from kernels.furnace.parameters.family_table import family_table_in


class FileParameters(ReadsTables):
    """The table of families, the log of arrivals, and the options for reading them."""

    family_table: DataFile | None = Field(
        None,
        description="A table with a row for each `family`, and a column for each parameter "
        "that goes by family.",
    )
    arrival_log: DataFile | None = Field(
        None, description="A table of `time` and `family` to replay, in place of random arrivals."
    )
    time_unit: str | None = Field(
        None, description="seconds, minutes, hours or days; needed when the log holds dates."
    )
    date_order: str | None = Field(
        None, description="dmy or mdy, for a log with dates such as 03/04/2026."
    )
    date_numbers: str | None = Field(
        None, description="spreadsheet, unix, yyyymmdd or plain, for times such as 46328.25."
    )
    decimal: str | None = Field(
        None, description="point or comma, for a table with numbers such as 1,234."
    )
    encoding: str | None = Field(None, description="The tables' encoding, if it is not clear.")
    sheet: str | None = Field(None, description="The sheet, in a workbook with several.")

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
