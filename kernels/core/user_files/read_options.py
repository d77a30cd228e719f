"""What a user can tell the reader of tables when a file is ambiguous.

Flags, kernels' parameters, a design's `points` and `**reading` all take their values from here.
"""

from dataclasses import dataclass
from typing import Literal, get_args

from kernels.core.errors import InputError, unknown

TimeUnit = Literal["seconds", "minutes", "hours", "days"]
DateOrder = Literal["dmy", "mdy"]
DateNumbers = Literal["spreadsheet", "unix", "yyyymmdd", "plain"]
DecimalMark = Literal["point", "comma"]

SECONDS_IN: dict[str, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

DATE_OPTIONS = ("date_order", "date_numbers")
TABLE_OPTIONS = ("time_unit", "decimal", "encoding", "sheet")
OPTIONS = DATE_OPTIONS + TABLE_OPTIONS

#: For each option that is a choice: what a message calls its value, and the values.
CHOICES: dict[str, tuple[str, tuple[str, ...]]] = {
    "time_unit": ("time unit", get_args(TimeUnit)),
    "date_order": ("date order", get_args(DateOrder)),
    "date_numbers": ("kind of date number", get_args(DateNumbers)),
    "decimal": ("decimal mark", get_args(DecimalMark)),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """An option that is None is left to the file."""

    #: The unit of the file's plain times, and the one that dates are converted to.
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    #: What numbers in a column of times are, if they look like dates.
    date_numbers: DateNumbers | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    #: Messages name an option as a command's flag, or else as a key of a design.
    as_flags: bool = False

    def __post_init__(self) -> None:
        for option, (_, values) in CHOICES.items():
            # The unit is checked with the headers' units, and so may be spelled as they are.
            if option != "time_unit" and (value := getattr(self, option)) and value not in values:
                raise InputError(unknown(f"value of {option}", value, values))

    def spell(self, option: str, *values: str) -> str:
        """How the user would give `option` each of `values`."""
        name = "--" + option.replace("_", "-") if self.as_flags else option + ":"
        return " or ".join(f"`{name} {value}`" for value in values)
