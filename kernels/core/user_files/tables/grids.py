"""From a file to the grids of cells that it may hold: one a separator, or one a sheet."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from kernels.core.errors import InputError
from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.read_options import ReadOptions
from kernels.core.user_files.tables.cells import Cell, Grid, Row
from kernels.core.user_files.tables.decoding import decode
from kernels.core.user_files.tables.workbooks import sheets_of


def grids_of(file: FileContent, options: ReadOptions) -> list[Grid]:
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file}: is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if file.content.startswith(b"PK\x03\x04"):
        return sheets_of(file, options.sheet)
    remedy = f"save it as UTF-8 or name its encoding, as in {options.spell('encoding', 'cp1251')}"
    text = decode(file, file.content, remedy, options.encoding)
    stated = re.match(r'"?sep=([^\w\s"]|\t)', text)
    separators = stated[1] if stated else ",;\t|"
    return [Grid(partial(_text_rows, file, text, mark), separator=mark) for mark in separators]


def _text_rows(name: str, text: str, separator: str) -> Iterator[Row]:
    last_line = ""

    def lines() -> Iterator[str]:
        nonlocal last_line
        yield from io.StringIO(text, newline=None)
        # If this ends up inside a cell, a quote was left open.
        last_line = "\0"
        yield last_line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            if last_line and fields != [last_line]:
                raise csv.Error("a quotation mark is never closed")
            cells: list[Cell] = [field.strip() for field in fields]
            if any(cells) and not last_line and not fields[0].startswith("```"):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}") from None
