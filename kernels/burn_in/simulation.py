"""One replication: feeds the event loop with arrivals, and turns its totals into metrics."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from kernels.burn_in.arrivals import Arrivals
from kernels.burn_in.lanes import LANES
from kernels.burn_in.loop import PAUSED, RING_FULL, STATE
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.view import empty_view, with_more_slots
from kernels.errors import InputError
from kernels.simulation.trace import diagnose, new_trace
from kernels.solving import Budget, slices

BLOCK_SIZE = 32_768
#: Of all rings together. A queue that outgrows them ends the run, as unstable.
MAX_SLOTS = 2**24


class Totals(NamedTuple):
    """Since the start of the run."""

    time: float
    arrivals: int
    queue_area: float
    busy_time: float
    batches: int
    products_loaded: int
    volume_loaded: float


class Simulation:
    """`patience` is how many oven loads may arrive while the rule starts none."""

    def __init__(
        self,
        parameters: BurnInParameters,
        seed: SeedSequence,
        advance: Callable[..., int],
        space: Any,
        looks_ahead: bool,
        patience: float = math.inf,
    ) -> None:
        self.parameters, self.advance, self.space = parameters, advance, space
        self.arrivals = Arrivals(parameters, seed, looks_ahead)
        self.view = empty_view(parameters.oven)
        self.trace = new_trace()
        self.states = np.zeros(1, STATE)
        self.state = self.states[0]
        self.full_load = parameters.capacity / parameters.mean_size
        self.patience = patience
        self.dropped = 0
        self.overflowed = False
        self.slices = slices(Budget(None, None), first=16)

    def run(self) -> dict[str, Any]:
        parameters = self.parameters
        self.state["warming_up"] = True
        start = self._run_to(parameters.warmup, parameters.warmup_jobs)
        self.state["warming_up"] = False
        end = self._run_to(parameters.horizon, parameters.jobs)
        if end.batches == 0 and self.patience < math.inf:
            self._require_a_start(within_loads=3)
        measured = Totals._make(after - before for before, after in zip(start, end, strict=True))
        overloaded = self.overflowed or parameters.load >= 1
        return self._metrics(measured) | diagnose(self.trace, self.full_load, overloaded)

    def _metrics(self, measured: Totals) -> dict[str, Any]:
        """Waiting time comes by Little's law, so that products that are never loaded count too."""
        waiting_time = _ratio(measured.queue_area, measured.arrivals)
        processing_time = self.parameters.processing_time
        return {
            "flow_time": None if waiting_time is None else waiting_time + processing_time,
            "waiting_time": waiting_time,
            "utilisation": _ratio(measured.busy_time, measured.time),
            "batch_fill": _ratio(
                measured.volume_loaded, measured.batches * self.parameters.capacity
            ),
            "batch_size": _ratio(measured.products_loaded, measured.batches),
        }

    def _run_to(self, time: float | None, arrivals: int | None) -> Totals:
        """Go on to a time, or else to the arrival with a number."""
        if time is None and arrivals == 0:
            time = 0.0
        while True:
            times, reach = self.arrivals.block.time, self.arrivals.block.reach
            if time is None and arrivals and arrivals - self.dropped <= len(times):
                time = float(times[arrivals - self.dropped - 1])
            # Up to here the block holds every arrival that a decision or the loop may look at.
            covered = math.nextafter(times[-LANES] - reach, -math.inf) if len(times) else -1.0
            until = covered if time is None else min(time, covered)
            if not self._advance_to(until):
                return self._totals(float(self.state["clock"]))
            if until == time:
                return self._totals(until)
            self._refill()

    def _advance_to(self, until: float) -> bool:
        """False if the queue has outgrown its room."""
        while until > 0 and not self.overflowed:
            data = self.states, self.view, self.space, self.arrivals.block, self.trace
            outcome = self.advance(*data, until, next(self.slices))
            if self.patience < math.inf:
                self._require_a_start(within_loads=self.patience)
            if outcome == RING_FULL:
                self._make_room()
            elif outcome != PAUSED:
                break
        return not self.overflowed

    def _make_room(self) -> None:
        rings = self.view.arrivals
        self.overflowed = rings.size >= MAX_SLOTS and rings.shape[1] > 5 * self.full_load
        if not self.overflowed:
            self.view = with_more_slots(self.view)

    def _refill(self) -> None:
        parameters, state = self.parameters, self.state
        whole_run = parameters.jobs or (parameters.horizon or 0) * parameters.rate
        looked_at = self.arrivals.block.reach * parameters.rate
        count = int(min(BLOCK_SIZE, whole_run) + 2 * looked_at) + 16
        self.arrivals.refill(int(state["used"]), count)
        self.dropped += int(state["used"])
        state["used"] = state["reports_used"] = 0

    def _totals(self, time: float) -> Totals:
        state = self.state
        still_to_run = max(0.0, state["free_at"] - time)
        return Totals(
            time=time,
            arrivals=self.dropped + int(state["used"]),
            queue_area=state["queue_area"] + state["waiting"] * (time - state["clock"]),
            busy_time=state["batches"] * self.parameters.processing_time - still_to_run,
            batches=state["batches"],
            products_loaded=self.view.served.sum(),
            volume_loaded=self.view.served @ np.array(self.parameters.sizes),
        )

    def _require_a_start(self, within_loads: float) -> None:
        loads = (self.state["volume"] - self.state["volume_left"]) // self.view.capacity
        if loads >= within_loads:
            raise InputError(
                f"{self.parameters.policy} waits for ever: by time {self.state['clock']:g}, "
                f"{loads:,} oven loads had arrived without its starting a batch"
            )


def _ratio(total: float, count: float) -> float | None:
    return float(total / count) if count else None
