"""The tables of a model's folder, row by row, with messages that name the cell."""

import hashlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from kernels.core.errors import InputError, unknown
from kernels.core.user_files.attachments import FolderContent
from kernels.core.user_files.tables import (
    Column,
    NoRowsError,
    ReadOptions,
    Table,
    closest_spelling,
    read_table,
)
from kernels.core.words import listed, named
from kernels.fab.records import CONSTANT, EXPONENTIAL, MINUTES_A_DAY, UNIFORM

T = TypeVar("T")

#: A value of the record TIME.
Time = tuple[int, float, float]

LARGEST = 1e12

_PERCENTAGES = ("StepPercent", "REWORK")
_SHAPES = {"constant": CONSTANT, "uniform": UNIFORM, "exponential": EXPONENTIAL}
_MINUTES_IN = {
    spelling: minutes
    for spellings, minutes in (
        ("sec secs second seconds", 1 / 60),
        ("min mins minute minutes", 1),
        ("hr hrs hour hours", 60),
        ("day days", MINUTES_A_DAY),
    )
    for spelling in spellings.split()
}


def columns(required: str, optional: str = "", numbers: str = "") -> list[Column]:
    """From names with spaces between them. `numbers` says which of them are not text."""
    return [
        Column(name, required=name in required.split(), is_text=name not in numbers.split())
        for name in f"{required} {optional}".split()
    ]


def stream_of(*names: object) -> int:
    """A random stream goes by name, so that a row more or less leaves the others' draws alone."""
    return int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:7])


@dataclass(frozen=True)
class Row:
    """An empty cell, or a column that the file lacks, is an error unless there is a default."""

    table: Table
    index: int

    def error(self, column: str, cause: str) -> InputError:
        if column not in self.table:
            cause = f"needs a column {column!r}"
        return self.table.error(self.index, column, cause)

    def notice(self, column: str, text: str) -> None:
        self.table.notice(self.index, column, text)

    def has(self, column: str) -> bool:
        return column in self.table and self.table.cells(column)[self.index] != ""

    def refuse(self, names: str, reason: str) -> None:
        """These columns must be empty."""
        for column in filter(self.has, names.split()):
            raise self.error(column, reason)

    def text(self, column: str, default: str | None = None) -> str:
        if self.has(column):
            return self.table.text(self.table.cells(column)[self.index])
        if default is None:
            raise self.error(column, "is empty")
        return default

    def new_name(self, column: str, taken: Mapping[str, object]) -> str:
        if (name := self.text(column)) in taken:
            raise self.error(column, f"{name!r} is also in an earlier row")
        return name

    def spelled_as(
        self, column: str, known: Mapping[str, object], default: str | None = None
    ) -> str:
        """The cell's text, or the name in `known` that differs from it just in case."""
        name = self.text(column, default)
        return name if name in known else closest_spelling(name, list(known))

    def named(self, column: str, what: str, known: Mapping[str, T]) -> T:
        """What the cell refers to."""
        if (name := self.spelled_as(column, known)) not in known:
            raise self.error(column, unknown(what, name, known))
        return known[name]

    def choice(self, column: str, choices: str, default: str | None = None) -> str:
        """One of the keywords that the simulator models, in any spelling."""
        text = self.text(column, default)
        if (choice := named(text, (*choices.split(), default or ""))) is not None:
            return choice
        either = " or ".join(choices.split())
        raise self.error(column, f"{text[:80]!r} is not modelled; it must be {either}")

    def number(
        self, column: str, default: float | None = None, least: float = 0, most: float = LARGEST
    ) -> float:
        if default is not None and not self.has(column):
            return default
        self.text(column)
        cell = self.table.cells(column)[self.index]
        if column in _PERCENTAGES and isinstance(cell, str):
            cell = cell.removesuffix("%").strip()
        value = self.table.number(cell, self.index, column)
        if not least <= value <= most:
            bound = f"at least {least:,g}" if value < least else f"at most {most:,g}"
            raise self.error(column, f"must be {bound}, not {value:g}")
        return value

    def whole(
        self, column: str, default: int | None = None, least: int = 1, most: float = LARGEST
    ) -> int:
        if (value := self.number(column, default, least, most)) != int(value):
            raise self.error(column, f"must be a whole number, not {value:g}")
        return int(value)

    def share(self, column: str, default: float | None = None, most: float = 100) -> float:
        return self.number(column, default, most=most) / 100

    def minutes(self, column: str, unit: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        return self.number(column) * self._minutes_in(unit)

    def time(self, shape: str, mean: str, unit: str | None) -> Time:
        """A random time, or without a `unit` a count. Its spread is in the column `mean` + 2."""
        kind = _SHAPES[self.choice(shape, " ".join(_SHAPES), "constant")]
        value, second = self.number(mean), f"{mean}2"
        spread = self.number(second, None if kind == UNIFORM else 0)
        if spread and kind != UNIFORM:
            raise self.error(second, f"applies only where {shape} is uniform")
        if spread > value:
            cause = f"a uniform time is {mean} ± {second}, so {spread:g} cannot exceed {value:g}"
            raise self.error(second, cause)
        scale = 1 if unit is None else self._minutes_in(unit)
        return kind, value * scale, spread * scale

    def _minutes_in(self, unit: str) -> float:
        if (minutes := _MINUTES_IN.get((text := self.text(unit)).casefold())) is None:
            raise self.error(unit, unknown("unit", text, ("sec", "min", "hr", "day")))
        return minutes


class Files:
    """A table goes by its file's name up to the first dot: `tool.txt.1l`, `Tool.csv` and so on."""

    def __init__(self, folder: FolderContent, options: ReadOptions) -> None:
        self.folder, self.options = folder, options
        self._unread = set(folder.files)

    def find(self, name: str) -> str | None:
        paths = [path for path in self.folder.files if _stem(path) == _stem(name)]
        if len(paths) > 1:
            either = " and ".join(map(repr, paths))
            raise InputError(f"{self.folder}: {either} could each be the table {name!r}; keep one")
        return paths[0] if paths else None

    def rows(self, name: str, wanted: list[Column], most: int, required: bool = False) -> list[Row]:
        if (path := self.find(name)) is None:
            if required:
                raise self._missing(name)
            return []
        self._unread.discard(path)
        try:
            table = read_table(self.folder.file(path), wanted, self.options, most)
        except NoRowsError:
            if required:
                raise
            return []
        return [Row(table, index) for index in range(len(table))]

    def warn_of_unread(self) -> None:
        if unread := sorted(self._unread):
            names = listed([repr(path) for path in unread], 10)
            warnings.warn(f"{self.folder}: not using {names}", stacklevel=2)

    def _missing(self, name: str) -> InputError:
        below = [path for path in self.folder.files if _stem(path).endswith(f"/{name}")]
        folders = " or ".join(repr(path.rpartition("/")[0]) for path in below[:5])
        hint = f"name its folder {folders}" if below else "a model in SMT2020's format needs one"
        return InputError(f"{self.folder}: has no file {name}.txt; {hint}")


def _stem(path: str) -> str:
    folder, slash, name = path.replace("\\", "/").casefold().rpartition("/")
    return folder + slash + name.partition(".")[0]
