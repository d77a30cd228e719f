"""One metric of a study, made ready for a verdict."""

import warnings
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from farm.errors import InputError
from farm.stats.health import Health, SeriesHealth
from farm.stats.samples import Samples
from farm.stats.verdicts.missing_values import Failed, Unknowns, counted_as_worst
from farm.studies.metrics import Series
from farm.studies.results import Results
from farm.studies.slots import MISSING

Better = Literal["lower", "higher"]


class Evidence(NamedTuple):
    """By point."""

    samples: Samples
    health: SeriesHealth
    #: Those that are still open.
    unknowns: Unknowns

    @staticmethod
    def of(
        results: Results,
        series: Series,
        settings: Sequence[Sequence[int]],
        failed: Failed,
        better: Better | None,
    ) -> "Evidence":
        samples = Samples.of(results, series)
        health, unknowns = Health(results).of(samples), Unknowns.of(results.slots, samples.values)
        if failed is None:
            return Evidence(samples, health, unknowns)
        concerned = set(np.flatnonzero(unknowns.failed + unknowns.without_value).tolist())
        health = health.remarking(
            "counted as worst" if failed == "worst" else "left out", concerned
        )
        if failed == "worst" and concerned:
            is_unknown = np.isnan(samples.values) & (results.slots.states != MISSING)
            usable = [[p for p in setting if not health.disqualifies(p)] for setting in settings]
            sign = sign_of(better or assumed_better(series))
            samples = counted_as_worst(samples, is_unknown, list(filter(None, usable)), sign)
        return Evidence(samples, health, unknowns.settled())


def check_better(better: object) -> None:
    if better not in (None, "lower", "higher"):
        raise InputError(f"better should be 'lower' or 'higher', not {better!r}")


def assumed_better(series: Series) -> Better:
    """As the kernel says; or else lower, with a notice."""
    if series.metric.better is None:
        notice = f"taking lower {series.name} as better; say `--better higher` if not"
        warnings.warn(notice, stacklevel=2)
    return series.metric.better or "lower"


def sign_of(better: str) -> int:
    """What turns a value into a loss."""
    return -1 if better == "higher" else 1
