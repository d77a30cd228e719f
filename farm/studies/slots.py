"""Where a study's rows are. Each replication that the study asks for has one slot.

Slots run by point and then by replication, whatever order the files hold the rows in. So every
statistic is the same to the last bit, however the rows were computed.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.studies.study import SEARCH_FIRST, Study
from storage.lake import Lake
from storage.parts import Part, StudyFiles

MISSING, OK, FAILED = 0, 1, 2

T = TypeVar("T")


@dataclass(frozen=True)
class RowGroup:
    """A row group, and where its rows belong. Those that the study does not ask for are left."""

    part: Part
    index: int
    #: Consecutive rows, and the consecutive slots that are theirs.
    stretches: list[tuple[slice, slice]]

    def place(self, by_row: NDArray[Any], by_slot: NDArray[Any]) -> None:
        for rows, slots in self.stretches:
            by_slot[slots] = by_row[rows]


class Slots:
    """The state of each replication that a study asks for, and where its row is."""

    def __init__(self, lake: Lake, study: Study, of_search: bool = False) -> None:
        """`of_search` asks for the replications of `select`'s search, in place of the usual."""
        self.study = study
        self.files = StudyFiles(lake, study.kernel, study.name)
        self.all_parts = self.files.parts()
        self.parts = [part for part in self.all_parts if part.lineage == study.lineage.key]
        self.wanted = np.array([point.replications for point in study.points])
        #: The number of each point's first replication.
        self.first = 0
        if of_search and study.selection:
            self.wanted, self.first = np.array(study.selection.searched), SEARCH_FIRST
        #: Point i has the slots from `starts[i]` up to `starts[i + 1]`.
        self.starts = np.concatenate([[0], np.cumsum(self.wanted)])
        self.states = np.full(self.starts[-1], MISSING, np.int8)
        self._index = {point.id: index for index, point in enumerate(study.points)}
        places = [(part, index) for part in self.parts for index in range(part.row_groups)]
        self.row_groups = in_threads(lambda place: self._locate(*place), places)

    def count(self, state: int) -> NDArray[np.int64]:
        """For each point, how many of its replications are in `state`."""
        return self.per_point(self.states == state)

    def per_point(self, marked: NDArray[np.bool_]) -> NDArray[np.int64]:
        if len(marked) < 100 * len(self.wanted):  # otherwise counting point by point is faster
            return np.add.reduceat(marked, self.starts[:-1], dtype=np.int64)
        spans = pairwise(self.starts.tolist())
        return np.array([np.count_nonzero(marked[start:end]) for start, end in spans])

    def of_point(self, array: NDArray[Any], point: int) -> NDArray[Any]:
        return array[self.starts[point] : self.starts[point + 1]]

    def tables(self, state: int | None = None) -> Iterator[pa.Table]:
        """The rows that count, or those of them in `state`."""
        for group in self._groups_with(state):
            rows = self.files.row_group(group.part, group.index)
            states = self.states_of(rows)
            yield rows.filter(states != MISSING if state is None else states == state)

    def row(self, slot: int) -> dict[str, Any]:
        """The stored row of a slot that has one."""
        for group in self.row_groups:
            for rows, slots in group.stretches:
                if slots.start <= slot < slots.stop:
                    table = self.files.row_group(group.part, group.index)
                    return dict(table.slice(rows.start + slot - slots.start, 1).to_pylist()[0])
        raise KeyError(slot)

    def parts_with(self, state: int) -> list[Part]:
        return list({group.part.name: group.part for group in self._groups_with(state)}.values())

    def states_of(self, rows: pa.Table) -> NDArray[np.int8]:
        """By row; MISSING for a row that the study does not ask for."""
        states = np.full(len(rows), MISSING, np.int8)
        for at, slots in self._stretches(rows):
            states[at] = self.states[slots]
        return states

    def _locate(self, part: Part, index: int) -> RowGroup:
        columns = ["point", "replication", "status"]
        rows = self.files.row_group(part, index, columns, categories=["point", "status"])
        group = RowGroup(part, index, self._stretches(rows))
        status = rows["status"].combine_chunks()
        names = status.dictionary.to_pylist()
        states = np.full(len(rows), OK, np.int8)
        if "failed" in names:
            states[status.indices.to_numpy() == names.index("failed")] = FAILED
        group.place(states, self.states)
        return group

    def _stretches(self, rows: pa.Table) -> list[tuple[slice, slice]]:
        ids = rows["point"].combine_chunks().dictionary_encode()
        points = np.array([self._index.get(id, -1) for id in ids.dictionary.to_pylist()], np.int64)
        codes, numbers = ids.indices.to_numpy(), rows["replication"].to_numpy()
        breaks = np.flatnonzero((codes[1:] != codes[:-1]) | (np.diff(numbers) != 1)) + 1
        firsts = np.concatenate([[0], breaks])[: len(rows)]
        owners, offsets = points[codes[firsts]], numbers[firsts] - self.first
        sizes = np.minimum(np.diff(firsts, append=len(rows)), self.wanted[owners] - offsets)
        found = np.stack([firsts, self.starts[owners] + offsets, sizes], axis=1)
        return [
            (slice(row, row + size), slice(slot, slot + size))
            for row, slot, size in found[(owners >= 0) & (offsets >= 0) & (sizes > 0)].tolist()
        ]

    def _groups_with(self, state: int | None) -> Iterator[RowGroup]:
        for group in self.row_groups:
            if any(state is None or state in self.states[slots] for _, slots in group.stretches):
                yield group


def in_threads(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """Arrow and numpy release the GIL, so row groups are read side by side."""
    with ThreadPoolExecutor(min(4, pa.cpu_count())) as threads:
        return list(threads.map(work, items))
