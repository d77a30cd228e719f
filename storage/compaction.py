"""Merging a study's files. Only the holder of the study's lock may."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import pyarrow as pa

from storage.duplicates import drop_duplicates
from storage.parts import ROWS_A_GROUP, Part, StudyFiles
from storage.schemas import common_schema, conformed

#: Files grow to about this size; one of half of it is left alone.
TARGET_BYTES = 256 * 2**20

RowFilter = Callable[[pa.Table], pa.Table]


def compact(files: StudyFiles) -> None:
    """Leave each replication once, in few files with the same columns, which any tool can read."""
    by_lineage = defaultdict(list)
    for part in files.parts():
        by_lineage[part.lineage].append(part)
    lineages = [drop_duplicates(files, of_lineage) for of_lineage in by_lineage.values()]
    parts = [part for of_lineage in lineages for part in of_lineage]
    shared = common_schema(part.schema for part in parts) if parts else None
    for of_lineage in lineages:
        schema = shared or common_schema(part.schema for part in of_lineage)
        if schema is None:
            continue
        untidy = [
            part for part in of_lineage if part.bytes < TARGET_BYTES / 2 or part.schema != schema
        ]
        for group in _groups(untidy):
            if len(group) > 1 or group[0].schema != schema:
                merge(files, group, schema)


def merge(
    files: StudyFiles,
    parts: Sequence[Part],
    schema: pa.Schema | None = None,
    keep: RowFilter = lambda table: table,
) -> Part:
    """Replace `parts`, which share a lineage, by one file of the rows that `keep` leaves."""
    schema = schema or common_schema(part.schema for part in parts)
    tables = (conformed(keep(table), schema) for part in parts for table in files.batches(part))
    return files.write(_row_groups(tables), schema, parts[0].lineage, replaces=parts)


def _groups(parts: Iterable[Part]) -> Iterator[list[Part]]:
    group: list[Part] = []
    size = 0
    for part in parts:
        if group and size + part.bytes > TARGET_BYTES:
            yield group
            group, size = [], 0
        group.append(part)
        size += part.bytes
    if group:
        yield group


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Regroup small tables into full row groups, which read much faster."""
    held: list[pa.Table] = []
    rows = 0
    for table in tables:
        held.append(table)
        rows += len(table)
        if rows >= ROWS_A_GROUP:
            joined = pa.concat_tables(held)
            rows %= ROWS_A_GROUP
            yield joined.slice(0, len(joined) - rows)
            held = [joined.slice(len(joined) - rows)]
    if rows:
        yield pa.concat_tables(held)
