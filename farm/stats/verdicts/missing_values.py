"""Replications that failed or gave no value. They are often the hard cases, so they may matter."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from farm.errors import InputError
from farm.stats.intervals import Floats, Integers
from farm.stats.samples import Samples
from farm.studies.slots import FAILED, MISSING, Slots

Failed = Literal["worst", "drop"] | None

#: An unknown value is taken to be at most this many times the range seen beyond the worst seen.
RANGES_BEYOND = 3
NOTE = "unknown values could change the order"


class MissingCounts(NamedTuple):
    """By sample. Replications that have not been run say nothing, and do not count."""

    failed: Integers
    without_value: Integers

    @staticmethod
    def of(slots: Slots, values: Floats) -> "MissingCounts":
        failed = slots.count(FAILED)
        return MissingCounts(
            failed, slots.per_point(np.isnan(values) & (slots.states != MISSING)) - failed
        )

    def pooled(self, groups: Sequence[Sequence[int]]) -> "MissingCounts":
        return MissingCounts(
            *(np.array([counts[list(g)].sum() for g in groups]) for counts in self)
        )

    def joined(self, other: "MissingCounts") -> "MissingCounts":
        return MissingCounts(*map(np.concatenate, zip(self, other, strict=True)))

    def settled(self) -> "MissingCounts":
        """After the user has said what to do with them."""
        return MissingCounts(0 * self.failed, 0 * self.failed)


def check_choice(failed: object) -> None:
    if failed not in (None, "worst", "drop"):
        raise InputError(f"failed should be 'worst' or 'drop', not {failed!r}")


def counted_as_worst(
    samples: Samples, is_unknown: NDArray[np.bool_], settings: Sequence[Sequence[int]], sign: int
) -> Samples:
    """Each unknown value becomes the worst that any level gave at its setting."""
    values = samples.values.copy()
    for setting in settings if is_unknown.any() else ():
        places = np.concatenate([np.arange(*samples.starts[p : p + 2]) for p in setting])
        seen = values[places][np.isfinite(values[places])]
        if len(seen):
            worst = (sign > 0) if samples.is_proportion else sign * (sign * seen).max()
            values[places[is_unknown[places]]] = worst
    return replace(samples, values=values)


def could_reverse(
    samples: Samples, missing: MissingCounts, higher: Any, lower: Any, shared: Any, sign: int | None
) -> NDArray[np.bool_]:
    """By pair: whether the unknown values could lift `lower`'s mean to that of `higher`.

    `shared` is how many replications both have. `sign` is 1 if lower is better, and -1 if higher
    is. An unknown value is no better than the best seen, but may be far worse than the worst.
    """
    n, mean = samples.moments.n, samples.moments.mean
    # Where both lack a value in the same replications, the metric does not apply to those cases.
    is_joint = (n[higher] == shared) & (n[lower] == shared)
    is_joint &= missing.without_value[higher] == missing.without_value[lower]
    gaps = [missing.failed[s] + missing.without_value[s] * ~is_joint for s in (higher, lower)]
    if not (gaps[0].any() or gaps[1].any()):
        return np.zeros(len(shared), bool)
    firsts = samples.starts[:-1]
    tops, bottoms = (
        np.fmax.reduceat(samples.values, firsts),
        np.fmin.reduceat(samples.values, firsts),
    )
    with np.errstate(all="ignore"):
        top, bottom = np.fmax(tops[higher], tops[lower]), np.fmin(bottoms[higher], bottoms[lower])
        beyond = RANGES_BEYOND * (top - bottom)
        least, most = bottom - beyond * (sign != 1), top + beyond * (sign != -1)
        if samples.is_proportion:
            least, most = np.zeros(len(top)), np.ones(len(top))

        def filled(side: Any, unknown: Integers, value: Floats) -> Floats:
            share = unknown / (n[side] + unknown)
            return np.where(unknown > 0, mean[side] * (1 - share) + value * share, mean[side])

        is_kept = filled(higher, gaps[0], least) > filled(lower, gaps[1], most)
    return (gaps[0] + gaps[1] > 0) & ~is_kept


def explain(study: str) -> None:
    warnings.warn(
        f"{study}: replications that failed or gave no value could change the order, so there is "
        "no verdict. Mend them and run again; or count them as the worst seen with "
        "`--failed worst`; or leave them out with `--failed drop`",
        stacklevel=2,
    )
