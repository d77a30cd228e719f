"""Reads one column of a study as numbers by slot. NaN is a slot without a value."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from farm.studies.slots import RowGroup, Slots, in_threads

Floats = NDArray[np.float64]


def read_numbers(slots: Slots, column: str) -> Floats:
    return _read(slots, column, lambda cells: cells.cast(pa.float64(), safe=False).to_numpy())


def read_flag(slots: Slots, flag: str) -> NDArray[np.bool_]:
    return read_numbers(slots, flag) == 1


def read_disqualified(slots: Slots) -> NDArray[np.bool_]:
    """Whether a replication raised a flag that disqualifies, such as `unstable`."""
    raised = np.zeros(len(slots.states), bool)
    for flag in slots.study.disqualifying_flags:
        raised |= read_flag(slots, flag)
    return raised


def read_lengths(slots: Slots, column: str) -> Floats:
    """Of a column of lists."""
    return _read(slots, column, _lengths)


def read_items(slots: Slots, column: str, positions: tuple[int, ...]) -> Floats:
    """Of a column of lists: at each point the item at its position, or none at -1."""
    values = np.full(len(slots.states), np.nan)
    for position in set(positions) - {-1}:
        there = np.repeat(np.array(positions) == position, slots.wanted)
        values[there] = _read(slots, column, partial(_item, position))[there]
    return values


def read_means(slots: Slots, column: str) -> Floats:
    """Of a column of lists: the mean of each list."""
    return _read(slots, column, _means)


def read_matches(slots: Slots, column: str, text: str) -> Floats:
    """Of a column of text: 1 where it is `text`, and 0 where it is something else."""
    import pyarrow.compute as pc

    return _read(slots, column, lambda cells: pc.equal(cells, text).cast(pa.float64()).to_numpy())


def read_distinct(slots: Slots, column: str, most: int) -> list[str] | None:
    """Of a column of text: its values in order, or None if there are more than `most`."""
    found: set[str] = set()
    for group in (group for group in slots.row_groups if _has(group, column)):
        cells = slots.files.row_group(group.part, group.index, [column])[column]
        for rows, _ in group.stretches:
            found.update(cells[rows].unique().drop_null().to_pylist()[: most + 1])
            if len(found) > most:
                return None
    return sorted(found)


def _has(group: RowGroup, column: str) -> bool:
    schema = group.part.schema
    return column in schema.names and schema.field(column).type != pa.null()


def _read(slots: Slots, column: str, convert: Callable[[pa.ChunkedArray], Floats]) -> Floats:
    # Only slots that no row will fill need a NaN first.
    is_whole = slots.states.all() and all(_has(group, column) for group in slots.row_groups)
    values = np.empty(len(slots.states)) if is_whole else np.full(len(slots.states), np.nan)

    def fill(group: RowGroup) -> None:
        if group.stretches and _has(group, column):
            cells = slots.files.row_group(group.part, group.index, [column])[column]
            group.place(convert(cells), values)

    in_threads(fill, slots.row_groups)
    return values


def _lengths(cells: pa.ChunkedArray) -> Floats:
    return cells.combine_chunks().value_lengths().to_numpy(zero_copy_only=False)


def _means(cells: pa.ChunkedArray) -> Floats:
    lists = cells.combine_chunks()
    flat = lists.flatten().to_numpy(zero_copy_only=False)
    owners = lists.value_parent_indices().to_numpy()[~np.isnan(flat)]
    sums = np.bincount(owners, flat[~np.isnan(flat)], len(lists))
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(owners, minlength=len(lists))


def _item(position: int, cells: pa.ChunkedArray) -> Floats:
    lists = cells.combine_chunks()
    offsets = lists.offsets.to_numpy()
    flat = np.append(lists.values.to_numpy(zero_copy_only=False), np.nan)
    return flat[np.where(position < np.diff(offsets), offsets[:-1] + position, -1)]
