"""Means, and Student-t intervals around them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from farm.errors import InputError

Floats = NDArray[np.float64]

#: Samples are reduced in blocks of about this many values, which stay in the processor's cache.
_BLOCK = 2**16


class Moments(NamedTuple):
    """Of each of several samples. NaN is no value, and is not counted."""

    n: NDArray[np.int64]
    mean: Floats
    variance: Floats

    def at(self, samples: list[int]) -> "Moments":
        return Moments(self.n[samples], self.mean[samples], self.variance[samples])

    def half_width(self, confidence: float) -> Floats:
        """NaN where there are fewer than two values."""
        with np.errstate(all="ignore"):
            return t_quantile(confidence, self.n - 1) * np.sqrt(self.variance / self.n)


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(
            f"the confidence should lie between 0 and 1, as 0.95 does, not {confidence:g}"
        )


def t_quantile(confidence: float, degrees: Any) -> Any:
    """The multiplier of a two-sided interval."""
    return stdtrit(degrees, 0.5 + confidence / 2)


def moments(values: Floats, starts: NDArray[np.int64]) -> Moments:
    """Sample i is `values[starts[i]:starts[i + 1]]`, and none is empty."""
    cuts = [0, *(np.flatnonzero(np.diff(starts[:-1] // _BLOCK)) + 1), len(starts) - 1]
    blocks = [
        _moments(values[starts[first] : starts[last]], starts[first : last + 1] - starts[first])
        for first, last in pairwise(cuts)
    ]
    return Moments(*map(np.concatenate, zip(*blocks, strict=True)))


def _moments(values: Floats, starts: NDArray[np.int64]) -> Moments:
    sizes, firsts = np.diff(starts), starts[:-1]
    absent = np.isnan(values)
    n = sizes
    if has_gaps := absent.any():
        n = sizes - np.add.reduceat(absent, firsts, dtype=np.int64)
        values = np.where(absent, 0.0, values)
    with np.errstate(all="ignore"):
        rough = np.add.reduceat(values, firsts) / n
        deviations = values - np.repeat(rough, sizes)
        if has_gaps:
            deviations[absent] = 0.0
        # The second pass corrects the first's rounding, so equal values have no variance at all.
        drift = np.add.reduceat(deviations, firsts) / n
        squares = np.add.reduceat(np.square(deviations, out=deviations), firsts)
        variance = np.maximum(squares - n * drift**2, 0.0) / np.where(n > 1, n - 1, np.nan)
    return Moments(n, np.where(np.isfinite(rough), rough + drift, rough), variance)
