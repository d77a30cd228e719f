"""A table whose cells are already text, ready for any markup."""

import re
from dataclasses import dataclass, field
from typing import Any

from farm.studies.columns import spelled


@dataclass(frozen=True)
class Column:
    title: str
    cells: list[str]
    is_numeric: bool = False
    #: Rows that stand out.
    bold: frozenset[int] = frozenset()
    #: It says which point a row is about.
    is_key: bool = False


@dataclass(frozen=True)
class TextTable:
    columns: list[Column]
    caption: str = ""
    #: Rows that start a new block, such as the next metric.
    breaks: frozenset[int] = field(default_factory=frozenset)
    uses_booktabs: bool = False

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def column_of(title: str, values: list[Any]) -> Column:
    is_numeric = all(type(value) in (int, float, type(None)) for value in values)
    return Column(title, [spelled(value) for value in values], is_numeric)


def one_line(text: str) -> str:
    """Line breaks and a terminal's control codes are shown, not obeyed."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
