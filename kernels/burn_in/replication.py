"""One replication: feeds the event loop with arrivals, and tallies the warm-up and the rest."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.random import SeedSequence

from kernels.burn_in.arrivals import Arrivals
from kernels.burn_in.compiled_rule import CompiledRule
from kernels.burn_in.event_loop import PAUSED, PROGRESS, RING_FULL
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.tally import Tally
from kernels.burn_in.view import Floats, Integers, empty_view, with_more_slots
from kernels.core.errors import InputError
from kernels.core.simulation.queue_profile import diagnose, new_profile
from kernels.core.solving import Budget, slices

BLOCK_SIZE = 32_768
#: Of all rings together. A queue that outgrows them ends the run, as unstable.
MAX_SLOTS = 2**24
_LOADS_AT_A_TIME = 4096


class Watcher(Protocol):
    """Gets the arrivals and the loads of a run that is traced."""

    def arrived(self, times: Floats, families: Integers) -> None: ...

    def loaded(self, starts: Floats, counts: Integers) -> None:
        """`counts` has a row for each batch, and a column for each family."""


class Replication:
    """One run of an oven under a rule, from one seed."""

    def __init__(self, system: BurnInParameters, seed: SeedSequence, rule: CompiledRule) -> None:
        self.system, self.rule = system, rule
        self.arrivals = Arrivals(system, seed, rule.looks_ahead)
        self.view = empty_view(system.oven)
        self.profile = new_profile()
        self.state = np.zeros(1, PROGRESS)
        self.progress = self.state[0]
        self.full_load = system.capacity / system.mean_size
        self.dropped = 0
        self.overflowed = False
        self.slices = slices(Budget(None, None), first=16)
        self.watcher: Watcher | None = None
        self.loads = np.empty((0, 0))
        #: When the warm-up and the run ended, once they have.
        self.times = 0.0, 0.0

    def results(self, watcher: Watcher | None = None) -> dict[str, Any]:
        """Run, and return every metric and flag."""
        system = self.system
        if watcher is not None:
            self.watcher, self.loads = watcher, np.empty((_LOADS_AT_A_TIME, 1 + len(system.sizes)))
        self.progress["warming_up"] = True
        start = self._run_to(system.warmup, system.warmup_jobs)
        self.progress["warming_up"] = False
        end = self._run_to(system.horizon, system.jobs)
        self.times = start.time, end.time
        if end.batches == 0 and self.rule.patience < math.inf:
            self._require_a_start(within_loads=3)
        overloaded = self.overflowed or system.load >= 1
        return end.since(start).results(system) | diagnose(self.profile, self.full_load, overloaded)

    def _run_to(self, time: float | None, arrivals: int | None) -> Tally:
        """Go on to a time, or else to the arrival with a number."""
        if time is None and arrivals == 0:
            time = 0.0
        while True:
            times, reach = self.arrivals.block.time, self.arrivals.block.reach
            if time is None and arrivals and arrivals - self.dropped <= len(times):
                time = float(times[arrivals - self.dropped - 1])
            # Up to here the block holds every arrival that a decision or the loop may look at.
            covered = math.nextafter(times[-1] - reach, -math.inf) if len(times) else -1.0
            until = covered if time is None else min(time, covered)
            if not self._advance_to(until):
                return self._tally(float(self.progress["clock"]))
            if until == time:
                return self._tally(until)
            self._refill()

    def _advance_to(self, until: float) -> bool:
        """False if the queue has outgrown its room."""
        while until > 0 and not self.overflowed:
            data = self.state, self.view, self.rule.table, self.arrivals.block, self.profile
            used = int(self.progress["used"])
            outcome = self.rule.loop(*data, self.loads, until, len(self.loads) or next(self.slices))
            if self.watcher is not None:
                self._show(self.watcher, slice(used, self.progress["used"]))
            if self.rule.patience < math.inf:
                self._require_a_start(within_loads=self.rule.patience)
            if outcome == RING_FULL:
                self._make_room()
            elif outcome != PAUSED:
                break
        return not self.overflowed

    def _show(self, watcher: Watcher, arrivals: slice) -> None:
        block, loads = self.arrivals.block, self.loads[: self.progress["loads_logged"]]
        watcher.arrived(block.time[arrivals], block.family[arrivals])
        watcher.loaded(loads[:, 0], loads[:, 1:].astype(np.int64))
        self.progress["loads_logged"] = 0

    def _make_room(self) -> None:
        rings = self.view.arrivals
        self.overflowed = rings.size >= MAX_SLOTS and rings.shape[1] > 5 * self.full_load
        if not self.overflowed:
            self.view = with_more_slots(self.view)

    def _refill(self) -> None:
        system, progress = self.system, self.progress
        whole_run = system.jobs or (system.horizon or 0) * system.rate
        looked_at = self.arrivals.block.reach * system.rate
        count = int(min(BLOCK_SIZE, whole_run) + 2 * looked_at) + 16
        self.arrivals.refill(int(progress["used"]), count)
        self.dropped += int(progress["used"])
        progress["used"] = progress["reports_used"] = 0

    def _tally(self, time: float) -> Tally:
        progress = self.progress
        still_to_run = max(0.0, progress["free_at"] - time)
        return Tally(
            time=time,
            arrivals=self.dropped + int(progress["used"]),
            queue_area=progress["queue_area"] + progress["waiting"] * (time - progress["clock"]),
            busy_time=progress["batches"] * self.system.processing_time - still_to_run,
            batches=progress["batches"],
            products_loaded=self.view.served.sum(),
            volume_loaded=self.view.served @ np.array(self.system.sizes),
        )

    def _require_a_start(self, within_loads: float) -> None:
        loads = (self.progress["volume"] - self.progress["volume_left"]) // self.view.capacity
        if loads >= within_loads:
            raise InputError(
                f"{self.system.policy} waits for ever: by time {self.progress['clock']:g}, "
                f"{loads:,} oven loads had arrived without its starting a batch"
            )
