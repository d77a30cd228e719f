"""Cuts time into cells, for the models that bound the cost.

A start counts as the beginning of its cell, and so does an end. Every real plan thus fits the
grid at no more than its cost. If the grid holds every time at which a batch can start, nothing
is lost. Past the last cell machines are unlimited, so any horizon is valid.
"""

from bisect import bisect_right
from collections import Counter
from math import gcd
from typing import NamedTuple

import numpy as np

from kernels.area.problem import Area
from kernels.area.scaled import Floats

_MOST_CELLS = 8000
#: Cells in a mean processing time, beyond which a grid that is not exact gains little.
_FINE_ENOUGH = 24
#: Jobs times cells. This keeps one pass over the grid to some milliseconds.
_MOST_WORK = 8 * 10**6
#: For each lane, family and cell.
_BYTES = 64


class Cells(NamedTuple):
    """For compiled code, in the units and the order of `Floats`. A lane is a set of machines."""

    times: np.ndarray
    #: By family and cell: the cell in which a batch that starts there ends.
    ends: np.ndarray
    #: By lane, family and cell: a batch may start there.
    is_open: np.ndarray
    #: By lane and family.
    room: np.ndarray
    #: By lane: its number of machines.
    widths: np.ndarray
    #: By job: it may start in the cells from `first` up to `stop`.
    first: np.ndarray
    stop: np.ndarray
    #: By job: its least cost anywhere, and its cost off the grid, which may be infinite.
    least: np.ndarray
    outside: np.ndarray


class Grid:
    def __init__(
        self, area: Area, floats: Floats, horizon: int, memory_bytes: int, is_rough: bool = False
    ) -> None:
        """A rough grid is exact only if that takes no more cells."""
        self.area, self.floats = area, floats
        # Jobs of several sizes may fit two machines together, and yet not each of them.
        pooled = floats.shop.families["one_size"].all()
        lanes: dict[object, list[int]] = {}
        for machine, tube in enumerate(area.tubes):
            lanes.setdefault(tube if pooled else machine, []).append(machine)
        self.lanes = list(lanes.values())
        rows = len(self.lanes) * len(area.length)
        most = min(_MOST_CELLS, _MOST_WORK // (len(area.jobs) + 4 * rows))
        most = max(1, min(most, memory_bytes // (_BYTES * rows)))
        even_starts = _even_starts(area, horizon, most)
        most = len(even_starts) if is_rough else min(most, _MOST_WORK // 8 // len(area.jobs))
        every_start = _every_start(area, horizon, most)
        self.is_exact = every_start is not None
        self.cells = self._cells([*(every_start or even_starts), horizon])

    def _cells(self, edges: list[int]) -> Cells:
        area, floats, count = self.area, self.floats, len(edges) - 1
        exact = np.array(edges, np.int64 if edges[-1] + max(area.length) < 2**62 else object)
        ends = np.array([exact.searchsorted(exact[:-1] + p, "right") - 1 for p in area.length])
        # A family whose batches fit within a cell would take no time. It is left off the grid.
        is_timed = (ends - np.arange(count)).min(axis=1) > 0
        leaders = [lane[0] for lane in self.lanes]
        room = floats.shop.room[leaders]
        is_open = np.repeat(((room > 0) & is_timed)[:, :, None], count, axis=2)
        lengths = np.array(area.length, exact.dtype)
        for lane, tube in enumerate(area.tubes[machine] for machine in leaders):
            is_open[lane, :, : max(bisect_right(edges, tube.free_from) - 1, 0)] = False
            for start, end in zip(tube.down_starts, tube.down_ends, strict=True):
                if end > edges[0] and start - max(area.length) < edges[-1]:
                    low = bisect_right(edges, start - max(area.length))
                    stop = bisect_right(edges, end) - 1
                    is_open[lane, :, low:stop] &= exact[low:stop] + lengths[:, None] <= start

        def cost(job: int, start: int) -> float:
            if start > area.latest.get(job, start):
                return np.inf
            return area.batch_cost([job], start + area.processing[job]) / floats.cost_unit

        least = np.array([cost(job, area.earliest[job]) for job in floats.order])
        late = [cost(job, max(edges[-1], area.earliest[job])) for job in floats.order]
        stops = [bisect_right(edges, area.latest.get(job, edges[-1])) for job in floats.order]
        return Cells(
            np.array([time / floats.time_unit for time in edges[:-1]]),
            ends,
            is_open,
            room,
            np.array([len(lane) for lane in self.lanes]),
            np.array([bisect_right(edges, area.ready[job]) - 1 for job in floats.order]),
            np.minimum(stops, count),
            least,
            np.where(is_timed[floats.shop.jobs["family"]], late, least),
        )


def _every_start(area: Area, horizon: int, most: int) -> list[int] | None:
    """A batch starts when a job is ready, a machine comes up or a batch ends. None if too many."""
    ups = (time for tube in area.tubes for time in (tube.free_from, *tube.down_ends))
    origin, lengths = min(area.ready), set(area.length)
    found = {time for time in (*area.ready, *ups) if origin <= time < horizon}
    waiting = list(found)
    while waiting and len(found) <= most:
        time = waiting.pop()
        ends = {time + length for length in lengths if time + length < horizon} - found
        found |= ends
        waiting += ends
    return sorted(found) if len(found) <= most else None


def _even_starts(area: Area, horizon: int, most: int) -> range:
    """Equal cells, of a length that leaves little over of the processing times."""
    origin, lengths = min(area.ready), Counter(area.processing)
    mean = sum(area.processing) // len(area.jobs)
    shortest = max((horizon - origin) // most + 1, mean // _FINE_ENOUGH)
    wholes = [gcd(*lengths), *(length for length, _ in lengths.most_common(20))]
    steps = [shortest, *(whole // (whole // shortest) for whole in wholes if whole >= shortest)]
    step = min(steps, key=lambda step: sum(n * (p % step) for p, n in lengths.items()))
    return range(origin, horizon, step)
