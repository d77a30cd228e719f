"""The one reader of users' tables: CSV, TSV and xlsx, as people really save them."""

from kernels.core.user_files.read_options import SECONDS_IN, ReadOptions, TimeUnit
from kernels.core.user_files.tables.header import Column
from kernels.core.user_files.tables.rows import NoRowsError
from kernels.core.user_files.tables.synonyms import with_synonyms
from kernels.core.user_files.tables.table import Table, closest_spelling, read_table

__all__ = [
    "SECONDS_IN",
    "Column",
    "NoRowsError",
    "ReadOptions",
    "Table",
    "TimeUnit",
    "closest_spelling",
    "read_table",
    "with_synonyms",
]
