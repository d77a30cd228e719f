"""The metrics that a study has: those that its kernel declares, and those found in its rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from farm.studies import values
from farm.studies.columns import RESERVED
from farm.studies.slots import OK, Slots
from farm.studies.study import Study
from farm.studies.values import Floats
from kernels.core.errors import InputError, unknown
from kernels.core.metrics import Metric

#: Text with more values than this is stored, but not summarised.
MAX_CATEGORIES = 12

_SECONDS = Metric("seconds", "How long a replication took.", "seconds", "lower")


@dataclass(frozen=True)
class Series:
    """One number a replication: a metric, an item or the mean of a list, or a match of a text."""

    name: str
    metric: Metric
    read: Callable[[Slots], Floats] = field(compare=False)
    #: For an item of a list: its position at each point, or -1 where the point has none.
    positions: tuple[int, ...] | None = None

    def may_be_yes_or_no(self, study: Study) -> bool:
        """A plain function's true and false are stored as numbers, so only its values can tell."""
        return self.metric.kind == "yes/no" or self.metric not in study.metrics

    def points(self, count: int) -> list[int]:
        """Those of a study's `count` points that have this series."""
        return [p for p in range(count) if self.positions is None or self.positions[p] >= 0]


class Metrics:
    """Finds a study's series by name, and reads them."""

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self._study = slots.study

    def values(self, series: Series) -> Floats:
        """By slot; NaN where a replication failed, is missing or gave no value."""
        return series.read(self._slots)

    @cached_property
    def undeclared(self) -> dict[str, str | None]:
        """The column type of each metric that only the rows tell of; None without any value."""
        study = self._study
        taken = {*RESERVED, *study.parameter_types, *(d.name for d in study.flags + study.metrics)}
        types: dict[str, str | None] = {}
        for part in self._slots.parts:
            for name in (name for name in part.own_columns if name not in taken):
                # An earlier design of the study may have set a field of a parameter.
                if name.partition(".")[0] not in study.parameter_types:
                    types[name] = types.get(name) or _column_type(part.schema.field(name).type)
        return types

    @property
    def stored_types(self) -> dict[str, str]:
        """The types of the undeclared metrics that have a value, which later rows must keep."""
        return {name: kind for name, kind in self.undeclared.items() if kind}

    @cached_property
    def series(self) -> dict[str, Series]:
        """What a summary shows, the main metric first."""
        found = [
            series
            for metric in self._study.metrics
            for series in (self._items(metric) if metric.kind == "list" else [_plain(metric)])
        ]
        for name in sorted(self.undeclared, key=lambda name: self.undeclared[name] == "text"):
            found += self._summarised(name)
        return {series.name: series for series in found}

    def find(self, name: str | None) -> Series:
        found = self.find_all(name) if name else list(self.series.values())[:1]
        if not found:
            cause = "has returned a number" if self.undeclared else "has succeeded yet"
            raise InputError(f"no replication of {self._study.name!r} {cause}")
        if name and found[0].name != name:
            choices = ", ".join(series.name for series in found[:4])
            raise InputError(f"{self._study.name}: {name} has several values; name one: {choices}")
        return found[0]

    def find_all(self, name: str) -> list[Series]:
        """The name of a list, a dict or a text stands for all that it holds."""
        if name in self.series:
            return [self.series[name]]
        if name == _SECONDS.name:
            return [Series(name, _SECONDS, _seconds)]
        candidates = list(self.series.values())
        for array in (name, name.rpartition("[")[0]):
            if self.undeclared.get(array) == "list of float":
                candidates = self._items(Metric(array, kind="list"))
        found = [s for s in candidates if name in (s.name, s.metric.name)]
        found = found or [s for s in candidates if s.name.startswith(f"{name}[")]
        if self.series and not found:
            raise InputError(f"{self._study.name}: {unknown('metric', name, self.series)}")
        return found

    def _summarised(self, name: str) -> list[Series]:
        if self.undeclared[name] == "list of float":
            return [Series(f"mean({name})", Metric(name), partial(values.read_means, column=name))]
        if self.undeclared[name] != "text":
            return [_plain(Metric(name))]
        metric = Metric(name, kind="yes/no")
        return [
            Series(f"{name}={text}", metric, partial(values.read_matches, column=name, text=text))
            for text in values.read_distinct(self._slots, name, MAX_CATEGORIES) or ()
        ]

    def _items(self, metric: Metric) -> list[Series]:
        lengths = np.nan_to_num(values.read_lengths(self._slots, metric.name), copy=False)
        longest = np.maximum.reduceat(lengths, self._slots.starts[:-1]).astype(int)
        items = [
            point.values.get(metric.item_names or "") or range(1, length + 1)
            for point, length in zip(self._study.points, longest, strict=True)
        ]
        places = [{str(name): place for place, name in enumerate(names)} for names in items]
        found = []
        for item in dict.fromkeys(item for of_point in places for item in of_point):
            positions = tuple(of_point.get(item, -1) for of_point in places)
            read = partial(values.read_items, column=metric.name, positions=positions)
            found.append(Series(f"{metric.name}[{item}]", metric, read, positions))
        return found


def _plain(metric: Metric) -> Series:
    return Series(metric.name, metric, partial(values.read_numbers, column=metric.name))


def _seconds(slots: Slots) -> Floats:
    """A failed replication has a time too, but not the time that it needed."""
    return np.where(slots.states == OK, values.read_numbers(slots, _SECONDS.name), np.nan)


def _column_type(kind: pa.DataType) -> str | None:
    if pa.types.is_null(kind):
        return None
    return "list of float" if pa.types.is_list(kind) else "text" if kind == pa.string() else "float"
