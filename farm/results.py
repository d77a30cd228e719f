"""A study's rows, laid out by point and replication.

Whatever order the files hold them in, a metric comes out as one array in a fixed order. So every
statistic is the same to the last bit, however the rows were computed. Only one column is in memory
at a time.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.columns import RESERVED
from farm.study import LakeLocation, Lineage, Study, latest_run, open_lake, with_earlier_points
from kernels.errors import InputError, unknown
from kernels.outputs import Metric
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
    """A row group, and where its rows belong. Those that the study does not ask for are left."""

    part: Part
    index: int
    #: Consecutive rows, and the consecutive slots that are theirs.
    stretches: list[tuple[slice, slice]]

    def place(self, by_row: NDArray[Any], by_slot: NDArray[Any]) -> None:
        for rows, slots in self.stretches:
            by_slot[slots] = by_row[rows]


class Results:
    def __init__(self, lake: Lake, study: Study) -> None:
        self.study = study
        self.files = StudyFiles(lake, study.kernel, study.name)
        self.all_parts = self.files.parts()
        self.parts = [part for part in self.all_parts if part.lineage == study.lineage.key]
        self.wanted = np.array([point.replications for point in study.points])
        #: Point i has the slots from `starts[i]` up to `starts[i + 1]`.
        self.starts = np.concatenate([[0], np.cumsum(self.wanted)])
        self.states = np.full(self.starts[-1], MISSING, np.int8)
        self._index = {point.id: index for index, point in enumerate(study.points)}
        places = [(part, index) for part in self.parts for index in range(part.row_groups)]
        self._groups = _in_threads(lambda place: self._locate(*place), places)

    def count(self, state: int) -> NDArray[np.int64]:
        """For each point, how many of its replications are in `state`."""
        return self.per_point(self.states == state)

    def per_point(self, marked: NDArray[np.bool_]) -> NDArray[np.int64]:
        spans = pairwise(self.starts.tolist())
        return np.array([np.count_nonzero(marked[start:end]) for start, end in spans])

    def of_point(self, array: NDArray[Any], point: int) -> NDArray[Any]:
        return array[self.starts[point] : self.starts[point + 1]]

    def values(self, series: Series | str) -> Floats:
        """By slot; NaN where a replication failed, is missing or gave no value."""
        if isinstance(series, str) or series.positions is None:
            name = series if isinstance(series, str) else series.name
            return self._column(name, lambda cells: cells.cast(pa.float64(), safe=False).to_numpy())
        values = np.full(len(self.states), np.nan)
        for position in set(series.positions) - {-1}:
            there = np.repeat(np.array(series.positions) == position, self.wanted)
            values[there] = self._column(series.metric.name, partial(_item, position))[there]
        return values

    def tables(self, state: int | None = None) -> Iterator[pa.Table]:
        """The rows that count, or those of them in `state`."""
        for group in self._groups_with(state):
            rows = self.files.row_group(group.part, group.index)
            states = self.states_of(rows)
            yield rows.filter(states != MISSING if state is None else states == state)

    def parts_with(self, state: int) -> list[Part]:
        return list({group.part.name: group.part for group in self._groups_with(state)}.values())

    def states_of(self, rows: pa.Table) -> NDArray[np.int8]:
        """By row; MISSING for a row that the study does not ask for."""
        states = np.full(len(rows), MISSING, np.int8)
        for at, slots in self._stretches(rows):
            states[at] = self.states[slots]
        return states

    @cached_property
    def series(self) -> dict[str, Series]:
        """All that can be summarised, the main metric first."""
        study = self.study
        metrics = {metric.name: metric for metric in study.metrics}
        taken = {*RESERVED, *study.parameter_types, *(flag.name for flag in study.flags)}
        for name in (name for part in self.parts for name in part.own_columns):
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

    def find_all_series(self, name: str) -> list[Series]:
        """A list metric's own name stands for all its items."""
        items = [series for series in self.series.values() if series.metric.name == name]
        return items or [self.find_series(name)]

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
                f"{extra:,} rows of other points or replications than the design's, or from "
                "earlier versions of its files, are kept, but not used; see `farm summary --all`"
            )
        return notes

    def warn_of_rows_left_out(self, stacklevel: int = 2) -> None:
        """`stacklevel` counts from the caller."""
        for note in self.rows_left_out():
            warnings.warn(f"{self.study.name}: {note}", stacklevel=stacklevel + 1)

    def _locate(self, part: Part, index: int) -> _Group:
        columns = ["point", "replication", "status"]
        rows = self.files.row_group(part, index, columns, categories=["point", "status"])
        group = _Group(part, index, self._stretches(rows))
        status = rows["status"].combine_chunks()
        names = status.dictionary.to_pylist()
        states = np.full(len(rows), OK, np.int8)
        if "failed" in names:
            states[status.indices.to_numpy() == names.index("failed")] = FAILED
        group.place(states, self.states)
        return group

    def _stretches(self, rows: pa.Table) -> list[tuple[slice, slice]]:
        ids = rows["point"].combine_chunks().dictionary_encode()
        points = [self._index.get(id) for id in ids.dictionary.to_pylist()]
        codes, numbers = ids.indices.to_numpy(), rows["replication"].to_numpy()
        breaks = np.flatnonzero((codes[1:] != codes[:-1]) | (np.diff(numbers) != 1)) + 1
        stretches = []
        for row, end in pairwise([0, *breaks.tolist(), len(rows)] if len(rows) else []):
            if (point := points[codes[row]]) is not None:
                slot = int(self.starts[point] + numbers[row])
                if (size := min(end - row, int(self.starts[point + 1]) - slot)) > 0:
                    stretches.append((slice(row, row + size), slice(slot, slot + size)))
        return stretches

    def _groups_with(self, state: int | None) -> Iterator[_Group]:
        for group in self._groups:
            if any(state is None or state in self.states[slots] for _, slots in group.stretches):
                yield group

    def _column(self, name: str, read: Callable[[pa.ChunkedArray], Floats]) -> Floats:
        # Only slots that no row will fill need a NaN first.
        is_whole = self.states.all() and all(name in part.schema.names for part in self.parts)
        values = np.empty(len(self.states)) if is_whole else np.full(len(self.states), np.nan)

        def fill(group: _Group) -> None:
            if group.stretches and name in group.part.schema.names:
                cells = self.files.row_group(group.part, group.index, [name])[name]
                group.place(read(cells), values)

        _in_threads(fill, self._groups)
        return values

    def _series_of(self, metric: Metric) -> list[Series]:
        if metric.kind != "list":
            return [Series(metric.name, metric)]
        lengths = np.nan_to_num(self._column(metric.name, _lengths), copy=False)
        longest = np.maximum.reduceat(lengths, self.starts[:-1]).astype(int)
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
    study: str | Study,
    lake: LakeLocation,
    analysis: Callable[[Results], T],
    all_points: bool = False,
) -> T:
    """Apply `analysis` to a study's results, which a run may be writing meanwhile."""
    opened = open_lake(lake)
    described = study if isinstance(study, Study) else latest_run(opened, study)[0]
    if all_points:
        described = with_earlier_points(opened, described)

    def attempt() -> T:
        results = Results(opened, described)
        outcome = analysis(results)
        results.warn_of_rows_left_out(stacklevel=5)
        return outcome

    return read_steadily(attempt)


def _lengths(cells: pa.ChunkedArray) -> Floats:
    return cells.combine_chunks().value_lengths().to_numpy(zero_copy_only=False)


def _item(position: int, cells: pa.ChunkedArray) -> Floats:
    lists = cells.combine_chunks()
    offsets = lists.offsets.to_numpy()
    flat = np.append(lists.values.to_numpy(zero_copy_only=False), np.nan)
    return flat[np.where(position < np.diff(offsets), offsets[:-1] + position, -1)]


def _in_threads(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Arrow and numpy release the GIL, so row groups are read side by side."""
    with ThreadPoolExecutor(min(4, pa.cpu_count())) as threads:
        return list(threads.map(work, items))
