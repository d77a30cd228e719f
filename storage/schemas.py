"""One schema for files that were written with different columns."""

from collections.abc import Iterable

import pyarrow as pa


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema | None:
    """Every column of `schemas`, in a type that holds all its values; None if there is none."""
    try:
        return pa.unify_schemas(list(schemas), promote_options="permissive")
    except pa.ArrowException:
        return None


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """`table` with the columns of `schema`; those that it lacks are null."""
    if table.schema.equals(schema):
        return table
    present = set(table.column_names)
    columns = [
        table[field.name].cast(field.type)
        if field.name in present
        else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)
