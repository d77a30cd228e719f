"""Read-only SQL over a lake. Each kernel is a table with a `study` column."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds

from storage.errors import LakeError
from storage.lake import Lake
from storage.parts import MergedMeanwhile, Part, StudyFiles, read_steadily
from storage.schemas import common_schema

#: Past this, sorts and joins spill to a temporary folder.
MEMORY_LIMIT = "1GB"

_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(
        pre_buffer=False, page_checksum_verification=True
    )
)

T = TypeVar("T")
Sources = list[tuple[StudyFiles, Part]]


class _SparingDataset(ds.FileSystemDataset):
    """Reads little ahead. By default Arrow piles up gigabytes before a slow consumer."""

    def scanner(self, **options: Any) -> ds.Scanner:
        return super().scanner(
            **options, batch_readahead=1, fragment_readahead=1, use_threads=False
        )


def run_query(lake: Lake, sql: str, consume: Callable[[pa.RecordBatchReader], T]) -> T:
    """Stream a query's rows to `consume`, which starts over if a run merges files meanwhile."""
    return read_steadily(lambda: _attempt(lake, sql, consume))


def _attempt(lake: Lake, sql: str, consume: Callable[[pa.RecordBatchReader], T]) -> T:
    tables = {kernel: found for kernel in lake.kernels() if (found := _sources(lake, kernel))}
    with tempfile.TemporaryDirectory(prefix="farm-sql-") as spill, _connect(spill) as connection:
        for kernel, sources in tables.items():
            _create_view(connection, kernel, sources)
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise LakeError("the lake is read-only to SQL: give one SELECT statement")
            return consume(connection.sql(statements[0]).to_arrow_reader(2**16))
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            raise LakeError(_with_names(connection, sql, str(error), list(tables))) from None
        except BrokenPipeError:
            raise  # whoever reads the result has had enough
        except duckdb.ParserException as error:
            raise LakeError(str(error)) from None
        except (duckdb.Error, OSError, pa.ArrowException) as error:
            _blame_a_file(tables, str(error))
            raise LakeError(str(error)) from None


def _connect(spill: str) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": spill,
        }
    )
    for setting in (
        "python_enable_replacements = false",
        "enable_progress_bar = false",
        "enable_external_access = false",
        "lock_configuration = true",
    ):
        connection.execute(f"SET {setting}")
    return connection


def _sources(lake: Lake, kernel: str) -> Sources:
    studies = [StudyFiles(lake, kernel, study) for study in lake.studies_of(kernel)]
    return [(files, part) for files in studies for part in files.parts()]


def _create_view(connection: duckdb.DuckDBPyConnection, kernel: str, sources: Sources) -> None:
    schema = common_schema(part.schema for _, part in sources)
    if schema is not None:
        connection.register(kernel, _dataset(sources, schema))
        return
    # A user's kernel has changed a column's type beyond widening, so that column becomes text.
    groups, fields = defaultdict(list), defaultdict(set)
    for files, part in sources:
        groups[part.schema].append((files, part))
        for field in part.schema:
            fields[field.name].add(pa.schema([field]))
    clashing = {name for name, kinds in fields.items() if common_schema(kinds) is None}
    selects = []
    for number, (schema, group) in enumerate(groups.items()):
        connection.register(f"{kernel} {number}", _dataset(group, schema))
        columns = [
            f"{_quoted(name)}{'::VARCHAR' * (name in clashing)} AS {_quoted(name)}"
            for name in ["study", *schema.names]
        ]
        selects.append(f"SELECT {', '.join(columns)} FROM {_quoted(f'{kernel} {number}')}")
    connection.execute(f"CREATE VIEW {_quoted(kernel)} AS {' UNION ALL BY NAME '.join(selects)}")


def _dataset(sources: Sources, schema: pa.Schema) -> ds.Dataset:
    store = sources[0][0].store
    fragments = [
        _FORMAT.make_fragment(
            store.full(files.path(part.name)), store.filesystem, ds.field("study") == files.study
        )
        for files, part in sources
    ]
    with_study = schema.insert(0, pa.field("study", pa.string()))
    return _SparingDataset(fragments, with_study, _FORMAT, store.filesystem)


def _blame_a_file(tables: dict[str, Sources], message: str) -> None:
    """Raise the better error, if a file has gone or is damaged."""
    sources = [source for found in tables.values() for source in found]
    if not all(files.store.exists(files.path(part.name)) for files, part in sources):
        raise MergedMeanwhile("the lake keeps changing; try again")
    if re.search(r"arrow|parquet|checksum|thrift|IOError", message, re.IGNORECASE):
        for files, part in sources:
            for _ in files.batches(part):
                pass


def _with_names(
    connection: duckdb.DuckDBPyConnection, sql: str, message: str, tables: list[str]
) -> str:
    """DuckDB's complaint, followed by the names that would have been right."""
    lines = [message.partition("\n")[0]]
    if "Table with name" in message:
        lines.append(f"Tables: {', '.join(tables) or 'none yet; run a design first'}")
    elif "column" in lines[0].lower():
        for table in [t for t in tables if t.lower() in sql.lower()] or tables:
            columns = connection.sql(f"FROM {_quoted(table)}").columns
            lines.append(f"Columns of {table}: {', '.join(columns)}")
    else:
        return message
    return "\n".join(lines)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
