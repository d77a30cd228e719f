"""The stream of jobs, a stretch at a time. How it is cut into stretches changes nothing."""

from collections.abc import Callable
from enum import IntEnum
from math import fsum

import numpy as np
from numpy.random import SeedSequence

from kernels.compiled import compiled
from kernels.furnace.distributions import Floats
from kernels.furnace.history import Families
from kernels.furnace.parameters import FurnaceParameters
from kernels.simulation.loops import lean
from kernels.simulation.streams import substream

#: Gives the times and families of about so many more jobs; of none only when a log has ended.
Source = Callable[[int], tuple[Floats, Families]]


class Stream(IntEnum):
    """The sources of randomness."""

    GAPS = 0
    FAMILIES = 1
    SERVICE = 2
    REPORTS = 3
    FORECAST_ERRORS = 4
    BLOCKS = 5


def stream_order(system: FurnaceParameters) -> list[int]:
    """The families in an order of their own, so that how they were listed changes no draw."""
    traits = list(
        zip(system.rates, system.mean_times, system.capacity, system.holding_cost, strict=True)
    )
    return sorted(range(len(traits)), key=traits.__getitem__)


def source_of(system: FurnaceParameters, seed: SeedSequence) -> Source:
    if (history := system.history) is None:
        return (_Poisson if system.arrivals == "poisson" else _Renewal)(system, seed)
    if system.bootstrap_block is None:
        return _Replay(*history.as_it_happened(system.family_names))
    stream = substream(seed, Stream.BLOCKS)
    return _Replay(*history.resampled(system.family_names, system.bootstrap_block, stream))


class _Replay:
    def __init__(self, times: Floats, families: Families) -> None:
        self._times, self._families = times, families

    def __call__(self, count: int) -> tuple[Floats, Families]:
        times, self._times = self._times[:count], self._times[count:]
        families, self._families = self._families[:count], self._families[count:]
        return times, families


class _Poisson:
    """One Poisson process, whose jobs draw their families from the mix."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence) -> None:
        self._gaps = substream(seed, Stream.GAPS)
        self._chances = substream(seed, Stream.FAMILIES)
        self._order = np.array(stream_order(system), np.uint8)
        self._mean_gap = 1 / fsum(system.rates)
        mix = np.cumsum(np.array(system.rates)[self._order] * self._mean_gap)[:-1]
        self._correlation = system.correlation
        self._limits = system.correlation + (1 - system.correlation) * mix
        self._time = 0.0
        self._family = int(self._order[np.searchsorted(mix, self._chances.random())])

    def __call__(self, count: int) -> tuple[Floats, Families]:
        times, families = self._gaps.standard_exponential(count), np.empty(count, np.uint8)
        _accumulate(times, self._time, self._mean_gap)
        chances = self._chances.random(count)
        _mark(families, chances, self._family, self._correlation, self._limits, self._order)
        self._time, self._family = float(times[-1]), int(families[-1])
        return times, families


class _Renewal:
    """An independent renewal process for each family, merged."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence) -> None:
        order = stream_order(system)
        self._order = np.array(order, np.uint8)
        self._rates = np.array(system.rates)[order]
        self._shapes = [system.arrival_shape(family) for family in order]
        self._streams = [substream(seed, Stream.GAPS, place) for place in range(len(order))]
        self._drawn = [np.empty(0) for _ in order]
        self._time = 0.0

    def __call__(self, count: int) -> tuple[Floats, Families]:
        parts: list[Floats] = []
        while not any(map(len, parts)):
            self._time += count / self._rates.sum()
            parts = [self._take(place) for place in range(len(self._order))]
        times = np.concatenate(parts)
        merged = np.argsort(times, kind="stable")
        return times[merged], np.repeat(self._order, list(map(len, parts)))[merged]

    def _take(self, place: int) -> Floats:
        """One family's arrivals up to the present end. At least one later one stays drawn."""
        drawn, rate = self._drawn[place], self._rates[place]
        while (last := drawn[-1] if len(drawn) else 0.0) <= self._time:
            count = int((self._time - last) * rate) + 64
            more = self._shapes[place].draw(self._streams[place], count)
            _accumulate(more, last, 1 / rate)
            drawn = np.concatenate([drawn, more])
        cut = np.searchsorted(drawn, self._time, side="right")
        self._drawn[place] = drawn[cut:]
        return drawn[:cut]


@lean
@compiled
def _accumulate(gaps: Floats, time: float, scale: float) -> None:
    for job in range(len(gaps)):
        time += gaps[job] * scale
        gaps[job] = time


@lean
@compiled
def _mark(
    families: Families,
    chances: Floats,
    last: int,
    correlation: float,
    limits: Floats,
    order: Families,
) -> None:
    """A chance below `correlation` repeats the last family; `limits` divide the rest."""
    for job in range(len(families)):
        families[job] = order[0]
    for place in range(len(limits)):
        limit, family = limits[place], order[place + 1]
        for job in range(len(families)):
            families[job] = family if chances[job] >= limit else families[job]
    if correlation > 0:
        for job in range(len(families)):
            last = last if chances[job] < correlation else families[job]
            families[job] = last
