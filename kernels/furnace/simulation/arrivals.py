"""The families' arrival times, a stretch at a time. Where the stretches end changes nothing."""

from collections.abc import Callable
from enum import IntEnum
from math import fsum, inf, sqrt

import numpy as np
from numpy.random import SeedSequence

from kernels.core.compiling.jit import compiled, without_refcounts
from kernels.core.simulation.streams import substream
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.arrival_log import Families
from kernels.furnace.parameters.point import FurnaceParameters

#: Given a time, draws each family's further arrivals up to about then. It also returns the time
#: before which all arrivals, and the one after them, are now known.
Source = Callable[[float], tuple[list[Floats], float]]


class Stream(IntEnum):
    """The sources of randomness."""

    GAPS = 0
    FAMILIES = 1
    SERVICE = 2
    REPORTS = 3
    FORECAST_ERRORS = 4
    BLOCKS = 5
    OUTAGES = 6


def stream_order(system: FurnaceParameters) -> list[int]:
    """The families in an order of their own, so that how they were listed changes no draw."""
    traits = list(
        zip(system.rates, system.mean_times, system.capacity, system.holding_cost, strict=True)
    )
    return sorted(range(len(traits)), key=traits.__getitem__)


def family_streams(
    system: FurnaceParameters, seed: SeedSequence, source: Stream
) -> list[np.random.Generator]:
    """One stream for each family."""
    return [substream(seed, source, int(place)) for place in np.argsort(stream_order(system))]


def source_of(system: FurnaceParameters, seed: SeedSequence) -> Source:
    if (log := system.log) is None:
        return (_Correlated if system.correlation else _Independent)(system, seed)
    if system.bootstrap_block is None:
        times, families = log.as_it_happened(system.family_names)
    else:
        stream = substream(seed, Stream.BLOCKS)
        times, families = log.resampled(system.family_names, system.bootstrap_block, stream)
    return lambda _: (_split(times, families, system.family_count), inf)


class _Independent:
    """A renewal process for each family."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence) -> None:
        self._rates = system.rates
        self._shapes = [system.arrival_shape(family) for family in range(system.family_count)]
        self._streams = family_streams(system, seed, Stream.GAPS)
        self._last = [0.0] * system.family_count

    def __call__(self, until: float) -> tuple[list[Floats], float]:
        return [self._draw(family, until) for family in range(len(self._rates))], until

    def _draw(self, family: int, until: float) -> Floats:
        parts, rate = [], self._rates[family]
        while (last := self._last[family]) <= until:
            expected = (until - last) * rate
            count = int(expected + 3 * sqrt(expected)) + 16
            parts.append(self._shapes[family].draw(self._streams[family], count))
            self._last[family] = _accumulate(parts[-1], last, 1 / rate)
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


class _Correlated:
    """One Poisson process. A job repeats the last one's family, or else draws from the mix."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence) -> None:
        self._gaps = substream(seed, Stream.GAPS)
        self._chances = substream(seed, Stream.FAMILIES)
        self._order = np.array(stream_order(system), np.uint8)
        self._rate, self._correlation = fsum(system.rates), system.correlation
        self._mix = np.cumsum(np.array(system.rates)[self._order] / self._rate)[:-1]
        self._time = 0.0
        self._last_pick = self._chances.random()

    def __call__(self, until: float) -> tuple[list[Floats], float]:
        count = int(max(until - self._time, 0) * self._rate) + 16
        times = self._gaps.standard_exponential(count)
        self._time = _accumulate(times, self._time, 1 / self._rate)
        repeats, picks = self._chances.random((count, 2)).T
        picker = np.where(repeats < self._correlation, 0, np.arange(1, count + 1))
        picks = np.concatenate([[self._last_pick], picks])[np.maximum.accumulate(picker)]
        self._last_pick = picks[-1]
        families = self._order[np.searchsorted(self._mix, picks)]
        return _split(times, families, len(self._order)), self._time


def _split(times: Floats, families: Families, count: int) -> list[Floats]:
    ends = np.bincount(families, minlength=count).cumsum()
    return np.split(times[np.argsort(families, kind="stable")], ends[:-1])


@without_refcounts
@compiled
def _accumulate(gaps: Floats, time: float, scale: float) -> float:
    """Turn gaps into times, in place, and return the last."""
    for job in range(len(gaps)):
        time += gaps[job] * scale
        gaps[job] = time
    return time
