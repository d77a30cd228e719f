"""The difference between two means, from paired or independent replications."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from farm.stats.intervals import Floats, t_quantile


@dataclass(frozen=True)
class Difference:
    """A level's mean minus a base's. Variances and the covariance are those of the means."""

    n: int
    mean: float = math.nan
    base: float = math.nan
    variance: float = math.nan
    base_variance: float = math.nan
    #: Between the difference and the base.
    covariance: float = math.nan
    degrees: float = math.nan

    @property
    def value(self) -> float:
        return self.mean - self.base

    def half_width(self, confidence: float) -> float:
        return float(t_quantile(confidence, self.degrees)) * math.sqrt(self.variance)

    @property
    def p_value(self) -> float:
        """Two-sided, against no difference."""
        if self.variance == 0:
            return float(self.value == 0)
        return 2 * float(stdtr(self.degrees, -abs(self.value) / math.sqrt(self.variance)))

    @property
    def percent(self) -> float:
        return 100 * self.value / abs(self.base) if self.base else math.nan

    def percent_interval(self, confidence: float) -> tuple[float, float]:
        """Fieller's interval, which allows for the base's own error.

        It holds each ratio r for which difference − r · base could be zero. There is none to give
        if the base itself could be.
        """
        t_squared = float(t_quantile(confidence, self.degrees)) ** 2
        a = self.base**2 - t_squared * self.base_variance
        b = self.value * self.base - t_squared * self.covariance
        c = self.value**2 - t_squared * self.variance
        if not a > 0:
            return math.nan, math.nan
        centre, spread = math.copysign(1, self.base) * b / a, math.sqrt(max(b * b - a * c, 0)) / a
        return 100 * (centre - spread), 100 * (centre + spread)


def difference(values: Floats, base: Floats, paired: bool) -> Difference:
    """By replication if `paired`, over those that both have; otherwise by Welch's method."""
    if paired:
        both = min(len(values), len(base))
        present = ~(np.isnan(values[:both]) | np.isnan(base[:both]))
        values, base = values[:both][present], base[:both][present]
    else:
        values, base = values[~np.isnan(values)], base[~np.isnan(base)]
    n = min(len(values), len(base))
    if n == 0:
        return Difference(n)
    means = float(values.mean()), float(base.mean())
    if n == 1:
        return Difference(n, *means)
    if paired:
        (variance, covariance), (_, base_variance) = (
            # Measured from the first values, equal ones have no variance at all.
            np.cov(values - base - (values[0] - base[0]), base - base[0]) / n
        ).tolist()
        return Difference(n, *means, variance, base_variance, covariance, n - 1)
    own, base_variance = (float(x.var(ddof=1)) / len(x) for x in (values, base))
    variance = own + base_variance
    spread = own**2 / (len(values) - 1) + base_variance**2 / (len(base) - 1)
    degrees = variance**2 / spread if spread else n - 1
    return Difference(n, *means, variance, base_variance, -base_variance, degrees)


def holm(p_values: Floats) -> Floats:
    """Adjusted so that the chance of any false finding among them stays at the level used."""
    order = np.argsort(p_values, kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted
