"""The differences between the means of many pairs of samples, paired or independent."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtr, stdtr

from farm.stats.intervals import (
    Floats,
    Integers,
    Interval,
    moments,
    proportion_interval,
    starts_of,
    t_quantile,
)
from farm.stats.samples import Samples

#: Pairs are taken in blocks of about this many replications, which bounds the memory.
_BLOCK = 2**20
#: With fewer yeses than this on either side, a ratio of proportions gets no interval.
_FEWEST_FOR_A_RATIO = 10


class Differences(NamedTuple):
    """By pair: a sample's mean minus a base's. An error is a standard error."""

    n: Integers
    base_n: Integers
    mean: Floats
    base: Floats
    error: Floats
    own_error: Floats
    base_error: Floats
    degrees: Floats
    #: For paired proportions: the share of replications where only the sample has a yes.
    only_own: Floats
    is_paired: bool
    is_proportion: bool

    @property
    def value(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.mean - self.base

    @property
    def percent(self) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self.base != 0, 100 * (self.value / abs(self.base)), np.nan)

    @property
    def pairing_gain(self) -> Floats:
        """How many times as many independent replications would give the same error."""
        with np.errstate(all="ignore"):
            gain = (np.hypot(self.own_error, self.base_error) / self.error) ** 2
        return gain if self.is_paired else np.full(len(gain), np.nan)

    def interval(self, confidence: Any) -> Interval:
        if self.is_proportion:
            return self._of_proportions(confidence)
        with np.errstate(all="ignore"):
            half_width = np.where(
                self.error == 0, 0.0, t_quantile(confidence, self.degrees) * self.error
            )
        return Interval.around(self.value, half_width, half_width)

    def p_values(self) -> Floats:
        """Two-sided, against no difference. For proportions McNemar's or Fisher's exact test."""
        if not self.is_proportion:
            with np.errstate(all="ignore"):
                found = 2 * stdtr(self.degrees, -abs(self.value) / self.error)
            return np.where((self.error == 0) & ~np.isnan(self.value), self.value == 0, found)
        if self.is_paired:
            own, base = (_count(share, self.n) for share in self._discordant())
            found = bdtr(np.minimum(own, base), own + base, 0.5)
        else:
            from scipy.stats import hypergeom

            own, base = _count(self.mean, self.n), _count(self.base, self.base_n)
            yeses = hypergeom(self.n + self.base_n, own + base, self.n)
            found = np.minimum(yeses.cdf(own), yeses.sf(own - 1))
        return np.where(np.isnan(self.value), np.nan, np.minimum(2 * found, 1.0))

    def percent_interval(self, confidence: float) -> tuple[Floats, Floats]:
        """Fieller's interval, which allows for the base's own error.

        It holds each ratio r for which difference − r · base could be zero. There is none to give
        if the base itself could be.
        """
        with np.errstate(all="ignore"):
            value, error, own, base = (
                x / abs(self.base)
                for x in (self.value, self.error, self.own_error, self.base_error)
            )
            t_squared = t_quantile(confidence, self.degrees) ** 2
            covariance = (own**2 - base**2 - error**2) / 2  # of the difference and the base
            a = 1 - t_squared * base**2
            b = value - np.sign(self.base) * t_squared * covariance
            c = value**2 - t_squared * error**2
            centre, spread = b / a, np.sqrt(np.maximum(b * b - a * c, 0)) / a
            exists = a > 0
            if self.is_proportion:
                yeses = np.minimum(self.mean * self.n, self.base * self.base_n)
                exists &= (yeses >= _FEWEST_FOR_A_RATIO) & (error > 0)
            low, high = (np.where(exists, 100 * (centre + s * spread), np.nan) for s in (-1, 1))
        return low, high

    def _discordant(self) -> tuple[Floats, Floats]:
        return self.only_own, np.maximum(self.only_own - self.value, 0.0)

    def _of_proportions(self, confidence: Any) -> Interval:
        """Newcombe's square-and-add, of exact intervals. Only pairs that disagree count."""
        own, base = self._discordant() if self.is_paired else (self.mean, self.base)
        first = proportion_interval(own, self.n, confidence)
        second = proportion_interval(base, self.base_n, confidence)
        with np.errstate(all="ignore"):
            # A pair that counts for one side cannot count for the other.
            link = np.nan_to_num(np.sqrt(own * base / ((1 - own) * (1 - base)))) * self.is_paired

        def added(one: Floats, other: Floats) -> Floats:
            return np.sqrt(one**2 + other**2 + 2 * np.minimum(link, 1) * one * other)

        below = added(own - first.low, second.high - base)
        return Interval.around(self.value, below, added(first.high - own, base - second.low))


def differences(samples: Samples, own: Any, base: Any, paired: bool) -> Differences:
    """Sample `own[i]` minus `base[i]`: over the replications that both have, or else by Welch."""
    own, base = np.asarray(own, np.int64), np.asarray(base, np.int64)
    columns = _paired(samples, own, base) if paired and len(own) else _welch(samples, own, base)
    found = Differences(*columns, is_paired=paired, is_proportion=samples.is_proportion)  # type: ignore[misc]
    is_exact = samples.exact[own] & samples.exact[base]
    return found._replace(error=np.where(is_exact & (found.n > 0), 0.0, found.error))


def holm(p_values: Floats) -> Floats:
    """Adjusted so that the chance of any false finding among them stays at the level used."""
    order = np.argsort(p_values, kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def _paired(samples: Samples, own: Integers, base: Integers) -> list[Any]:
    lengths = np.minimum(samples.sizes[own], samples.sizes[base])
    cuts = [0, *(np.flatnonzero(np.diff(starts_of(lengths)[:-1] // _BLOCK)) + 1), len(own)]
    blocks = []
    for block in (slice(*ends) for ends in pairwise(cuts)):
        starts = starts_of(lengths[block])
        first, second = (samples.leading(side[block], lengths[block]) for side in (own, base))
        with np.errstate(all="ignore"):
            half_gaps = first / 2 - second / 2  # whole ones could overflow
        first[np.isnan(half_gaps)] = second[np.isnan(half_gaps)] = np.nan
        x, y, gap = (moments(values, starts) for values in (first, second, half_gaps))
        with np.errstate(all="ignore"):
            only_own = np.add.reduceat(half_gaps > 0, starts[:-1], dtype=np.int64) / x.n
            errors = (2 * gap.error, x.error, y.error)
        blocks.append((x.n, x.n, x.mean, y.mean, *errors, x.n - 1.0, only_own))
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]


def _welch(samples: Samples, own: Integers, base: Integers) -> list[Any]:
    x, y = samples.moments.at(own), samples.moments.at(base)
    first, second = (
        np.where(samples.exact[own], 0, x.error),
        np.where(samples.exact[base], 0, y.error),
    )
    with np.errstate(all="ignore"):
        error = np.hypot(first, second)
        spread = sum(
            (part / error) ** 4 / np.maximum(n - 1, 1) for part, n in ((first, x.n), (second, y.n))
        )
        degrees = np.where(error > 0, 1 / spread, np.minimum(x.n, y.n) - 1.0)
    return [x.n, y.n, x.mean, y.mean, error, first, second, degrees, x.mean]


def _count(share: Floats, n: Integers) -> Integers:
    return np.rint(np.nan_to_num(share) * n).astype(np.int64)
