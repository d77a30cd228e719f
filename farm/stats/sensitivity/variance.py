"""Shares of variance, with the simulation's noise taken out.

Every share is a ratio of quadratic forms of the points' true means. A form of the *observed* means
is inflated by their noise. Its average over pairs of different replications is not, since those are
independent, with or without common random numbers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from farm.stats.intervals import Floats, t_quantile

#: Replications are averaged into at most this many batches, which bounds the work.
MOST_BATCHES = 20

#: From one value a point: the whole variance, then each factor's first-order and total part.
Forms = Callable[[Floats], Floats]


class Shares(NamedTuple):
    """Each factor's first-order share, and then each one's total share."""

    value: Floats
    half_width: Floats
    #: The variance of the true means.
    signal: float


def batched(table: Floats) -> Floats:
    """From [point, replication] to [batch, point], centred and scaled so that no form overflows."""
    table = table / (np.abs(table).max() or 1.0)
    table = table - table.mean()
    parts = np.array_split(table, min(table.shape[1], MOST_BATCHES), axis=1)
    return np.array([part.mean(axis=1) for part in parts])


def shares_of(forms: Forms, batches: Floats, confidence: float) -> Shares:
    """The half-width is the jackknife's over batches: 0 for one batch, and NaN for two."""
    count, total = len(batches), batches.sum(axis=0)
    own = np.array([forms(batch) for batch in batches])
    with np.errstate(all="ignore"):
        if count == 1:
            return Shares(own[0, 1:] / own[0, 0], np.zeros(own.shape[1] - 1), own[0, 0])
        whole = (forms(total) - own.sum(axis=0)) / (count * (count - 1))
        without = np.array([forms(total - batch) for batch in batches]) - (own.sum(axis=0) - own)
        width = jackknife_width(without[:, 1:] / without[:, :1], confidence)
        return Shares(whole[1:] / whole[0], width if count > 2 else width * np.nan, whole[0])


def jackknife_width(estimates: Floats, confidence: float) -> Floats:
    """From the estimates that each leave one part of the data out, by row."""
    count = len(estimates)
    return t_quantile(confidence, count - 1) * np.sqrt((count - 1) * estimates.var(axis=0))


def noise_share(table: Floats, signal: float) -> float:
    """Of one replication's variance at a random point. `signal` is on the scale of `batched`."""
    if table.shape[1] < 2:
        return np.nan
    noise = (table / (np.abs(table).max() or 1.0)).var(axis=1, ddof=1).mean()
    return float(noise / (noise + max(signal, 0.0))) if noise else 0.0


def factorial_forms(levels: np.ndarray) -> Forms:
    """`levels` is [point, factor], numbered from 0, and holds every combination once."""
    shape = tuple(levels.max(axis=0) + 1)
    order, axes = np.argsort(np.ravel_multi_index(tuple(levels.T), shape)), range(len(shape))

    def forms(values: Floats) -> Floats:
        grid = values[order].reshape(shape)
        first = [grid.mean(axis=tuple(a for a in axes if a != axis)).var() for axis in axes]
        return np.array([grid.var(), *first, *(grid.var(axis=axis).mean() for axis in axes)])

    return forms


def saltelli_shares(batches: Floats, factors: int, confidence: float) -> Shares:
    """`batches` is [batch, row of the sample]: A, B and the mixed points, for each base point."""

    def terms(values: Floats) -> Floats:
        """By base point. The estimators are Saltelli's (2010) and Jansen's."""
        table = values.reshape(-1, factors + 2)
        table = table - table[:, :2].mean()
        a, b, steps = table[:, :1], table[:, 1:2], table[:, 2:] - table[:, :1]
        return np.hstack([(a * a + b * b) / 2, b * steps, steps * steps / 2])

    found = shares_of(lambda values: terms(values).mean(axis=0), batches, confidence)
    # The sample's own error, as if its points were independent. Sobol's are better than that.
    rows = terms(batches.mean(axis=0))
    with np.errstate(all="ignore"):
        influence = (rows[:, 1:] - found.value * rows[:, :1]) / found.signal
        error = influence.std(axis=0, ddof=1) / np.sqrt(len(rows))
    width = t_quantile(confidence, len(rows) - 1) * error
    return found._replace(half_width=np.hypot(found.half_width, width))
