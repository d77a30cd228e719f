"""Drops the extra rows of a replication that two writers stored, as release 1's lease allowed."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from storage.parts import Part, StudyFiles

_KEY_COLUMNS = ("point", "replication", "status")


def drop_duplicates(files: StudyFiles, parts: Sequence[Part]) -> list[Part]:
    """`parts`, which share a lineage, with those rewritten that held an extra row.

    A row that succeeded is kept before one that failed. Files are rewritten one at a time, and lose
    only rows that stay elsewhere, so this may be cut short at any step.
    """
    are_replications = all({*_KEY_COLUMNS} <= {*part.schema.names} for part in parts)
    if not are_replications or not _has_duplicates(files, parts):
        return list(parts)
    keys = np.concatenate([key << 1 | failed for key, failed in _keys(files, parts)])
    order = keys.argsort(kind="stable")
    keep = np.empty(len(keys), np.bool_)
    keep[order] = np.diff(keys[order] >> 1, prepend=-1) != 0
    by_part = np.split(keep, np.cumsum([part.rows for part in parts])[:-1])
    return [
        part
        if kept.all()
        else files.write(_kept_rows(files, part, kept), part.schema, part.lineage, replaces=[part])
        for part, kept in zip(parts, by_part, strict=True)
    ]


def _has_duplicates(files: StudyFiles, parts: Sequence[Part]) -> bool:
    """Every run asks this, so it sorts only the ends of each stretch of consecutive rows."""
    firsts, lasts = [], []
    for keys, _ in _keys(files, parts):
        breaks = np.flatnonzero(np.diff(keys) != 1)
        firsts += [keys[[0]], keys[breaks + 1]]
        lasts += [keys[breaks], keys[[-1]]]
    if not firsts:
        return False
    return bool((np.sort(np.concatenate(firsts))[1:] <= np.sort(np.concatenate(lasts))[:-1]).any())


def _keys(
    files: StudyFiles, parts: Sequence[Part]
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.bool_]]]:
    """By row group: one number for each row's point and replication, and whether it failed."""
    numbers: dict[str, int] = {}
    for part in parts:
        for index in range(part.row_groups):
            rows = files.row_group(part, index, _KEY_COLUMNS, categories=["point", "status"])
            if not len(rows):
                continue
            point, replication, status = (rows[name].combine_chunks() for name in _KEY_COLUMNS)
            known = [numbers.setdefault(id, len(numbers)) for id in point.dictionary.to_pylist()]
            keys = (np.array(known, np.int64) << 32).take(point.indices.to_numpy())
            keys += replication.to_numpy()
            failed = np.array([name == "failed" for name in status.dictionary.to_pylist()])
            yield keys, failed.take(status.indices.to_numpy())


def _kept_rows(files: StudyFiles, part: Part, kept: NDArray[np.bool_]) -> Iterator[pa.Table]:
    start = 0
    for rows in files.batches(part):
        if (here := kept[start : start + len(rows)]).any():
            yield rows.filter(here)
        start += len(rows)
