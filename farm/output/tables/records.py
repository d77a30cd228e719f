"""Records for programs and spreadsheets: JSON, CSV and xlsx, with every digit."""

import csv
import json
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO, Any

from farm.errors import InputError

XLSX_MAX_ROWS = 2**20 - 1

Row = Sequence[Any]


class Bold(float):
    """A number that stands out in a sheet."""


def strict(value: Any) -> Any:
    """`value` as strict JSON holds it, which has no NaN and no infinity."""
    if value is None:
        return None
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return strict(value.tolist()) if hasattr(value, "tolist") else str(value)


def write_json(names: Sequence[str], rows: Iterable[Row], stream: IO[str]) -> None:
    """A list of records, one a line."""
    opening = "["
    for row in rows:
        record = dict(zip(names, map(strict, row), strict=True))
        stream.write(f"{opening}\n  {json.dumps(record, ensure_ascii=False)}")
        opening = ","
    stream.write("[]\n" if opening == "[" else "\n]\n")


def write_csv(names: Sequence[str], rows: Iterable[Row], stream: IO[str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_not_a_formula, names))
    writer.writerows([_not_a_formula(_flat(value)) for value in row] for row in rows)


def write_xlsx(
    names: Sequence[str], rows: Iterable[Row], stream: IO[bytes], dated: Collection[str] = ()
) -> None:
    """Dates are text, but in the columns `dated`. A sheet has no dates with a time zone."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    for name in dated:  # a date that does not fit its column is shown as ####
        sheet.column_dimensions[get_column_letter(names.index(name) + 1)].width = 20

    def cell(value: Any, name: str = "") -> Any:
        if name in dated and isinstance(value, datetime | time) and value.tzinfo is None:
            return value
        if isinstance(value, Bold):
            number = WriteOnlyCell(sheet, float(value))
            number.font = Font(bold=True)
            return number
        value = _flat(value)
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"  # even if it starts with =
        return text

    sheet.append([cell(name) for name in names])
    for number, row in enumerate(rows, start=1):
        if number > XLSX_MAX_ROWS:
            sheet.close()
            raise InputError(f"a sheet holds {XLSX_MAX_ROWS:,} rows; use --format parquet or csv")
        sheet.append(list(map(cell, row, names)))
    book.save(stream)


def _flat(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return value
    value = strict(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _not_a_formula(value: Any) -> Any:
    """A spreadsheet would run text such as =1+1; a leading apostrophe keeps it text."""
    is_risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_risky and not re.fullmatch(r"[+-][\d.]*", value) else value
