"""The bounds of `best`: Hsu's comparisons with the best, from one-sided bounds.

Only the bounds against the truly best level have to hold, so Bonferroni's inequality divides the
error by one less than the number of levels. That needs neither equal variances nor any pattern in
the correlations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from farm.stats.intervals import Floats, Integers, proportion_interval
from farm.stats.samples import Samples
from farm.stats.verdicts.differences import differences
from farm.stats.verdicts.missing_values import MissingCounts, could_reverse

#: With more levels than this, each is compared with the leaders only, and not with all others.
MOST_FOR_ALL_PAIRS = 200
LEADERS = 8


class BestBounds(NamedTuple):
    """By sample."""

    could_be_best: NDArray[np.bool_]
    #: An upper bound on how far its true mean is from the best true mean.
    behind_at_most: Floats
    #: It would be ruled out, or would rule another out, but for values that are unknown.
    is_open: NDArray[np.bool_]


def compare_with_best(
    samples: Samples,
    settings: Sequence[Integers],
    confidence: float,
    paired: bool,
    sign: int = 1,
    missing: MissingCounts | None = None,
) -> BestBounds:
    """Each setting lists its samples, best mean first. `sign` is -1 if higher is better."""
    count = len(samples.sizes)
    blocks = [_pairs(samples, setting, 1 - confidence) for setting in settings if len(setting) > 1]
    first, second, error = map(np.concatenate, zip(*blocks, _NO_PAIRS, strict=True))
    first, second = first.astype(np.int64), second.astype(np.int64)
    found = differences(samples, first, second, paired)
    low, high, _ = found.interval(np.maximum(1 - 2 * error, 0.0))
    low, high = (low, high) if sign > 0 else (-high, -low)
    # Both ways round: by how much `behind` loses to `ahead`, at least and at most.
    behind, ahead = np.concatenate([first, second]), np.concatenate([second, first])
    least, most = np.concatenate([low, -high]), np.concatenate([high, -low])

    is_beaten, is_open = least > 0, np.zeros(count, bool)
    if missing is not None:
        shared = np.tile(found.n if paired else np.full(len(first), -1), 2)
        higher, lower = (behind, ahead) if sign > 0 else (ahead, behind)
        reverses = could_reverse(samples, missing, higher, lower, shared, sign)
        is_undecided, is_beaten = is_beaten & reverses, is_beaten & ~reverses
    is_out = np.bincount(behind[is_beaten], minlength=count) > 0
    for setting in settings:  # pairs over different replications can beat each other in a circle
        is_out[setting] &= not is_out[setting].all()
    if missing is not None:
        is_undecided &= ~is_out[behind] & ~is_out[ahead]
        is_open[behind[is_undecided]] = is_open[ahead[is_undecided]] = True
        has_gaps = missing.failed > 0
        most = np.where(
            has_gaps[behind] | (reverses & (has_gaps[ahead] | is_undecided)), np.nan, most
        )

    at_most = np.zeros(count)
    with np.errstate(invalid="ignore"):  # without an interval (NaN), nothing is bounded
        np.maximum.at(at_most, behind[~is_out[ahead]], most[~is_out[ahead]])
    for setting in (setting for setting in settings if len(setting) > MOST_FOR_ALL_PAIRS):
        alone = _bounds_without_pairs(samples, setting, is_out, 1 - confidence, sign)
        at_most[setting] = np.where(np.isnan(at_most[setting]), np.nan, alone)
    return BestBounds(~is_out, at_most, is_open)


_NO_PAIRS = (np.zeros(0),) * 3


def _pairs(samples: Samples, setting: Integers, error: float) -> tuple[Integers, Integers, Floats]:
    """The pairs to compare, and the one-sided error of each."""
    if len(setting) <= MOST_FOR_ALL_PAIRS:
        first, second = np.tril_indices(len(setting), -1)
    else:
        # Those with the best means, and those with the most replications, rule out the most.
        longest = np.argsort(-samples.moments.n[setting], kind="stable")[: LEADERS // 2]
        leaders = np.union1d(np.arange(LEADERS // 2), longest)
        first, second = (grid.ravel() for grid in np.meshgrid(np.arange(len(setting)), leaders))
        first, second, error = first[first != second], second[first != second], error / 2
    return setting[first], setting[second], np.full(len(first), error / (len(setting) - 1))


def _bounds_without_pairs(
    samples: Samples, setting: Integers, is_out: NDArray[np.bool_], error: float, sign: int
) -> Floats:
    """From each mean's own interval, with the half of the error that the pairs have left."""
    found, confidence = samples.moments.at(setting), 1 - error / (len(setting) + 1)
    if samples.is_proportion:
        low, high, _ = proportion_interval(found.mean, found.n, confidence)
    else:
        width = np.where(samples.exact[setting], 0.0, found.half_width(confidence))
        low, high = found.mean - width, found.mean + width
    low, high = (low, high) if sign > 0 else (-high, -low)
    return np.maximum(high - low[~is_out[setting]].min(), 0.0)
