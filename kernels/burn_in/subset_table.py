"""The fullest batch of a small oven, from a table of the best batches for every possible queue."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kernels.burn_in.oven import Oven
from kernels.burn_in.view import Integers, View, arrival_time
from kernels.compiled import hot

_MAX_ROWS = 20_000
_MAX_BATCH = 40
#: Added to a time to rule it out, which unlike a test costs no unpredictable branch.
_NEVER = 1e300


class Workspace(NamedTuple):
    available: Integers
    #: By family: how many fit in an empty oven.
    most: Integers
    #: A queue's row is the sum of its counts times these.
    strides: Integers
    #: By row: the largest volume, and where its batches begin; they end where the next row's do.
    volume: Integers
    first: Integers
    #: [batch, family].
    batches: Integers


def fits(oven: Oven) -> bool:
    most = [oven.capacity // size for size in oven.sizes]
    return max(most) <= _MAX_BATCH and math.prod(count + 1 for count in most) <= _MAX_ROWS


def workspace(oven: Oven) -> Workspace:
    return Workspace(np.zeros(len(oven.sizes), np.int64), *_table(oven))


@lru_cache(maxsize=16)
def _table(oven: Oven) -> tuple[Integers, ...]:
    most = oven.capacity // np.array(oven.sizes, np.int64)
    queues = np.indices(tuple(most + 1)).reshape(len(most), -1).T
    batches = np.ascontiguousarray(queues[queues @ oven.sizes <= oven.capacity])
    # The queues that hold a batch are a box in the grid of all queues.
    boxes = [tuple(slice(count, None) for count in batch) for batch in batches.tolist()]
    volumes = (batches @ oven.sizes).tolist()
    best = np.zeros(most + 1, np.int64)
    for box, volume in zip(boxes, volumes, strict=True):
        np.maximum(best[box], volume, out=best[box])
    grid = np.arange(best.size).reshape(best.shape)
    rows_of = [grid[box][best[box] == volume] for box, volume in zip(boxes, volumes, strict=True)]
    rows = np.concatenate(rows_of)
    order = np.argsort(rows)
    return (
        most,
        np.array(grid.strides) // grid.itemsize,
        best.ravel(),
        np.searchsorted(rows[order], np.arange(best.size + 1)),
        np.repeat(batches, [len(each) for each in rows_of], axis=0)[order],
    )


@hot
def _row(available: Integers, space: Workspace) -> int:
    row = 0
    for family in range(len(available)):
        row += min(available[family], space.most[family]) * space.strides[family]
    return row


@hot
def packed_volume(view: View, available: Integers, space: Workspace) -> int:
    return space.volume[_row(available, space)]


@hot
def pack(view: View, available: Integers, space: Workspace) -> int:
    """Of two batches, that one wins which has the oldest product that the other lacks."""
    row, batches = _row(available, space), space.batches
    best = space.first[row]
    for rival in range(best + 1, space.first[row + 1]):
        best_oldest = rival_oldest = math.inf
        for family in range(len(available)):
            ours, theirs = batches[best, family], batches[rival, family]
            arrival = arrival_time(view, family, min(ours, theirs))
            best_oldest = min(best_oldest, arrival + (ours <= theirs) * _NEVER)
            rival_oldest = min(rival_oldest, arrival + (theirs <= ours) * _NEVER)
        best += (rival - best) * (rival_oldest < best_oldest)
    for family in range(len(available)):
        view.batch[family] = batches[best, family]
    return space.volume[row]
