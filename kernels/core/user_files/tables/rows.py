"""The rows below a table's header, as they were read, and the place of each cell for messages."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from datetime import datetime

from kernels.core.errors import InputError
from kernels.core.user_files.read_options import ReadOptions
from kernels.core.user_files.tables.cells import Cell, Uncomputed
from kernels.core.user_files.tables.header import Column, Header, stated_time_unit

_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)


class NoRowsError(InputError):
    """A table has its header and nothing else."""


class Rows:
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
        self.unused = header.unused
        self._header, self._columns = header, columns
        self.options = options
        self.time_unit = stated_time_unit(name, header, columns, options)
        self.separator = header.grid.separator
        self._numeric = [column.name for column in columns if not column.is_text]
        self._cells: dict[str, list[Cell]] = {column: [] for column in header.matches}
        width = len(header.titles)
        titled = max(at for at, title in enumerate(header.titles) if title) + 1
        main = [at for column, (at,) in header.matches.items() if column not in header.extras]
        for number, cells in header.grid.rows():
            if number <= header.row or cells == header.titles:
                continue
            # Digits under a last, untitled column are likely the rest of a decimal comma.
            spills = self.separator == "," and any(str(c).isdigit() for c in cells[titled:width])
            if spills or (self.separator and any(cells[width:])):
                raise InputError(
                    f"{name}, row {number}: has more cells than the header; "
                    f"put a value that holds {self.separator!r} in double quotes"
                )
            if all(at >= len(cells) or cells[at] == "" for at in main):
                continue
            if len(self) == max_rows:
                raise InputError(f"{name}: has more than the limit of {max_rows:,} rows")
            self.row_numbers.append(number)
            for column, (at,) in header.matches.items():
                self._cells[column].append(cells[at] if at < len(cells) else "")
        self._drop_totals()
        self._refuse_uncomputed()
        if not self.row_numbers:
            raise NoRowsError(f"{name}: has no rows below its header")

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def place(self, row: int, column: str | None = None) -> str:
        place = f"{self.name}, row {self.row_numbers[row]}"
        if column is None or column not in self:
            return place
        return f"{place}, column {self.title(column)!r}"

    def error(self, row: int, column: str | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def notice(self, row: int, column: str | None, text: str) -> None:
        warnings.warn(f"{self.place(row, column)}: {text}", stacklevel=3)

    def cells(self, column: str) -> list[Cell]:
        """The column as it was read, for `text` and `number` to interpret cell by cell."""
        return self._cells[column]

    @staticmethod
    def text(cell: Cell) -> str:
        if isinstance(cell, float):
            return f"{cell:.0f}" if cell.is_integer() else repr(cell)
        if isinstance(cell, datetime):
            return cell.isoformat(" ")
        return unicodedata.normalize("NFC", cell)

    def title(self, column: str) -> str:
        """The column's header, as the user wrote it."""
        return self._header.titles[self._header.matches[column][0]]

    def _refuse_uncomputed(self) -> None:
        for column, cells in self._cells.items() if self._header.grid.sheet else ():
            for row, cell in enumerate(cells):
                if isinstance(cell, Uncomputed):
                    raise self.error(
                        row,
                        column,
                        f"cell {cell} is a formula that was never computed. Open the workbook in a "
                        "spreadsheet, recalculate it and save it; or write values, not formulas",
                    )

    def _drop_totals(self) -> None:
        last = [column[-1] for column in self._cells.values()] if len(self) > 1 else []
        if any(_TOTAL.fullmatch(str(cell)) for cell in last):
            self.notice(-1, None, "left out, as a row of totals")
            self.row_numbers.pop()
            for column in self._cells.values():
                column.pop()
