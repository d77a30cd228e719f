"""Turns the batches of a run into its metrics, in constant memory."""

from math import ceil, fsum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.core.compiling.jit import compiled, without_refcounts
from kernels.core.simulation.diagnostics import (
    FEWEST_MEANS,
    STARVED,
    UNSTABLE,
    WARMUP_TOO_SHORT,
    ratio,
)
from kernels.core.simulation.queue_profile import QueueProfile, diagnose, new_profile, record
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation.job_buffer import JobBuffer
from kernels.furnace.simulation.limits import CLOCK_ERROR
from kernels.furnace.view import limits

# Waits are binned by the leading bits of their float: 128 bins to each of 40 doublings, which
# start 14 doublings below the mean processing time.
_DROPPED_BITS = 52 - 7
_BINS = 40 * 128
_SMALLEST_WAIT = 2.0**-14
_BITS_OF_ONE = 1023 << 52
#: In a shorter run, chance alone can keep a job waiting for much of it.
_FEWEST_BATCHES = 200

_SUMS = ("batches", "busy", "setting_up", "job_time_in_process", "waited_in_warmup", "past_limit")
_TOTALS = np.dtype([(name, "f8") for name in (*_SUMS, "last_end", "limit")])


class Tally:
    """Counts the jobs and batches that start after the warm-up."""

    def __init__(self, system: FurnaceParameters) -> None:
        self._system = system
        self._scale = system.family_count / (fsum(system.mean_times) * _SMALLEST_WAIT)
        self._totals = np.zeros(system.family_count, _TOTALS)
        self._totals["limit"] = limits(system, "queue_time_limit")
        #: [family, bin]: the number of waits, and their sum.
        self._waits = np.zeros((system.family_count, _BINS, 2))
        self._profile = new_profile()

    @property
    def last_end(self) -> float:
        """When the last of the batches so far ends."""
        return float(self._totals["last_end"].max())

    def add(self, batches: NDArray[np.void], buffer: JobBuffer) -> None:
        sums = (self._totals, self._waits, self._profile)
        _add(batches, buffer.jobs.time, buffer.start, buffer.end, self._scale, *sums)

    def results(
        self, unserved: list[Floats], start: float, end: float, cut_short: bool
    ) -> dict[str, Any]:
        """The metrics and flags. `unserved` has, by family, the arrivals that still wait."""
        ages = [end - arrivals[arrivals <= end] for arrivals in unserved]
        flags = self._flags(cut_short)
        starved = self._starved(ages, end, flags[UNSTABLE.name])
        metrics = self._metrics(ages, max(end - start, 0.0)) | {"starved_by_family": starved}
        return metrics | flags | {STARVED.name: any(starved)}

    def _metrics(self, ages: list[Floats], length: float) -> dict[str, Any]:
        system, totals = self._system, self._totals
        served, waited = self._waits[:, :, 0].sum(axis=1), self._waits[:, :, 1].sum(axis=1)
        area = waited - totals["waited_in_warmup"] + [np.minimum(a, length).sum() for a in ages]
        jobs = served + list(map(len, ages))
        past_limit = totals["past_limit"] + list(
            map(np.count_nonzero, map(np.greater, ages, totals["limit"]))
        )
        # Rules finish a log at different times, and a late one should not look cheaper for it.
        period = system.log_period or length
        in_system = fsum(waited) + fsum(totals["job_time_in_process"])
        return {
            "cost": ratio(fsum(area * system.holding_cost), period),
            "queue_length": ratio(fsum(area), period),
            "cycle_time": ratio(in_system, served.sum()),
            "waiting_time": ratio(fsum(waited), served.sum()),
            "waiting_time_p95": _percentile_95(self._waits.sum(axis=0)),
            "utilisation": ratio(fsum(totals["busy"]), length * system.machines),
            "batch_fill": ratio(fsum(served / system.capacity), totals["batches"].sum()),
            "throughput": ratio(served.sum(), period),
            "jobs_served": int(served.sum()),
            "waiting_time_by_family": list(map(ratio, waited, served)),
            "waiting_time_p95_by_family": list(map(_percentile_95, self._waits)),
            "waiting_time_with_unserved": ratio(fsum(waited) + sum(map(np.sum, ages)), jobs.sum()),
            "jobs_unserved": sum(map(len, ages)),
            "setup_share": ratio(fsum(totals["setting_up"]), length * system.machines),
            "share_past_limit": ratio(past_limit.sum(), jobs.sum()),
            "share_past_limit_by_family": list(map(ratio, past_limit, jobs)),
        }

    def _starved(self, ages: list[Floats], end: float, unstable: bool) -> list[float]:
        """The unserved jobs of each family that the rule has left behind, and 0 for the others."""
        if len(ages) == 1 or self._totals["batches"].sum() < _FEWEST_BATCHES:
            return [0.0] * len(ages)
        behind = np.array([age.max(initial=0) for age in ages]) / end
        jobs = np.array(list(map(len, ages)), float)
        piles_up = unstable & (jobs >= 3 * np.array(self._system.capacity)) & (behind > 0.01)
        return (jobs * (piles_up | (behind > 0.25))).tolist()

    def _flags(self, cut_short: bool) -> dict[str, bool]:
        """A log is a finite history with no steady state, so it raises no flag."""
        system = self._system
        if system.arrival_log is not None:
            return diagnose(new_profile(), 0)
        flags = diagnose(self._profile, sum(system.capacity), cut_short or system.overloaded)
        if self._totals["batches"].sum() < FEWEST_MEANS:  # too few to test, or to trust
            flags[WARMUP_TOO_SHORT.name] = True
        return flags


def _percentile_95(bins: Floats) -> float | None:
    """The mean of the bin that holds the wait of that rank, which is within 0.8% of it."""
    reached = bins[:, 0].cumsum()
    count, total = bins[np.searchsorted(reached, ceil(reached[-1] * 19 / 20))]
    return ratio(total, count)


@without_refcounts
@compiled
def _add(
    batches: NDArray[np.void],
    time: Floats,
    start: float,
    end: float,
    scale: float,
    totals: NDArray[np.void],
    waits: Floats,
    profile: QueueProfile,
) -> None:
    for index in range(len(batches)):
        batch = batches[index]
        began, family = batch["start"], batch["family"]
        total = totals[family]
        record(profile, batch["waiting"], began < start)
        finish = began + batch["duration"]
        total["last_end"] = max(total["last_end"], finish)
        busy = max(min(finish, end) - max(began, start), 0.0)
        if batch["setup"] > 0 or batch["down"] > 0:
            measured = busy / batch["duration"]
            total["setting_up"] += measured * batch["setup"]
            busy -= measured * batch["down"]
        total["busy"] += busy
        if began < start:
            continue
        total["batches"] += 1
        total["job_time_in_process"] += batch["size"] * batch["duration"]
        bins, arrivals = waits[family], time[batch["first"] :][: batch["size"]]
        for arrival in arrivals:
            if began - arrival <= total["limit"] + began * CLOCK_ERROR:
                break
            total["past_limit"] += 1
        for arrival in arrivals:
            if arrival < start:
                total["waited_in_warmup"] += start - arrival
            wait = max(began - arrival, 0.0)
            bits = int(np.float64(wait * scale + 1.0).view(np.int64)) - _BITS_OF_ONE
            bin_ = min(max(bits >> _DROPPED_BITS, 0), _BINS - 1)
            bins[bin_, 0] += 1
            bins[bin_, 1] += wait
