"""Poisson arrivals, drawn a block at a time, and what the forecast tells of them."""

from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.view import LOOK_AHEAD, Floats, Integers
from kernels.compiled import compiled
from kernels.simulation.loops import lean
from kernels.simulation.streams import substream

_GAPS, _FAMILIES, _REPORTS, _ERRORS = range(4)
_GUIDE_SIZE = 1024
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

    def __init__(self, parameters: BurnInParameters, seed: SeedSequence, reports: bool) -> None:
        self._mean_gap = 1 / parameters.rate
        self._gaps, self._families = substream(seed, _GAPS), substream(seed, _FAMILIES)
        self._unreported = parameters.unreported_share if reports else 0.0
        self._spread = parameters.forecast_error if reports else 0.0
        if self._unreported or self._spread:
            self._reports, self._errors = substream(seed, _REPORTS), substream(seed, _ERRORS)
        # Drawing by size makes the order in which the families are listed irrelevant.
        self._ranking = np.array(parameters.oven.ranking)
        shares = np.cumsum(np.array(parameters.mix)[self._ranking])
        self._shares = shares / shares[-1]
        self._guide = np.searchsorted(self._shares, np.arange(_GUIDE_SIZE) / _GUIDE_SIZE, "right")
        self._last_time = 0.0
        times, families = np.zeros(0), np.zeros(0, np.int64)
        reach = LOOK_AHEAD * parameters.processing_time + _LARGEST_ERROR * self._spread
        self.block = Block(
            reach if reports else 0.0, times, families, times, families, times, times, families
        )

    def refill(self, used: int, reports_used: int, count: int) -> None:
        """Drop the arrivals that have come, and draw `count` more."""
        old = self.block
        kept = len(old.time) - used
        time, family = np.empty(kept + count), np.empty(kept + count, np.int64)
        time[:kept], family[:kept] = old.time[used:], old.family[used:]
        self._gaps.standard_exponential(out=time[kept:])
        _place(
            time[kept:],
            family[kept:],
            self._families.random(count),
            self._last_time,
            self._mean_gap,
            self._shares,
            self._guide,
            self._ranking,
        )
        self._last_time = time[-1]
        block = old._replace(time=time, family=family, reported_time=time, reported_family=family)
        if self._unreported or self._spread:
            told = np.flatnonzero(self._reports.random(count) >= self._unreported)
            block = block._replace(
                reported_time=np.append(old.reported_time[reports_used:], time[kept:][told]),
                reported_family=np.append(old.reported_family[reports_used:], family[kept:][told]),
            )
            if self._spread:
                normal = self._errors.standard_normal(count)
                errors = self._spread * normal.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
                block = block._replace(
                    error=np.append(old.error[reports_used:], errors[told]),
                    noisy_time=np.zeros_like(time),
                    noisy_family=np.zeros_like(family),
                )
        self.block = block


@lean
@compiled
def _place(
    time: Floats,
    family: Integers,
    uniform: Floats,
    clock: float,
    mean_gap: float,
    shares: Floats,
    guide: Integers,
    ranking: Integers,
) -> None:
    """Turn standard gaps into times, and uniform numbers into families by a guide table."""
    for arrival in range(len(time)):
        clock += mean_gap * time[arrival]
        time[arrival] = clock
        rank = guide[int(uniform[arrival] * _GUIDE_SIZE)]
        while uniform[arrival] >= shares[rank]:
            rank += 1
        family[arrival] = ranking[rank]
