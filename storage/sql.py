"""Read-only SQL over a lake. Each kernel is a table with a `study` column."""

import re
import tempfile
from collections.abc import Callable
from itertools import dropwhile
from typing import TypeVar

import duckdb
import pyarrow as pa

from storage.errors import LakeError
from storage.lake import Lake
from storage.outages import unreadable, with_retries
from storage.parts import MergedMeanwhile, StudyFiles, retrying_after_merges
from storage.spellings import Spellings
from storage.views import Sources, column_names, create_view

#: Past this, sorts and joins spill to a temporary folder.
MEMORY_LIMIT = "1GB"

_QUERY_START = re.compile(
    rb"\(|(select|from|with|pivot|pivot_wider|unpivot|describe|summarize)\b", re.I
)

# A number that a design gives for all families is stored once for each.
_AS_TYPED = "CREATE MACRO as_typed(x) AS CASE WHEN list_min(x) = list_max(x) THEN x[1] END"

T = TypeVar("T")


def run_query(lake: Lake, sql: str, consume: Callable[[pa.RecordBatchReader], T]) -> T:
    """Stream a query's rows to `consume`, which starts over if a run merges files meanwhile."""
    return retrying_after_merges(lambda: _attempt(lake, sql, consume))


def _attempt(lake: Lake, sql: str, consume: Callable[[pa.RecordBatchReader], T]) -> T:
    tables = {kernel: found for kernel in lake.kernels() if (found := _sources(lake, kernel))}
    names = {kernel: column_names(sources) for kernel, sources in tables.items()}
    spellings = Spellings([names.keys(), *names.values()])

    def answer() -> T:
        with tempfile.TemporaryDirectory(prefix="farm-sql-") as spill, _connect(spill) as database:
            for kernel, sources in tables.items():
                create_view(database, kernel, sources, spellings)
            result = database.sql(_only_query(database, spellings.in_query(sql)))
            return consume(spellings.in_result(result.arrow(2**16)))

    try:
        return with_retries(answer)
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise LakeError(_with_names(sql, spellings.restored(str(error)), names)) from None
    except BrokenPipeError:
        raise  # whoever reads the result has had enough
    except duckdb.ParserException as error:
        raise LakeError(spellings.restored(str(error))) from None
    except (duckdb.Error, OSError, pa.ArrowException) as error:
        _blame_a_file(tables, str(error))
        if "AWS Error" in str(error):
            raise unreadable(lake.name, error) from None
        raise LakeError(spellings.restored(str(error))) from None


def _only_query(connection: duckdb.DuckDBPyConnection, sql: str) -> str:
    kinds = [statement.type.name for statement in connection.extract_statements(sql)]
    # A PIVOT first looks for its columns. So it is a MULTI, as CREATE ... AS PIVOT is too, or in
    # DuckDB 1 some CREATEs and a SELECT.
    is_pivot = list(dropwhile(lambda kind: kind == "CREATE", kinds)) in (["MULTI"], ["SELECT"])
    if kinds == ["SELECT"] or (is_pivot and _starts_as_a_query(sql)):
        return sql
    raise LakeError("the lake is read-only to SQL: give one SELECT statement")


def _starts_as_a_query(sql: str) -> bool:
    first = next(at for at, kind in duckdb.tokenize(sql) if kind != duckdb.token_type.comment)
    return bool(_QUERY_START.match(sql.encode(), first))


def _connect(spill: str) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": spill,
        }
    )
    connection.execute(_AS_TYPED)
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


def _blame_a_file(tables: dict[str, Sources], message: str) -> None:
    """Raise the better error, if a file has gone or is damaged."""
    sources = [source for found in tables.values() for source in found]
    if not all(files.store.exists(files.path(part.name)) for files, part in sources):
        raise MergedMeanwhile("the lake keeps changing; try again")
    if re.search(r"arrow|parquet|checksum|thrift|IOError", message, re.IGNORECASE):
        for files, part in sources:
            for _ in files.batches(part):
                pass


def _with_names(sql: str, message: str, tables: dict[str, list[str]]) -> str:
    """DuckDB's complaint, followed by the names that would have been right."""
    lines = [message.partition("\n")[0]]
    if "Table with name" in message:
        lines.append(f"Tables: {', '.join(tables) or 'none yet; run a design first'}")
    elif "column" in lines[0].lower():
        for table in [t for t in tables if t.lower() in sql.lower()] or tables:
            lines.append(f"Columns of {table}: {', '.join(tables[table])}")
    else:
        return message
    return "\n".join(lines)
