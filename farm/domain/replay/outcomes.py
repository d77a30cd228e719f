"""What became of each job of a history: under a rule, or in fact."""

import warnings
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import SeedSequence
from numpy.typing import NDArray

from farm.domain.replay.history import History
from kernels.core.user_files.generators import seeded
from kernels.core.words import counted
from kernels.furnace.distributions import Floats
from kernels.furnace.kernel import simulate_with_batches
from kernels.furnace.parameters.point import FurnaceParameters

ACTUAL = "actual"

#: Jobs of a family that really started within this share of its time count as loaded together.
_LOADING = 0.05


@dataclass(frozen=True)
class Outcome:
    """The waits, the batches and the metrics of one policy."""

    policy: str
    #: By job, in the log's order: its wait, and its batch's row in `batches`, or -1.
    waits: Floats
    batch_of: NDArray[np.intp]
    #: By start: `machine` (-1 if unknown), `family`, `start`, `duration`, `setup` and `size`.
    batches: pd.DataFrame
    #: As the furnace kernel names them.
    metrics: dict[str, Any]


def families_of(history: History, system: FurnaceParameters) -> NDArray[np.uint8]:
    return history.log.as_it_happened(system.family_names)[1]


def simulated_outcome(history: History, system: FurnaceParameters, seed: int) -> Outcome:
    import_module("numba")  # so that its generators are seeded too, for an own rule that draws
    with seeded(seed):
        metrics, batches = simulate_with_batches(system, SeedSequence(seed))
    # A family's jobs go into its batches in their order of arrival.
    by_family = np.argsort(batches["family"], kind="stable")
    batch_of = np.empty(len(history.log.times), np.intp)
    jobs = np.argsort(families_of(history, system), kind="stable")
    batch_of[jobs] = np.repeat(by_family, batches["size"][by_family])
    waits = np.maximum(batches["start"][batch_of] - history.log.times, 0.0)
    return Outcome(str(system.policy), waits, batch_of, pd.DataFrame(batches), metrics)


def actual_outcome(history: History, starts: Floats, system: FurnaceParameters) -> Outcome:
    """The waits are exact. The batches are inferred, and are given the table's times."""
    arrivals, families = history.log.times, families_of(history, system)
    last_moment = max(np.nanmax(starts), arrivals[-1])
    waits = np.nan_to_num(starts, nan=last_moment) - arrivals
    batch_of, batches = _inferred_batches(starts, families, system)
    _check_machines(batches, system)

    past_limit = None
    if system.queue_time_limit:
        past_limit = waits > np.take(system.queue_time_limit, families) + 1e-12 * last_moment
    members = [families == family for family in range(system.family_count)]
    span = (batches["start"] + batches["duration"]).max()
    metrics = {
        "waiting_time": waits.mean(),
        "waiting_time_p95": _percentile_95(waits),
        "cycle_time": waits.mean() + np.take(system.mean_times, families).mean(),
        "utilisation": batches["duration"].sum() / (span * system.machines),
        "batch_fill": (batches["size"] / np.take(system.capacity, batches["family"])).mean(),
        "setup_share": None,
        "share_past_limit": None if past_limit is None else past_limit.mean(),
        "waiting_time_p95_by_family": [_percentile_95(waits[jobs]) for jobs in members],
        "share_past_limit_by_family": [
            past_limit[jobs].mean() if past_limit is not None and jobs.any() else None
            for jobs in members
        ],
    }
    return Outcome(ACTUAL, waits, batch_of, batches, metrics)


def _percentile_95(waits: Floats) -> float | None:
    return float(np.quantile(waits, 0.95, method="inverted_cdf")) if len(waits) else None


def _inferred_batches(
    starts: Floats, families: NDArray[np.uint8], system: FurnaceParameters
) -> tuple[NDArray[np.intp], pd.DataFrame]:
    batch_of, times = np.full(len(starts), -1), system.mean_times
    batches: list[dict[str, Any]] = []
    latest: dict[int, int] = {}
    for job in np.argsort(starts, kind="stable")[: np.count_nonzero(~np.isnan(starts))].tolist():
        family, start = int(families[job]), float(starts[job])
        batch = batches[latest[family]] if family in latest else None
        if (
            batch is None
            or batch["size"] == system.capacity[family]
            or start > batch["start"] + _LOADING * times[family]
        ):
            latest[family] = len(batches)
            batch = {"family": family, "start": start, "duration": times[family], "size": 0}
            batches.append(batch)
        batch["size"] += 1
        batch_of[job] = latest[family]
    return batch_of, pd.DataFrame(batches).assign(machine=-1, setup=np.nan)


def _check_machines(batches: pd.DataFrame, system: FurnaceParameters) -> None:
    """Real batches may be somewhat shorter than the table says, so a slight overlap is none."""
    ends = np.sort(batches["start"] + 0.8 * batches["duration"])
    at_once = np.arange(1, len(batches) + 1) - np.searchsorted(ends, batches["start"], "right")
    if at_once.max() > system.machines:
        warnings.warn(
            f"the actual starts show up to {at_once.max()} batches at once, but the rules get "
            f"{counted(system.machines, 'machine')}; the comparison is not fair",
            stacklevel=2,
        )
