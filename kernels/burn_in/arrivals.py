"""Poisson arrivals, drawn a block at a time, and their reports for the forecast."""

from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.burn_in.draws import exponential
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.view import LOOK_AHEAD, Floats, Integers
from kernels.core.compiling.jit import compiled, without_refcounts
from kernels.core.simulation.split_mix import BITS, random_bits
from kernels.core.simulation.streams import substream

_KEYS, _REPORTS, _ERRORS = range(3)
#: So many leading bits of a draw say where the search for its family starts.
_GUIDE_BITS = 10
#: In standard deviations. It bounds how far ahead an arrival can be that is predicted soon.
_LARGEST_ERROR = 6


class Block(NamedTuple):
    """Arrivals in order of time, and those among them that are reported."""

    #: No arrival further ahead than this can be in a forecast.
    reach: float
    time: Floats
    family: Integers
    reported_time: Floats
    reported_family: Integers
    #: Of each reported arrival's predicted time; empty if forecasts are exact.
    error: Floats
    #: Room for one noisy forecast.
    noisy_time: Floats
    noisy_family: Integers


class Arrivals:
    """The arrivals depend on the seed alone: not on the policy, the forecast or the blocks."""

    def __init__(self, system: BurnInParameters, seed: SeedSequence, reports: bool) -> None:
        self._mean_gap = 1 / system.rate
        self._keys = substream(seed, _KEYS).bit_generator.random_raw(2)
        self._unreported = system.unreported_share if reports else 0.0
        self._spread = system.forecast_error if reports else 0.0
        if self._unreported or self._spread:
            self._reports, self._errors = substream(seed, _REPORTS), substream(seed, _ERRORS)
        # Drawing by size makes the order in which the families are listed irrelevant.
        self._ranking = np.array(system.oven.ranking)
        shares = np.cumsum(np.array(system.mix)[self._ranking])
        self._limits = np.round(shares / shares[-1] * 2**BITS).astype(np.int64)
        starts = np.arange(2**_GUIDE_BITS) << BITS - _GUIDE_BITS
        self._guide = np.searchsorted(self._limits, starts, "right").astype(np.uint8)
        self._drawn, self._last_time = 0, 0.0
        times, families = np.zeros(0), np.zeros(0, np.int64)
        reach = LOOK_AHEAD * system.processing_time + _LARGEST_ERROR * self._spread
        self.block = Block(
            reach if reports else 0.0, times, families, times, families, times, times, families
        )

    def refill(self, used: int, count: int) -> None:
        """Drop the arrivals that have come, and draw `count` more."""
        old = self.block
        kept = len(old.time) - used
        reports_used = np.searchsorted(old.reported_time, old.time[used] if kept else np.inf)
        time, family = np.empty(kept + count), np.empty(kept + count, np.int64)
        time[:kept], family[:kept] = old.time[used:], old.family[used:]
        new = time[kept:], family[kept:]
        _draw(*new, self._keys, self._drawn, self._mean_gap)
        _place(*new, self._last_time, self._limits, self._guide, self._ranking)
        self._drawn, self._last_time = self._drawn + count, time[-1]
        block = old._replace(time=time, family=family, reported_time=time, reported_family=family)
        if self._unreported or self._spread:
            reported = np.flatnonzero(self._reports.random(count) >= self._unreported)
            block = block._replace(
                reported_time=np.append(old.reported_time[reports_used:], time[kept:][reported]),
                reported_family=np.append(
                    old.reported_family[reports_used:], family[kept:][reported]
                ),
            )
            if self._spread:
                normal = self._errors.standard_normal(count)
                errors = self._spread * normal.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
                block = block._replace(
                    error=np.append(old.error[reports_used:], errors[reported]),
                    noisy_time=np.zeros_like(time),
                    noisy_family=np.zeros_like(family),
                )
        self.block = block


@without_refcounts
@compiled
def _draw(gap: Floats, bits: Integers, keys: NDArray[np.uint64], first: int, mean: float) -> None:
    gap_key, family_key = keys[0], keys[1]
    for arrival in range(len(gap)):
        gap[arrival] = mean * exponential(random_bits(gap_key, first + arrival))
        bits[arrival] = random_bits(family_key, first + arrival)


@without_refcounts
@compiled
def _place(
    time: Floats,
    family: Integers,
    clock: float,
    limits: Integers,
    guide: NDArray[np.uint8],
    ranking: Integers,
) -> None:
    """Turn gaps into times, and random bits into families."""
    for arrival in range(len(time)):
        clock += time[arrival]
        time[arrival] = clock
        bits = family[arrival]
        rank = np.uint64(guide[np.uint64(bits >> BITS - _GUIDE_BITS)])
        while bits >= limits[rank]:
            rank += np.uint64(1)
        family[arrival] = ranking[rank]
