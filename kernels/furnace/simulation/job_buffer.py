"""The jobs that a run holds in memory: those that wait, and a stretch of those to come."""

from math import fsum, inf
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation.arrivals import Stream, family_streams, source_of
from kernels.furnace.view import Integers

#: Jobs drawn at a time. They should fit in the processor's cache.
STRETCH = 49_152
#: No forecast of random arrivals reaches further than this many mean gaps between arrivals.
REACH = 5000
#: How many sentinels follow a family's jobs, so that this many can be read at once.
PADDING = 8

_SENTINELS = np.full(PADDING, inf)


class Jobs(NamedTuple):
    """The buffer's arrays, as compiled code reads them."""

    #: Family by family: the arrival times, ascending, and then sentinels at infinity.
    time: Floats
    #: The forecast of each `time`; inf for a job that is not reported.
    predicted: Floats
    #: Where each family's first unserved job stands.
    head: Integers
    #: Room for a forecast to keep a place in each family.
    cursor: Integers
    #: How far ahead in time a forecast may look.
    reach: float


class JobBuffer:
    """Draws the jobs, and learns on the way when the warm-up and the run end."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence, looks_ahead: bool) -> None:
        self._system = system
        self._source = source_of(system, seed)
        self._rate = fsum(system.rates)
        self._known, self._served = 0.0, 0
        self._noise = []
        if looks_ahead and (system.unreported_share or system.forecast_error):
            sources = (Stream.REPORTS, Stream.FORECAST_ERRORS)
            self._noise = [family_streams(system, seed, source) for source in sources]
        reach = inf if system.arrival_log else REACH / self._rate
        if not looks_ahead or system.unreported_share == 1:
            reach = 0.0

        self.start = inf if system.warmup_jobs else system.warmup or 0.0
        self.end = system.horizon or inf
        #: From this time on `jobs` may lack an arrival that matters, and must `refill`.
        self.limit = 0.0
        head = np.zeros(system.family_count, np.int64)
        self.jobs = Jobs(_SENTINELS, _SENTINELS, head, head.copy(), reach)
        self._starts = self._ends = head.copy()

    def refill(self, waiting: int) -> None:
        """Drop the served jobs and draw more."""
        old, system = self.jobs, self._system
        self._served += int((old.head - self._starts).sum())
        to_end = system.jobs or (system.horizon or 0) * self._rate
        to_end += (old.reach - self._known) * self._rate
        # The queue is copied every time, so a long one calls for longer stretches.
        most = max(STRETCH, 1024 * system.family_count, waiting)
        wanted = min(max(to_end, 0) + 256 + 3 * np.sqrt(system.jobs or 0), most)
        fresh, self._known = self._source(self._known + wanted / self._rate)

        time = predicted = self._joined(old.time, fresh)
        if self._noise:
            predicted = self._joined(old.predicted, list(map(self._forecast, fresh, *self._noise)))
        sizes = self._ends - old.head + list(map(len, fresh))
        self._ends = (sizes + PADDING).cumsum() - PADDING
        self._starts = self._ends - sizes
        self.jobs = old._replace(time=time, predicted=predicted, head=self._starts.copy())
        self.limit = inf if self._known == inf else self._known - old.reach
        if self.start == inf:
            self.start = self._arrival_of(system.warmup_jobs)
        if self.end == inf:
            self.end = self._arrival_of(system.jobs)

    def _joined(self, old: Floats, fresh: list[Floats]) -> Floats:
        parts = zip(self.jobs.head.tolist(), self._ends.tolist(), fresh, strict=True)
        return np.concatenate([p for at, end, new in parts for p in (old[at:end], new, _SENTINELS)])

    def _arrival_of(self, job: int | None) -> float:
        """When the run's n-th job arrives, or inf if that is not yet known."""
        if job is None or job - self._served > len(self.jobs.time):
            return inf
        place = job - self._served - 1
        time = float(np.partition(self.jobs.time, place)[place])
        return time if time <= self._known else inf

    def _forecast(
        self, times: Floats, reports: np.random.Generator, errors: np.random.Generator
    ) -> Floats:
        predicted = times + errors.normal(0, self._system.forecast_error, len(times))
        predicted[reports.random(len(times)) < self._system.unreported_share] = inf
        return predicted
