"""Turns a chunk's outcome into rows of the lake."""

import numpy as np
import pyarrow as pa

from farm.engine.work import Outcome
from farm.engine.worker.metric_columns import clash
from farm.studies.columns import METRIC_TYPES, is_list, item_type
from farm.studies.study import Study

_ARROW_TYPES = {
    "bool": pa.bool_(),
    "int": pa.int64(),
    "float": pa.float64(),
    "text": pa.string(),
    "json": pa.string(),
}
_STATUS = pa.array(["ok", "failed"])
# Every analysis reads these, and they read twice as fast without room for nulls.
_NEVER_NULL = ("point", "replication", "status")


class RowBuilder:
    """Keeps each column's type the same through all the chunks of a run."""

    def __init__(self, study: Study, stored_types: dict[str, str]) -> None:
        """`stored_types` are those of the undeclared metrics that the lake has so far."""
        self._types = {metric.name: METRIC_TYPES[metric.kind] for metric in study.metrics}
        self._types |= {flag.name: "bool" for flag in study.flags}
        self._undeclared = dict(stored_types)
        self._spellings = {name.casefold(): name for name in stored_types}
        lineage, count = study.lineage, len(study.points)
        #: What is the same in all rows of a point.
        self._points = pa.table(
            {
                "point": [point.id for point in study.points],
                "seed": pa.array([lineage.seed] * count, pa.int64()),
                "common_random_numbers": pa.array(
                    [lineage.common_random_numbers] * count, pa.bool_()
                ),
                "kernel_version": [lineage.kernel_version] * count,
                **{
                    name: pa.array(study.levels(name), _arrow_type(kind))
                    for name, kind in study.parameter_types.items()
                },
            }
        )

    def rows(self, outcome: Outcome) -> pa.Table:
        """A row that does not fit the study's columns becomes a failure, in `outcome` too."""
        self._fail_misfits(outcome)
        count = len(outcome.seconds)
        points, _, sizes = zip(*outcome.done, strict=True)
        shared = self._points.take(np.repeat(points, sizes))
        failed = np.zeros(count, np.int8)
        failed[list(outcome.errors)] = 1
        errors = [outcome.errors.get(row) for row in range(count)] if outcome.errors else None
        numbers = [np.arange(span.first, span.first + span.size) for span in outcome.done]
        columns = {
            "point": shared["point"],
            "replication": pa.array(np.concatenate(numbers)),
            "status": _STATUS.take(failed),
            "error": pa.array(errors, pa.string()) if errors else pa.nulls(count, pa.string()),
            "seconds": pa.array(outcome.seconds, pa.float64()),
            **dict(zip(shared.column_names[1:], shared.columns[1:], strict=True)),
        }
        for name in self._types | outcome.metrics:
            cells = outcome.metrics.get(name) or [None] * count
            if kind := self._types.get(name) or self._undeclared.get(name):
                if kind != "float":  # NaN is a model's way to say that it has no value
                    cells = [None if isinstance(cell, float) else cell for cell in cells]
                columns[name] = pa.array(cells, _arrow_type(kind))
            else:  # it takes its type from the first replication that gives it a value
                columns[name] = pa.nulls(count)
        schema = [
            pa.field(name, cells.type, name not in _NEVER_NULL) for name, cells in columns.items()
        ]
        return pa.table(columns, schema=pa.schema(schema))

    def _fail_misfits(self, outcome: Outcome) -> None:
        for name, kind in outcome.types.items():
            if self._spellings.setdefault(name.casefold(), name) != name:
                cause = f"the lake has another column {name!r}, in another case; rename that metric"
            elif kind and self._undeclared.setdefault(name, kind) != kind:
                cause = clash(name, kind, self._undeclared[name])
            else:
                continue
            for row, cell in enumerate(outcome.metrics.pop(name)):
                if cell is not None:
                    outcome.errors[row] = cause
                    for cells in outcome.metrics.values():
                        cells[row] = None


def _arrow_type(column_type: str) -> pa.DataType:
    item = _ARROW_TYPES[item_type(column_type)]
    # Parquet's own name for a list's items, so that a table read back has the same schema.
    return pa.list_(pa.field("element", item)) if is_list(column_type) else item
