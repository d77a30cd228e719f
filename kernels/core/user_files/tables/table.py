"""A user's table, read as text, numbers or times, with messages that name the cell."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import TypeVar

from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.read_options import SECONDS_IN, ReadOptions
from kernels.core.user_files.tables import date_columns, durations, numbers
from kernels.core.user_files.tables.cells import Cell
from kernels.core.user_files.tables.grids import grids_of
from kernels.core.user_files.tables.header import Column, find_header
from kernels.core.user_files.tables.rows import Rows
from kernels.core.words import folded

MAX_ROWS = 2_000_000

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
    table = Table(str(file), header, columns, options, max_rows)
    table.imply_unit()
    return table


def closest_spelling(name: str, known: Sequence[str]) -> str:
    """`name`, or the only one of `known` that differs from it just in case."""
    alike = [other for other in known if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


class Table(Rows):
    """Reads a column as text, numbers or times."""

    #: No unit was stated, but durations are written as `4:15`, so times count in hours.
    unit_is_implied = False

    def imply_unit(self) -> None:
        lengths = (column.name for column in self._columns if column.is_duration)
        cells = (cell for name in lengths for cell in self._cells.get(name, ()))
        if self.time_unit is None and any(durations.seconds_in(str(cell)) for cell in cells):
            self.time_unit, self.unit_is_implied = "hours", True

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
        """The column as text, with a notice of names that differ only as a typing error would."""
        texts = self.texts(column)
        alike: dict[str, str] = {}
        for name in dict.fromkeys(texts):
            key = folded(unicodedata.normalize("NFKC", name).rstrip("."))
            if (first := alike.setdefault(key, name)) != name:
                self.notice(
                    texts.index(name), column, f"{name!r} is taken to differ from {first!r}"
                )
                break
        return texts

    def numbers(self, column: str, default: float | None = None) -> list[float]:
        """The column as finite numbers. An empty cell is an error unless there is a default."""
        return self._read(column, default, lambda cell, row: self.number(cell, row, column))

    def durations(self, column: str, default: float | None = None) -> list[float]:
        """A column that `is_duration`, in `time_unit`s."""
        return self._read(column, default, lambda cell, row: self._duration(cell, row, column))

    def times(
        self, columns: Mapping[str, float | None], origin: datetime | None = None
    ) -> tuple[dict[str, list[float]], datetime | None]:
        """Columns of moments, each with its default, and the date that is their time 0.

        Numbers are kept as they are, and have no such date. Dates become `time_unit`s since
        `origin`, which by default is the earliest date of the first column that holds any.
        """
        filled = [
            date_columns.Filled(column, row, cell)
            for column in columns
            for row, cell in enumerate(self._cells.get(column, ()))
            if cell != ""
        ]
        if self.options.date_numbers not in (None, "plain"):
            filled = [self._date_from_number(each) for each in filled]
        if not filled or not date_columns.is_date(filled[0].cell):
            plain = {column: self.numbers(column, columns[column]) for column in columns}
            if filled:
                column, row, _ = filled[0]
                given = [plain[column][each.row] for each in filled if each.column == column]
                date_columns.refuse_date_numbers(self, filled[0], given)
                self._require_a_stated_unit(row, column)
            return plain, None
        elapsed, origin = date_columns.elapsed_times(self, filled, origin)

        def reader(column: str) -> Callable[[Cell, int], float]:
            return lambda _, row: elapsed[column, row]

        return {c: self._read(c, default, reader(c)) for c, default in columns.items()}, origin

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
        return numbers.only_choice(map(numbers.readings, marked))

    def _date_from_number(self, filled: date_columns.Filled) -> date_columns.Filled:
        column, row, cell = filled
        if isinstance(cell, datetime) or not numbers.readings(self.text(cell)):
            return filled
        number = self.number(cell, row, column)
        return filled._replace(cell=date_columns.date_from_number(self, filled, number))

    def _duration(self, cell: Cell, row: int, column: str) -> float:
        seconds = durations.seconds_in(text := self.text(cell))
        if seconds is None or self.time_unit is None:
            self._require_a_stated_unit(row, column)
            return self.number(cell, row, column)
        in_minutes = re.search(r"[(\[](min\w*|s|sec\w*|m+:ss)[)\]]", self.title(column).casefold())
        if in_minutes and text.count(":") == 1:
            cause = f"{text!r} could be hours and minutes, or minutes and seconds; write h:mm:ss"
            raise self.error(row, column, cause)
        return seconds / SECONDS_IN[self.time_unit]

    def _require_a_stated_unit(self, row: int, column: str) -> None:
        """For a plain number."""
        if self.unit_is_implied:
            self.number(self._cells[column][row], row, column)
            choice = self.options.spell("time_unit", "minutes", "hours")
            cause = (
                f"is a plain number beside durations such as 4:15; give its unit, as in {choice}"
            )
            raise self.error(row, column, cause)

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
