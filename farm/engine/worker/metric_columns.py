"""Checks what a kernel returns, and gathers it into columns."""

from collections.abc import Callable, Mapping
from typing import Any

from farm.engine.worker.returned import as_number, as_numbers, as_record, flattened, type_of_value
from farm.studies.columns import RESERVED
from kernels.core.contract import Kernel
from kernels.core.errors import InputError

#: The metric of a model that returns a bare value.
BARE_NAME = "value"
MAX_METRICS = 2000

_IN_WORDS = {"float": "a number", "text": "text", "list of float": "an array"}


def _count(value: Any) -> int:
    if int(value) != value or abs(value) >= 2**63:
        raise TypeError
    return int(value)


def _yes_or_no(value: Any) -> bool:
    if isinstance(value, str):  # "no" would be true
        raise TypeError
    return bool(value)


_READERS: dict[str, Callable[[Any], Any]] = {
    "number": as_number,
    "count": _count,
    "yes/no": _yes_or_no,
    "list": as_numbers,
}


def clash(name: str, here: str, elsewhere: str) -> str:
    return (
        f"the metric {name!r} is {_IN_WORDS[here]} here, but {_IN_WORDS[elsewhere]} in another "
        "replication; keep to one, and return None where it has no value"
    )


class MetricColumns:
    """The metrics of a chunk's replications, by row."""

    def __init__(self, kernel: Kernel[Any]) -> None:
        self._kinds: dict[str, str] = {metric.name: metric.kind for metric in kernel.metrics}
        self._kinds |= {flag.name: "yes/no" for flag in kernel.flags}
        #: Of the metrics that the kernel does not declare; None while one has had no value.
        self.types: dict[str, str | None] = {}
        self._bare_name = kernel.metrics[0].name if kernel.metrics else BARE_NAME
        names = (*RESERVED, *kernel.parameters.model_fields, *self._kinds)
        self._taken = {name.casefold() for name in names}
        self._rows: dict[int, dict[str, Any]] = {}

    def add(self, row: int, returned: Any) -> None:
        values: dict[str, Any] = {}
        for name, value in self._named(returned).items():
            if type(value) is float and self.types.get(name) == "float":
                values[name] = value
            else:
                self._read(name, value, values)
        self._rows[row] = values

    def finished(self, rows: int) -> dict[str, list[Any]]:
        """Each metric over the first `rows` rows, with None where a row lacks it."""
        values = [self._rows.get(row, {}) for row in range(rows)]
        return {name: [row.get(name) for row in values] for name in self._kinds | self.types}

    def _named(self, returned: Any) -> Mapping[Any, Any]:
        if type(returned) is dict and returned:
            return returned
        record = as_record(returned)
        if returned is None or (record is not None and not record):
            raise InputError(
                f"the kernel returned {returned!r:.60}; it should return a number, or a dict of "
                "named values such as {'cost': 1.5}"
            )
        if record is not None:
            return record
        if type(returned) is tuple:  # as in `return wait, cost`
            return {f"{BARE_NAME}_{place}": item for place, item in enumerate(returned, start=1)}
        return {self._bare_name: returned}

    def _read(self, name: Any, value: Any, values: dict[str, Any]) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"a metric's name should be text, not {name!r:.60}")
        kind = self._kinds.get(name)
        try:
            if kind is not None:
                values[name] = None if value is None else _READERS[kind](value)
                return
            found = list(flattened(name, value))
        except (TypeError, ValueError, OverflowError) as error:
            cause = f"is {value!r:.60}, not " + (
                f"a {kind}" if kind else "a number, a duration, text, an array or a dict of them"
            )
            is_explained = isinstance(error, ValueError) and str(error).startswith(("is ", "names"))
            raise InputError(f"the metric {name!r} {error if is_explained else cause}") from None
        for column, plain in found:
            if column in values:
                raise InputError(f"the kernel returned two values called {column!r}")
            self._admit(column, type_of_value(plain))
            values[column] = plain

    def _admit(self, name: str, column_type: str | None) -> None:
        if name not in self.types:
            if name.casefold() in self._taken:
                raise InputError(f"the lake has another column {name!r}; rename that metric")
            if len(self.types) == MAX_METRICS:
                raise InputError(
                    f"{name!r} is over the limit of {MAX_METRICS:,} metrics; use arrays"
                )
            self._taken.add(name.casefold())
        known = self.types[name] = self.types.get(name) or column_type
        if column_type and known and column_type != known:
            raise InputError(clash(name, column_type, known))
