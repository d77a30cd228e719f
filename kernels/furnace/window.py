"""The jobs that a run holds in memory: those that wait, then a stretch of those to come."""

from math import fsum, inf
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.compiled import compiled
from kernels.furnace.arrivals import Stream, source_of
from kernels.furnace.distributions import Floats
from kernels.furnace.history import Families
from kernels.furnace.parameters import FurnaceParameters
from kernels.furnace.view import Integers
from kernels.simulation.loops import lean
from kernels.simulation.streams import substream

STRETCH = 32_768


class Jobs(NamedTuple):
    """The last job is a sentinel, which arrives at infinity."""

    time: Floats
    family: Families
    #: The forecast of `time`; inf for a job that is not reported.
    predicted: Floats
    #: The jobs' positions, family by family in order of arrival; the sentinel ends each family.
    by_family: NDArray[np.uint32]
    #: Where in `by_family` each family's first unserved job stands.
    head: Integers


class Window:
    """Draws the jobs, and learns on the way when the warm-up and the run end."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence, margin: int) -> None:
        """`margin` is how many coming jobs must be at hand whenever a rule decides."""
        self._system, self._margin = system, margin
        self._source = source_of(system, seed)
        self._drawn = 0
        self._expected = system.jobs or (system.horizon or inf) * fsum(system.rates)
        self._exact = not (system.unreported_share or system.forecast_error)
        if not self._exact:
            self._reports = substream(seed, Stream.REPORTS)
            self._errors = substream(seed, Stream.FORECAST_ERRORS)
        self.start = inf if system.warmup_jobs else system.warmup or 0.0
        self.end = system.horizon or inf
        #: Once this many of `jobs` have arrived, it is time to `advance`.
        self.limit = 0
        never, head = np.array([inf]), np.zeros(system.family_count, np.int64)
        self.jobs = Jobs(never, np.zeros(1, np.uint8), never, np.zeros(1, np.uint32), head)

    def advance(self, queue: Integers, admitted: int) -> int:
        """Drop the served jobs and draw more. Returns how many of the new `jobs` have arrived."""
        old = self.jobs
        waiting = [old.by_family[at : at + n] for at, n in zip(old.head, queue, strict=True)]
        kept = np.concatenate([*waiting, np.arange(admitted, len(old.time) - 1)])
        wanted = min(max(self._expected - self._drawn, 0) + 2 * self._margin + 256, STRETCH)
        # A long queue is copied every time, so the stretches grow with it.
        times, families = self._source(max(int(wanted), len(kept) - self._margin))
        self._find_ends(times)

        time = np.concatenate([old.time[kept], times, old.time[-1:]])
        family = np.concatenate([old.family[kept], families, old.family[-1:]])
        predicted = time
        if not self._exact:
            predicted = np.concatenate([old.predicted[kept], self._forecast(times), [inf]])
        by_family = np.empty(len(time) - 1 + len(queue), np.uint32)
        _group(family, by_family, old.head)
        self.jobs = Jobs(time, family, predicted, by_family, old.head)
        self.limit = len(time) - 1 - self._margin if len(times) else len(time)
        return sum(map(len, waiting))

    def _find_ends(self, times: Floats) -> None:
        before, self._drawn = self._drawn, self._drawn + len(times)
        if before < (last := self._system.warmup_jobs or 0) <= self._drawn:
            self.start = float(times[last - before - 1])
        if before < (last := self._system.jobs or 0) <= self._drawn:
            self.end = float(times[last - before - 1])

    def _forecast(self, times: Floats) -> Floats:
        predicted = times + self._errors.normal(0, self._system.forecast_error, len(times))
        predicted[self._reports.random(len(times)) < self._system.unreported_share] = inf
        return predicted


@lean
@compiled
def _group(family: Families, by_family: NDArray[np.uint32], head: Integers) -> None:
    """Fill `by_family` and `head` by a counting sort."""
    sentinel = len(family) - 1
    for each in range(len(head)):
        head[each] = 0
    for job in range(sentinel):
        head[family[job]] += 1
    end = -1
    for each in range(len(head)):
        end += head[each] + 1
        head[each] = end
        by_family[end] = sentinel
    for later in range(sentinel):
        job = sentinel - 1 - later
        place = head[family[job]] - 1
        by_family[place] = job
        head[family[job]] = place
