"""Reads a design's points from a CSV or Excel table: a row a point, a column a parameter."""

import re
from pathlib import Path
from typing import Any

from farm.design.document import parse
from farm.design.keys import MAX_POINTS, PointsFile
from farm.design.levels import Level, placed_value
from farm.studies.columns import is_list, item_type
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import Column, Table, read_table
from kernels.core.user_files.tables.numbers import readings


def read_points(source: PointsFile, folder: Path, types: dict[str, str]) -> list[Level]:
    columns = [
        Column(name, required=False, is_text=item_type(kind) not in ("int", "float"))
        for name, kind in {**types, "label": "text"}.items()
    ]
    file = FileContent.read(source.file, folder)
    table = read_table(file, columns, source.read_options, MAX_POINTS)
    cells = {name: table.cells(name) for name in types if name in table}
    levels = []
    for row, label in enumerate(table.texts("label", default="")):
        values = {
            name: placed_value(
                name,
                _value(table, row, name, column[row], types[name]),
                table.place(row, name),
                types,
            )
            for name, column in cells.items()
            if column[row] != ""  # an empty cell leaves the parameter to its default
        }
        levels.append(Level(values, label or None, table.place(row)))
    return levels


def _value(table: Table, row: int, name: str, cell: Any, kind: str) -> Any:
    is_numeric = item_type(kind) in ("int", "float")
    if is_numeric and not (is_list(kind) and isinstance(cell, str)):
        return table.number(cell, row, name)
    text = table.text(cell)
    if kind == "json":
        return parse(table.place(row, name), text).root
    if not is_list(kind):
        return text
    if not is_numeric:
        return [item.strip(" '\"") for item in re.split("[,;|]", text.strip("[]()"))]
    items = [table.number(item, row, name) for item in _items(table, row, name, text)]
    return items if len(items) != 1 or text[0] in "[(" else items[0]


def _items(table: Table, row: int, name: str, text: str) -> list[str]:
    """The numbers of a list: `1 2`, `1; 2`, `1, 2` or `[1,2]`."""
    inner = text.strip("[]() ")
    items = re.split(r"\s*[;|]\s*|,?\s+", inner)
    if len(items) > 1 or "," not in inner:
        return items
    if inner != text or "comma" not in readings(text) or table.options.decimal == "point":
        return inner.split(",")
    if table.options.decimal is None and table.separator != ";":
        cause = (
            f"{text!r} could be one number or two; write two as [{text}], or say `decimal: comma`"
        )
        raise table.error(row, name, cause)
    return items
