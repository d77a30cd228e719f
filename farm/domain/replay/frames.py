"""The outcomes of a replay as tables: by rule, by family, and batch by batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from farm.domain.replay.history import History
from farm.domain.replay.intervals import Bootstrap
from farm.domain.replay.outcomes import ACTUAL, Outcome, families_of
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.point import FurnaceParameters

_METRICS = ("waiting_time", "waiting_time_p95", "cycle_time", "utilisation", "batch_fill")


@dataclass(frozen=True)
class Facts:
    """What holds for a whole replay, and so is in no row."""

    jobs: int
    time_unit: str | None
    machines: int
    load: float
    baseline: str
    #: The length of the bootstrap's blocks; None without intervals.
    block: float | None
    #: For each PRICE rule, the numbers that its tuning chose.
    tuned_numbers: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Comparison:
    """The outcomes of one history. `blocks` is the number of the bootstrap's blocks."""

    history: History
    system: FurnaceParameters
    outcomes: Sequence[Outcome]
    blocks: int

    @cached_property
    def ranked(self) -> list[Outcome]:
        return sorted(self.outcomes, key=lambda outcome: self._costs(outcome).sum())

    @cached_property
    def baseline(self) -> Outcome:
        """What really happened, or else the cheapest rule."""
        return next((each for each in self.outcomes if each.policy == ACTUAL), self.ranked[0])

    def rules(self) -> pd.DataFrame:
        bootstrap = Bootstrap(self.history.log.times, self.system.log_period, self.blocks)
        extras = ["share_past_limit"] if self.system.queue_time_limit else []
        extras += ["setup_share"] if "setup_time" in self.system.constraints else []
        frame = _frame(
            [
                {"policy": outcome.policy, "total_cost": self._costs(outcome).sum()}
                | {name: outcome.metrics[name] for name in (*_METRICS, *extras)}
                | self._intervals(bootstrap, outcome, slice(None))
                for outcome in self.ranked
            ]
        )
        level = frame["total_cost"].map(lambda cost: float(f"{cost:.10g}"))
        frame.insert(0, "rank", level.rank(method="min").astype(int))
        return frame

    def families(self) -> pd.DataFrame:
        records, families = [], families_of(self.history, self.system)
        by_family = ["waiting_time_p95"]
        by_family += ["share_past_limit"] if self.system.queue_time_limit else []
        for family in np.unique(families):
            jobs = np.flatnonzero(families == family)
            bootstrap = Bootstrap(self.history.log.times[jobs], self.system.log_period, self.blocks)
            for outcome in self.ranked:
                sizes = outcome.batches["size"][outcome.batches["family"] == family]
                records.append(
                    {"family": self.system.family_names[family], "policy": outcome.policy}
                    | {"jobs": len(jobs), "total_cost": self._costs(outcome)[jobs].sum()}
                    | {"waiting_time": outcome.waits[jobs].mean()}
                    | {name: outcome.metrics[f"{name}_by_family"][family] for name in by_family}
                    | {"batch_fill": sizes.mean() / self.system.capacity[family]}
                    | self._intervals(bootstrap, outcome, jobs)
                )
        return _frame(records)

    def batches(self) -> pd.DataFrame:
        return pd.concat(map(self._batches_of, self.ranked), ignore_index=True)

    def _batches_of(self, outcome: Outcome) -> pd.DataFrame:
        batches, history = outcome.batches, self.history
        jobs: list[list[str]] = [[] for _ in range(len(batches) + 1)]  # the last for no batch
        for job, batch in zip(history.jobs, outcome.batch_of.tolist(), strict=True):
            jobs[batch].append(job)
        starts = batches["start"].to_numpy()
        columns = {
            "policy": outcome.policy,
            "batch": np.arange(1, len(batches) + 1),
            "machine": np.where(batches["machine"] < 0, np.array(None), batches["machine"] + 1),
            "family": np.array(self.system.family_names, object)[batches["family"]],
            "start": history.as_written(starts),
            "end": history.as_written(starts + batches["duration"].to_numpy()),
            **({"setup": batches["setup"]} if "setup_time" in self.system.constraints else {}),
            "size": batches["size"],
            "jobs": [", ".join(names) for names in jobs[:-1]],
        }
        return pd.DataFrame(columns)

    @cached_property
    def _holding_costs(self) -> Floats:
        return np.take(self.system.holding_cost, families_of(self.history, self.system))

    def _costs(self, outcome: Outcome) -> Floats:
        return outcome.waits * self._holding_costs

    def _intervals(self, bootstrap: Bootstrap, outcome: Outcome, jobs: Any) -> dict[str, float]:
        waits, rates = outcome.waits[jobs], self._holding_costs[jobs]
        _, low, high = bootstrap.ratio(waits, np.ones(len(waits)))
        ratios = bootstrap.ratio(waits * rates, self.baseline.waits[jobs] * rates)
        percents = zip(("percent", "percent_low", "percent_high"), ratios, strict=True)
        return {"waiting_time_low": low, "waiting_time_high": high} | {
            name: 100 * (ratio - 1) for name, ratio in percents
        }


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A metric without a value is nan."""
    frame = pd.DataFrame(records)
    return frame.astype({name: float for name in frame if name not in ("family", "policy", "jobs")})
