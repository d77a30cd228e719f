"""A study's rows, laid out by point and replication.

Whatever order the files hold them in, a metric comes out as one array in a fixed order. So every
statistic is the same to the last bit, however the rows were computed. Only one column is in memory
at a time.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.columns import RESERVED
from farm.study import LakeLocation, Lineage, Study, latest_run, open_lake, with_earlier_points
from kernels.contract import Metric
from kernels.errors import InputError, unknown
from storage.lake import Lake
from storage.parts import Part, StudyFiles, read_steadily

MISSING, OK, FAILED = 0, 1, 2

T = TypeVar("T")
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Series:
    """One number a replication: a metric, or one item of a list metric."""

    name: str
    metric: Metric
    #: For an item of a list: its position at each point, or -1 where the point has none.
    positions: tuple[int, ...] | None = None

    def points(self, count: int) -> list[int]:
        """Those of a study's `count` points that have this series."""
        return [p for p in range(count) if self.positions is None or self.positions[p] >= 0]


@dataclass(frozen=True)
class _Group:
    """A row group, and the slot of each of its rows. Rows that do not count get the spare slot."""

    part: Part
    index: int
    slots: NDArray[np.int32]


class Results:
    def __init__(self, lake: Lake, study: Study) -> None:
        self.study = study
        self.files = StudyFiles(lake, study.kernel, study.name)
        self.all_parts = self.files.parts()
        self.parts = [part for part in self.all_parts if part.lineage == study.lineage.key]
        self.wanted = np.array([point.replications for point in study.points])
        #: Point i has the slots from `starts[i]` up to `starts[i + 1]`.
        self.starts = np.concatenate([[0], np.cumsum(self.wanted)])
        self._spare = int(self.starts[-1])
        self._index = {point.id: index for index, point in enumerate(study.points)}
        self._states = np.zeros(self._spare + 1, np.int8)
        places = [(part, index) for part in self.parts for index in range(part.row_groups)]
        self._groups = _in_threads(lambda place: self._locate(*place), places)
        self.states = self._states[:-1]

    def count(self, state: int) -> NDArray[np.int64]:
        """For each point, how many of its replications are in `state`."""
        return self.per_point(self.states == state)

    def per_point(self, marked: NDArray[np.bool_]) -> NDArray[np.int64]:
        return np.array([np.count_nonzero(self.of_point(marked, i)) for i in self._index.values()])

    def of_point(self, array: NDArray[Any], point: int) -> NDArray[Any]:
        return array[self.starts[point] : self.starts[point + 1]]

    def values(self, series: Series | str) -> Floats:
        """By slot; NaN where a replication failed, is missing or gave no value."""
        column = series if isinstance(series, str) else series.metric.name
        positions = None if isinstance(series, str) else series.positions
        values = np.full(self._spare + 1, np.nan)

        def fill(group: _Group) -> None:
            if column in group.part.schema.names:
                cells = self.files.row_group(group.part, group.index, [column])[column]
                if positions is None:
                    values[group.slots] = cells.cast(pa.float64(), safe=False).to_numpy()
                else:
                    points = np.searchsorted(self.starts, group.slots, side="right") - 1
                    values[group.slots] = _items(cells, np.array([*positions, -1])[points])

        _in_threads(fill, self._groups)
        return values[:-1]

    def tables(self, state: int | None = None) -> Iterator[tuple[NDArray[np.int32], pa.Table]]:
        """The rows that count, or those of them in `state`, with their slots."""
        for group in self._groups:
            keep = group.slots < self._spare
            if state is not None:
                keep &= self._states[group.slots] == state
            if keep.any():
                yield group.slots[keep], self.files.row_group(group.part, group.index).filter(keep)

    def parts_with(self, state: int) -> list[Part]:
        holding = {g.part.name for g in self._groups if (self._states[g.slots] == state).any()}
        return [part for part in self.parts if part.name in holding]

    def slots_of(self, rows: pa.Table) -> NDArray[np.int32]:
        """The slot of each row; one past the last for a row that the study does not ask for."""
        ids = rows["point"].combine_chunks().dictionary_encode()
        points = np.array([self._index.get(id, -1) for id in ids.dictionary.to_pylist()], int)
        codes, replications = ids.indices.to_numpy(), rows["replication"].to_numpy()
        slots = self.starts[points].take(codes) + replications
        unwanted = replications >= np.where(points < 0, 0, self.wanted[points]).take(codes)
        slots[unwanted] = self._spare
        return slots.astype(np.int32)

    @cached_property
    def series(self) -> dict[str, Series]:
        """All that can be summarised, the main metric first."""
        study = self.study
        metrics = {metric.name: metric for metric in study.metrics}
        taken = {*RESERVED, *study.parameter_types, *(flag.name for flag in study.flags)}
        for name in (name for part in self.parts for name in part.schema.names):
            if name not in taken:
                metrics.setdefault(name, Metric(name))
        found = (s for m in metrics.values() for s in self._series_of(m))
        return {series.name: series for series in found}

    def find_series(self, name: str | None) -> Series:
        if not self.series:
            raise InputError(f"no replication of {self.study.name!r} has succeeded yet")
        if name is not None and name not in self.series:
            raise InputError(f"{self.study.name}: {unknown('metric', name, self.series)}")
        return self.series[name or next(iter(self.series))]

    def rows_left_out(self) -> list[str]:
        """Sentences about the study's other rows, which are kept but never pooled with these."""
        notes = []
        current = self.study.lineage
        others: dict[str, int] = {}
        for part in self.all_parts:
            if part.lineage != current.key and part.rows:
                difference = Lineage.from_key(part.lineage).difference_from(current)
                others[difference] = others.get(difference, 0) + part.rows
        notes += [
            f"{rows:,} rows from {cause} are kept, but not used" for cause, rows in others.items()
        ]
        if extra := sum(part.rows for part in self.parts) - np.count_nonzero(self.states):
            notes.append(
                f"{extra:,} rows of points or replications that the latest design does not ask "
                "for are kept, but not used; `farm summary --all` includes them"
            )
        return notes

    def _locate(self, part: Part, index: int) -> _Group:
        columns = ["point", "replication", "status"]
        rows = self.files.row_group(part, index, columns, categories=["point", "status"])
        slots = self.slots_of(rows)
        status = rows["status"].combine_chunks()
        states = np.array(
            [OK if s == "ok" else FAILED for s in status.dictionary.to_pylist()], np.int8
        )
        self._states[slots] = states[0] if len(states) == 1 else states[status.indices.to_numpy()]
        self._states[-1] = MISSING
        return _Group(part, index, slots)

    def _series_of(self, metric: Metric) -> list[Series]:
        if metric.kind != "list":
            return [Series(metric.name, metric)]
        lengths = np.zeros(self._spare + 1, np.int16)
        for group in self._groups:
            if metric.name in group.part.schema.names:
                cells = self.files.row_group(group.part, group.index, [metric.name])[metric.name]
                lengths[group.slots] = cells.combine_chunks().value_lengths().fill_null(0)
        longest = np.maximum.reduceat(lengths[:-1], self.starts[:-1])
        items = [
            [str(name) for name in point.values.get(metric.item_names or "") or range(1, n + 1)]
            for point, n in zip(self.study.points, longest, strict=True)
        ]
        return [
            Series(
                f"{metric.name}[{item}]",
                metric,
                tuple(names.index(item) if item in names else -1 for names in items),
            )
            for item in dict.fromkeys(item for names in items for item in names)
        ]


def analyse(
    study: str, lake: LakeLocation, analysis: Callable[[Results], T], all_points: bool = False
) -> T:
    """Apply `analysis` to a study's results, which a run may be writing meanwhile."""
    opened = open_lake(lake)
    described, _ = latest_run(opened, study)
    if all_points:
        described = with_earlier_points(opened, described)

    def attempt() -> T:
        results = Results(opened, described)
        outcome = analysis(results)
        for note in results.rows_left_out():
            warnings.warn(f"{study}: {note}", stacklevel=5)
        return outcome

    return read_steadily(attempt)


def _items(cells: pa.ChunkedArray, positions: NDArray[np.int64]) -> Floats:
    lists = cells.combine_chunks()
    offsets = lists.offsets.to_numpy()
    flat = np.append(lists.values.to_numpy(zero_copy_only=False), np.nan)
    present = (positions >= 0) & (positions < np.diff(offsets))
    return flat[np.where(present, offsets[:-1] + positions, -1)]


def _in_threads(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Arrow and numpy release the GIL, so row groups are read side by side."""
    with ThreadPoolExecutor(min(4, pa.cpu_count())) as threads:
        return list(threads.map(work, items))
