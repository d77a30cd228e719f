"""What a file holds before any column is looked for: grids of cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

#: Text is stripped, and empty for an empty cell. Only a workbook gives numbers and dates.
Cell = str | float | datetime
Row = tuple[int, list[Cell]]


class Uncomputed(str):
    """A formula that has no value in the file. It reads as its cell's name, such as `E2`."""


@dataclass(frozen=True)
class Grid:
    """One sheet of a workbook, or a text file as one separator splits it."""

    #: The rows that hold anything, each with its number as the user's editor shows it.
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    sheet: str | None = None
