"""A kernel's files as one table of SQL."""

from collections import defaultdict
from functools import reduce
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds

from storage.parts import Part, StudyFiles
from storage.schemas import common_schema
from storage.spellings import Spellings, quoted

Sources = list[tuple[StudyFiles, Part]]

_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(
        pre_buffer=False, page_checksum_verification=True
    )
)
# By default Arrow piles up gigabytes before a slow consumer.
_SPARINGLY = {"batch_readahead": 1, "fragment_readahead": 1, "use_threads": False}


class _SparingDataset(ds.FileSystemDataset):
    def scanner(self, **options: Any) -> ds.Scanner:
        return super().scanner(**options, **_SPARINGLY)


def column_names(sources: Sources) -> list[str]:
    return ["study", *dict.fromkeys(name for _, part in sources for name in part.schema.names)]


def create_view(
    connection: duckdb.DuckDBPyConnection, kernel: str, sources: Sources, spellings: Spellings
) -> None:
    groups, clashing = _by_schema(sources)
    names = column_names(sources)
    selections = []
    for schema, group in groups.items():
        kinds = {"study": pa.string()} | {field.name: field.type for field in schema}
        columns = []
        for name in names:
            column = quoted(spellings.alias(name))
            value = _without_nan(column, kinds[name]) if name in kinds else "NULL"
            cast = "::VARCHAR" if name in clashing else ""
            columns.append(f"{value}{cast} AS {column}")
        rows = connection.from_arrow(_rows(group, schema, spellings))
        selections.append(rows.project(", ".join(columns)))
    reduce(duckdb.DuckDBPyRelation.union, selections).create_view(spellings.alias(kernel))


def _by_schema(sources: Sources) -> tuple[dict[pa.Schema, Sources], set[str]]:
    """Files that can be read together, and the columns whose types no one type holds.

    A user's kernel may have changed a column's type beyond widening. That column becomes text.
    """
    if (schema := common_schema(part.schema for _, part in sources)) is not None:
        return {schema: sources}, set()
    groups, fields = defaultdict(list), defaultdict(set)
    for files, part in sources:
        groups[part.schema].append((files, part))
        for field in part.schema:
            fields[field.name].add(pa.schema([field]))
    return groups, {name for name, kinds in fields.items() if common_schema(kinds) is None}


def _rows(sources: Sources, schema: pa.Schema, spellings: Spellings) -> ds.Dataset | ds.Scanner:
    store = sources[0][0].store
    fragments = [
        _FORMAT.make_fragment(
            store.full(files.path(part.name)), store.filesystem, ds.field("study") == files.study
        )
        for files, part in sources
    ]
    with_study = schema.insert(0, pa.field("study", pa.string()))
    dataset = _SparingDataset(fragments, with_study, _FORMAT, store.filesystem)
    renamed = {spellings.alias(name): ds.field(name) for name in with_study.names}
    # A scanner can rename columns, but then all of them are read for any query.
    return dataset if list(renamed) == with_study.names else dataset.scanner(columns=renamed)


def _without_nan(value: str, kind: pa.DataType) -> str:
    """SQL for `value` with null for NaN, which DuckDB takes for the greatest of numbers."""
    if pa.types.is_floating(kind):
        return f"nullif({value}, 'nan')"
    if pa.types.is_map(kind) and pa.types.is_floating(kind.item_type):
        items = _without_nan(f"map_values({value})", pa.list_(kind.item_type))
        return f"map(map_keys({value}), {items})"
    if pa.types.is_list(kind) and pa.types.is_floating(kind.value_type):
        return f"list_transform({value}, lambda item: {_without_nan('item', kind.value_type)})"
    return value
