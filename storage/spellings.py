"""Keeps apart names that differ only in case, which DuckDB takes for one even in quotes.

Each such name gets an alias. A query that spells it exactly is given the alias, and the result gets
the name back. Any other spelling finds nothing.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable

import duckdb
import pyarrow as pa

# Not one that calls a function.
_NAME = re.compile(r'(?:"((?:[^"]|"")*+)"|(\w++))(?!\s*\()')


class Spellings:
    def __init__(self, scopes: Iterable[Collection[str]]) -> None:
        """A scope holds names that must be told apart: the tables, or one table's columns."""
        clashing = set()
        for names in scopes:
            counts = Counter(name.lower() for name in names)
            clashing |= {name for name in names if counts[name.lower()] > 1}
        self._aliases = {name: f"{name}#{n}#" for n, name in enumerate(sorted(clashing), 1)}

    def alias(self, name: str) -> str:
        return self._aliases.get(name, name)

    def in_query(self, sql: str) -> str:
        if not self._aliases:
            return sql
        with duckdb.connect() as connection:
            keywords = connection.sql("FROM duckdb_keywords() WHERE keyword_category = 'reserved'")
            reserved = {word for word, _ in keywords.fetchall()}
        encoded = sql.encode()  # tokens are placed in bytes
        for offset, kind in reversed(duckdb.tokenize(sql)):
            start = len(encoded[:offset].decode())
            if kind == duckdb.token_type.string_const or not (found := _NAME.match(sql, start)):
                continue
            name = found[2] or found[1].replace('""', '"')
            if name in self._aliases and found[0].lower() not in reserved:
                sql = sql[:start] + quoted(self._aliases[name]) + sql[found.end() :]
        return sql

    def restored(self, text: str) -> str:
        for name, alias in self._aliases.items():
            text = text.replace(alias, name)
        return text

    def in_result(self, reader: pa.RecordBatchReader) -> pa.RecordBatchReader:
        if not self._aliases:
            return reader
        schema = pa.schema(field.with_name(self._heading(field.name)) for field in reader.schema)
        renamed = (batch.rename_columns(schema.names) for batch in reader)
        return pa.RecordBatchReader.from_batches(schema, renamed)

    def _heading(self, heading: str) -> str:
        """`avg(cost)` rather than `avg("cost")`."""
        for name, alias in self._aliases.items():
            if name.isidentifier():
                heading = heading.replace(quoted(alias), name)
        return self.restored(heading)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
