"""Welch's method: the mean time series over replications shows how long a run takes to settle."""

from typing import NamedTuple

import numpy as np

from farm.domain.trace.listeners import Floats, TimeSeries, Window
from farm.domain.trace.rerun import Rerun
from farm.errors import InputError
from kernels.core.simulation.diagnostics import UNSTABLE, WARMUP_TOO_SHORT

#: The moving average reaches this share of the run to either side.
_REACH = 0.02


class Welch(NamedTuple):
    """The mean number of jobs in each bin of time, over several replications."""

    times: Floats
    means: Floats
    smoothed: Floats
    counts_all_lots: bool
    warmup: float
    replications: int
    #: How many of them raised each flag.
    flagged: dict[str, int]


def welch(rerun: Rerun, window: Window, most: int) -> Welch:
    numbers = rerun.replications()[:most] or [0]  # which says why there is none
    traced = [rerun.run(number, lambda: TimeSeries(rerun.layout, window)) for number in numbers]
    all_series, end = [each.listener for each in traced], min(each.end for each in traced)
    for series in all_series:  # so that all have the same bins
        series.reach(max(each.span for each in all_series))
    times, _ = all_series[0].means(end)
    if not len(times):
        raise InputError(f"{rerun.title}: a run ended at once, since its queue outgrew the limit")
    means = np.mean([series.means(end)[1] for series in all_series], axis=0)
    shown = (window.start <= times) & (times <= window.until)
    flags = (UNSTABLE.name, WARMUP_TOO_SHORT.name)
    return Welch(
        times[shown],
        means[shown],
        moving_average(means, round(_REACH * np.count_nonzero(shown)))[shown],
        all_series[0].counts_all_lots,
        float(np.mean([each.warmup for each in traced])),
        len(traced),
        {flag: sum(bool(each.results[flag]) for each in traced) for flag in flags},
    )


def moving_average(values: Floats, reach: int) -> Floats:
    """Centred. It narrows towards the start, so that it does not flatten the rise there."""
    places = np.arange(len(values))
    half = np.minimum(reach, places)
    low, high = places - half, np.minimum(places + half + 1, len(values))
    sums = np.concatenate([[0], values.cumsum()])
    return np.asarray((sums[high] - sums[low]) / (high - low))
