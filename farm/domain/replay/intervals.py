"""Intervals from one history, by the circular block bootstrap of what became of its jobs.

Every rule, and the actual history, is resampled by the same blocks, so differences are paired.
"""

from math import nan, sqrt

import numpy as np
from scipy.special import stdtrit

from kernels.core.errors import InputError
from kernels.furnace.distributions import Floats

CONFIDENCE = 0.95
FEWEST_BLOCKS, MOST_BLOCKS = 4, 1000

_RESAMPLES = 1000
_USUAL_BLOCKS = 10
#: A block that is chosen for the user lasts at least this many of the longest batches.
_BATCHES_IN_A_BLOCK = 5
_FEWEST_JOBS = 10


def block_count(period: float, block: float | None, longest_batch: float) -> int:
    """Into how many blocks the log is cut; 0 if it is too short for intervals."""
    if block is None:
        count = int(min(_USUAL_BLOCKS, period / (_BATCHES_IN_A_BLOCK * longest_batch)))
        return count if count >= FEWEST_BLOCKS else 0
    if not (block > 0 and FEWEST_BLOCKS - 0.5 <= period / block <= MOST_BLOCKS):
        raise InputError(
            f"block: the log is {period:g} long, and must hold from {FEWEST_BLOCKS} to "
            f"{MOST_BLOCKS:,} blocks of {block:g}"
        )
    return round(period / block)


class Bootstrap:
    """Resamples of the jobs that arrive at `times`, which ascend and lie within `period`."""

    def __init__(self, times: Floats, period: float, blocks: int) -> None:
        self._blocks = blocks if len(times) >= _FEWEST_JOBS else 0
        starts = np.random.default_rng(0).random((_RESAMPLES, self._blocks)) * period
        twice = np.concatenate([times, times + period])
        self._first = np.searchsorted(twice, starts)
        self._last = np.searchsorted(twice, starts + period / max(blocks, 1))

    def ratio(self, values: Floats, base: Floats) -> tuple[float, float, float]:
        """The ratio of two sums over the jobs, and the ends of its interval.

        So few blocks would make a percentile interval too narrow. This is Student's, from the
        bootstrap's standard error.
        """
        if not base.any():
            return nan, nan, nan
        ratio = float(values.sum() / base.sum())
        if not self._blocks:
            return ratio, nan, nan
        running = np.concatenate([[0.0], np.tile(values - ratio * base, 2).cumsum()])
        errors = (running[self._last] - running[self._first]).sum(axis=1) / base.sum()
        standard_error = errors.std() * sqrt(self._blocks / (self._blocks - 1))
        half_width = float(stdtrit(self._blocks - 1, (1 + CONFIDENCE) / 2) * standard_error)
        return ratio, max(ratio - half_width, 0.0), ratio + half_width
