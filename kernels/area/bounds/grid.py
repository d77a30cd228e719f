"""Cuts time into cells, for the models that bound the cost.

A start counts as the beginning of its cell, and so does an end. Every real plan thus fits the
grid at no more than its cost. If the grid holds every time at which a batch can start, nothing
is lost. Past the last cell machines are unlimited, so any horizon is valid.
"""

from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from math import ceil, gcd
from typing import NamedTuple

import numpy as np

from kernels.area.problem import Area
from kernels.area.scaled import ScaledArrays

_MOST_CELLS = 8000
#: Cells in a mean processing time, beyond which a grid that is not exact gains little.
_FINE_ENOUGH = 24
#: Jobs times cells. This keeps one pass over the grid to some milliseconds.
_MOST_WORK = 8 * 10**6
#: For each group, family and cell.
_BYTES = 64


class Cells(NamedTuple):
    """In the units and the order of `ScaledArrays`. A group is of equal machines."""

    times: np.ndarray
    #: By family and cell: the cell in which a batch that starts there ends.
    ends: np.ndarray
    #: By group, family and cell: a batch may start there.
    is_open: np.ndarray
    #: By group and family.
    room: np.ndarray
    #: By group: its number of machines.
    group_sizes: np.ndarray
    #: By job: it may start in the cells from `first` up to `stop`.
    first: np.ndarray
    stop: np.ndarray
    #: By job: its least cost anywhere, and its cost off the grid, which may be infinite.
    least: np.ndarray
    outside: np.ndarray


class Grid:
    """The cells of an area up to a horizon, as many as time and memory allow."""

    def __init__(
        self,
        area: Area,
        scaled: ScaledArrays,
        horizon: int,
        memory_bytes: int,
        is_rough: bool = False,
    ) -> None:
        """A rough grid is exact only if that takes no more cells."""
        self.area, self.scaled = area, scaled
        # Jobs of several sizes may fit two machines together, and yet not each of them.
        pooled = scaled.problem.families["one_size"].all()
        groups: dict[object, list[int]] = {}
        for number, machine in enumerate(area.machines):
            groups.setdefault(machine if pooled else number, []).append(number)
        self.groups = list(groups.values())
        rows = len(self.groups) * len(area.length)
        most = min(_MOST_CELLS, _MOST_WORK // (len(area.jobs) + 4 * rows))
        most = max(1, min(most, memory_bytes // (_BYTES * rows)))
        even_starts = _even_starts(area, horizon, most)
        most = len(even_starts) if is_rough else min(most, _MOST_WORK // 8 // len(area.jobs))
        every_start = _every_start(area, horizon, most)
        self.is_exact = every_start is not None
        self.cells = self._cells([*(every_start or even_starts), horizon])

    def real_bound(self, value: float) -> int:
        """A bound in the area's own numbers, rounded up to a cost that a plan can have."""
        step = self.area.cost_step
        return ceil(Fraction(max(value, 0)) * self.scaled.cost_unit / step) * step

    def _cells(self, edges: list[int]) -> Cells:
        area, scaled, count = self.area, self.scaled, len(edges) - 1
        exact = np.array(edges, np.int64 if edges[-1] + max(area.length) < 2**62 else object)
        ends = np.array([exact.searchsorted(exact[:-1] + p, "right") - 1 for p in area.length])
        # A family whose batches fit within a cell would take no time. It is left off the grid.
        is_timed = (ends - np.arange(count)).min(axis=1) > 0
        first_machines = [group[0] for group in self.groups]
        room = scaled.problem.room[first_machines]
        is_open = np.repeat(((room > 0) & is_timed)[:, :, None], count, axis=2)
        lengths = np.array(area.length, exact.dtype)
        for group, machine in enumerate(area.machines[number] for number in first_machines):
            is_open[group, :, : max(bisect_right(edges, machine.free_from) - 1, 0)] = False
            for start, end in zip(machine.down_starts, machine.down_ends, strict=True):
                if end > edges[0] and start - max(area.length) < edges[-1]:
                    low = bisect_right(edges, start - max(area.length))
                    stop = bisect_right(edges, end) - 1
                    is_open[group, :, low:stop] &= exact[low:stop] + lengths[:, None] <= start

        def cost(job: int, start: int) -> float:
            if start > area.latest.get(job, start):
                return np.inf
            return area.batch_cost([job], start + area.processing[job]) / scaled.cost_unit

        least = np.array([cost(job, area.earliest[job]) for job in scaled.order])
        late = [cost(job, max(edges[-1], area.earliest[job])) for job in scaled.order]
        stops = [bisect_right(edges, area.latest.get(job, edges[-1])) for job in scaled.order]
        return Cells(
            np.array([time / scaled.time_unit for time in edges[:-1]]),
            ends,
            is_open,
            room,
            np.array([len(group) for group in self.groups]),
            np.array([bisect_right(edges, area.ready[job]) - 1 for job in scaled.order]),
            np.minimum(stops, count),
            least,
            np.where(is_timed[scaled.problem.jobs["family"]], late, least),
        )


def _every_start(area: Area, horizon: int, most: int) -> list[int] | None:
    """A batch starts when a job is ready, a machine comes up or a batch ends. None if too many."""
    ups = (time for machine in area.machines for time in (machine.free_from, *machine.down_ends))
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
