"""A user's table, read as text, numbers or times, with messages that name the cell."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

from kernels.attachments import FileContent
from kernels.errors import InputError
from kernels.tables import dates, numbers
from kernels.tables.grids import Cell, grids_of
from kernels.tables.header import Column, Header, find_header, stated_time_unit
from kernels.tables.options import SECONDS_IN, ReadOptions

MAX_ROWS = 2_000_000

_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
#: Where programs that count dates put the years from about 2000 to 2060, in which unit.
_COUNTED_DATES = {
    "a spreadsheet's dates": (36_500, 58_500, "days"),
    "Unix times": (9.5e8, 2.8e9, "seconds"),
}

T = TypeVar("T")


def read_table(
    file: FileContent,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    max_rows: int = MAX_ROWS,
) -> "Table":
    """Find `columns` in a CSV, TSV or xlsx file. A table has at least one row."""
    options = options or ReadOptions()
    header = find_header(file, grids_of(file, options), columns, options)
    return Table(str(file), header, columns, options, max_rows)


class Table:
    """Rows are addressed by their index; `place` gives the row number that the user sees."""

    def __init__(
        self,
        name: str,
        header: Header,
        columns: Sequence[Column],
        options: ReadOptions,
        max_rows: int,
    ) -> None:
        self.name = name
        self.row_numbers: list[int] = []
        self._header = header
        self.options = options
        self.time_unit = stated_time_unit(name, header, columns, options)
        self.separator = header.grid.separator
        self._numeric = [column.name for column in columns if not column.is_text]
        self._cells: dict[str, list[Cell]] = {column: [] for column in header.matches}
        width = len(header.titles)
        for number, cells in header.grid.rows():
            if number <= header.row or cells == header.titles:
                continue
            if header.grid.separator and any(cells[width:]):
                raise InputError(
                    f"{name}, row {number}: has more cells than the header; "
                    f"put a value that holds {header.grid.separator!r} in double quotes"
                )
            wanted = [cells[at] if at < len(cells) else "" for (at,) in header.matches.values()]
            if all(cell == "" for cell in wanted):
                continue
            if len(self) == max_rows:
                raise InputError(f"{name}: has more than the limit of {max_rows:,} rows")
            self.row_numbers.append(number)
            for column, cell in zip(self._cells.values(), wanted, strict=True):
                column.append(cell)
        self._drop_totals()
        if not self.row_numbers:
            raise InputError(f"{name}: has no rows below its header")

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def place(self, row: int, column: str | None = None) -> str:
        place = f"{self.name}, row {self.row_numbers[row]}"
        if column is None or column not in self:
            return place
        return f"{place}, column {self._header.titles[self._header.matches[column][0]]!r}"

    def error(self, row: int, column: str | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def cells(self, column: str) -> list[Cell]:
        """The column as it was read, for `text` and `number` to interpret cell by cell."""
        return self._cells[column]

    def texts(self, column: str, default: str | None = None) -> list[str]:
        """The column as text: `007` and `NA` stay as they are."""
        return self._read(column, default, lambda cell, row: self.text(cell))

    def names(self, column: str) -> list[str]:
        """The column as text, of which none may repeat."""
        rows: dict[str, int] = {}
        for row, name in enumerate(self.texts(column)):
            if (first := rows.setdefault(name, row)) != row:
                raise self.error(row, column, f"{name!r} is also in row {self.row_numbers[first]}")
        return list(rows)

    def categories(self, column: str) -> list[str]:
        """The column as text, with a notice of names that differ only as a slip would."""
        texts = self.texts(column)
        alike: dict[str, str] = {}
        for name in dict.fromkeys(texts):
            key = "".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            if (first := alike.setdefault(key, name)) != name:
                place = self.place(texts.index(name), column)
                warnings.warn(f"{place}: {name!r} is taken to differ from {first!r}", stacklevel=2)
                break
        return texts

    def numbers(self, column: str, default: float | None = None) -> list[float]:
        """The column as finite numbers. An empty cell is an error unless there is a default."""
        return self._read(column, default, lambda cell, row: self.number(cell, row, column))

    def times(
        self, columns: Mapping[str, float | None], origin: datetime | None = None
    ) -> tuple[dict[str, list[float]], datetime | None]:
        """Columns of moments, each with its default, and the date that is their time 0.

        Numbers are kept as they are, and have no such date. Dates become `time_unit`s since
        `origin`, which by default is the earliest date of the first column that holds any.
        """
        filled = [(c, row, cell) for c in columns for row, cell in self._filled(c)]
        if not filled or not self._is_date(filled[0][2]):
            plain = {column: self.numbers(column, columns[column]) for column in columns}
            if filled:
                self._note_counted_dates(filled[0][0], plain[filled[0][0]])
            return plain, None
        first_column, first_row, _ = filled[0]
        if self.time_unit is None:
            choice = self.options.spell("time_unit", "minutes", "hours")
            cause = f"holds dates, so the other times need a unit, such as {choice}"
            raise self.error(first_row, first_column, cause)
        moments = self._dates(filled)
        is_clock = moments[first_column, first_row].date() == dates.NO_DAY
        if is_clock and {"date", "day"} & {title.casefold() for title in self._header.titles}:
            cause = "has only the time of day; put the date and the time in one column"
            raise self.error(first_row, first_column, cause)
        if origin is None:
            origin = min(moment for (c, _), moment in moments.items() if c == first_column)
        elif _kind(origin) != (kind := _kind(moments[first_column, first_row])):
            raise self.error(first_row, first_column, f"is {kind}, but the start is not")
        zero, unit = origin, SECONDS_IN[self.time_unit]

        def elapsed(column: str) -> Callable[[Cell, int], float]:
            return lambda cell, row: (moments[column, row] - zero).total_seconds() / unit

        return {c: self._read(c, default, elapsed(c)) for c, default in columns.items()}, origin

    @staticmethod
    def text(cell: Cell) -> str:
        if isinstance(cell, float):
            return f"{cell:.0f}" if cell.is_integer() else repr(cell)
        if isinstance(cell, datetime):
            return cell.isoformat(" ")
        return unicodedata.normalize("NFC", cell)

    def number(self, cell: Cell, row: int, column: str) -> float:
        """Read a cell, or a part of one, with the decimal mark of this file."""
        if isinstance(cell, float):
            return cell
        text = self.text(cell)
        if text.isascii() and text.isdigit() and len(text) < 300:
            return float(text)
        mark = self.decimal_mark
        if mark is not None and (value := numbers.number_with(mark, text)) is not None:
            return value
        found = numbers.readings(text)
        if not found:
            raise self.error(row, column, f"{text[:60]!r} is not a number")
        if mark is not None:
            raise self.error(row, column, f"{text!r} is not a number with a decimal {mark}")
        # Only in files with semicolons, which go with decimal commas, is 1.234 in doubt.
        doubtful = "," in text or self.separator == ";"
        if len(set(found.values())) > 1 and doubtful:
            choice = self.options.spell("decimal", *found)
            either = " or ".join(f"{value:.15g}" for value in found.values())
            raise self.error(row, column, f"{text!r} could be {either}; say which with {choice}")
        return next(iter(found.values()))

    @cached_property
    def decimal_mark(self) -> str | None:
        """As the user says, or else as all the cells that have only one reading show."""
        if self.options.decimal:
            return self.options.decimal
        marked = (
            cell
            for column in self._numeric
            for cell in self._cells.get(column, ())
            if isinstance(cell, str) and ("," in cell or "." in cell)
        )
        return _only_choice(map(numbers.readings, marked))

    def _drop_totals(self) -> None:
        last = [column[-1] for column in self._cells.values()] if len(self) > 1 else []
        if any(_TOTAL.fullmatch(str(cell)) for cell in last):
            warnings.warn(f"{self.place(-1)}: left out, as a row of totals", stacklevel=2)
            self.row_numbers.pop()
            for column in self._cells.values():
                column.pop()

    def _note_counted_dates(self, column: str, times: list[float]) -> None:
        for kind, (low, high, unit) in _COUNTED_DATES.items():
            if low < min(times) and max(times) < high and self.time_unit != unit:
                warnings.warn(
                    f"{self.place(0, column)}: these look like {kind}, which count {unit}; "
                    "they are taken as plain times, in the unit of the other times",
                    stacklevel=2,
                )

    def _read(self, column: str, default: T | None, read: Callable[[Cell, int], T]) -> list[T]:
        values = []
        for row, cell in enumerate(self._cells.get(column) or [""] * len(self)):
            if cell != "":
                values.append(read(cell, row))
            elif default is not None:
                values.append(default)
            else:
                raise self.error(row, column, "is empty")
        return values

    def _filled(self, column: str) -> Iterable[tuple[int, Cell]]:
        return ((row, cell) for row, cell in enumerate(self._cells.get(column, ())) if cell != "")

    @staticmethod
    def _is_date(cell: Cell) -> bool:
        return isinstance(cell, datetime) or (isinstance(cell, str) and bool(dates.readings(cell)))

    def _dates(self, filled: list[tuple[str, int, Cell]]) -> dict[tuple[str, int], datetime]:
        found = [
            {"dmy": cell, "mdy": cell} if isinstance(cell, datetime) else dates.readings(str(cell))
            for _, _, cell in filled
        ]
        order = self.options.date_order or _only_choice(found)
        moments: dict[tuple[str, int], datetime] = {}
        first = None
        for (column, row, cell), choices in zip(filled, found, strict=True):
            text = repr(self.text(cell)[:60])
            if not choices:
                raise self.error(row, column, f"{text} is not a date, as the first time is")
            if order is None and (len(choices) == 1 or choices["dmy"] != choices["mdy"]):
                choice = self.options.spell("date_order", "dmy", "mdy")
                cause = f"{text}: the order of day and month is unclear; say it with {choice}"
                raise self.error(row, column, cause)
            if (moment := choices.get(order or "dmy")) is None:
                raise self.error(row, column, f"{text} is not a date in the order {order}")
            if _kind(moment) != (first := first or _kind(moment)):
                raise self.error(row, column, f"{text} is {_kind(moment)}, the first is {first}")
            moments[column, row] = moment
        return moments


def _only_choice(readings: Iterable[Mapping[str, Any]]) -> str | None:
    """The convention that some cell needs, if no cell needs the other."""
    needed = {next(iter(found)) for found in readings if len(found) == 1}
    return needed.pop() if len(needed) == 1 else None


def _kind(moment: datetime) -> str:
    if moment.date() == dates.NO_DAY:
        return "a time without a date" + (" in a time zone" if moment.tzinfo else "")
    return "a date with a time zone" if moment.tzinfo else "a date without a time zone"
