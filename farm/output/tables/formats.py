"""Writes a table in the format that the user chose, to a file or to stdout."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from farm.errors import InputError
from farm.output.files import destination
from farm.output.tables import markup, records
from farm.output.tables.layouts import plain_table
from farm.output.tables.text_table import TextTable
from farm.studies.frames import PointTable

#: A table for a person is laid out in memory. The other formats are streamed, and have no limit.
MAX_SHOWN_ROWS = 10_000


def write_frame(
    table: pd.DataFrame | PointTable,
    format: str,
    output: Path | None,
    layout: Callable[[Any], TextTable] = plain_table,
) -> None:
    """`layout` takes `table`, and is used only in the formats for a person."""
    if format in markup.WRITERS:
        markup.write_table(layout(table), format, output)
        return
    frame = table.frame if isinstance(table, PointTable) else table
    with destination(output) as path:
        if format == "parquet":
            frame.to_parquet(path, index=False)
        else:
            _write_records(
                list(frame.columns), frame.itertuples(index=False, name=None), format, path
            )


def write_batches(reader: pa.RecordBatchReader, format: str, output: Path | None) -> None:
    """Streams a query's result, which may be larger than memory."""
    names = _distinct(reader.schema.names)
    rows = (
        row for batch in reader for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)
    )
    if format in markup.WRITERS:
        shown = list(islice(rows, MAX_SHOWN_ROWS + 1))
        if len(shown) > MAX_SHOWN_ROWS:
            raise InputError(
                f"the result has more than {MAX_SHOWN_ROWS:,} rows; "
                "add LIMIT, or use --format csv, json or parquet"
            )
        write_frame(pd.DataFrame(shown, columns=names, dtype=object), format, output)
        return
    with destination(output) as path:
        if format != "parquet":
            _write_records(names, rows, format, path)
            return
        with pq.ParquetWriter(
            path, reader.schema.empty_table().rename_columns(names).schema
        ) as file:
            for batch in reader:
                file.write_batch(batch.rename_columns(names))


def _write_records(names: list[str], rows: Iterator[records.Row], format: str, path: Path) -> None:
    if format == "xlsx":
        with path.open("wb") as workbook:
            records.write_xlsx(names, rows, workbook)
        return
    with path.open("w", encoding="utf-8", newline="") as stream:
        (records.write_json if format == "json" else records.write_csv)(names, rows, stream)


def _distinct(names: list[str]) -> list[str]:
    """SQL may give two columns one name; a record cannot."""
    found: list[str] = []
    for name in names:
        while name in found:
            name += "_"
        found.append(name)
    return found
