"""A run for tuning: its jobs are drawn once, and served under many settings of a rule."""

from typing import Any

import numpy as np
from numpy.random import SeedSequence

from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation import event_loop
from kernels.furnace.simulation.compiled_rule import CompiledRule
from kernels.furnace.simulation.job_buffer import JobBuffer
from kernels.furnace.simulation.replication import ProcessingTimes, new_state
from kernels.furnace.view import empty_view


class TuningRun:
    """It skips all that a replication spends on drawing and on metrics other than the cost."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence, rule: CompiledRule) -> None:
        self._loop = rule.loop
        self._view = empty_view(system, rule.look_ahead)
        self._state = new_state(system, seed, rule)
        ProcessingTimes(system, seed).replace_used(self._state)
        self._buffer = buffer = JobBuffer(system, seed, looks_ahead=any(rule.look_ahead))
        while buffer.end >= buffer.limit:
            buffer.refill(system.jobs or 0)
        waits = np.maximum(buffer.end - buffer.jobs.time, 0)
        self._unserved_cost = np.add.reduceat(waits, buffer.jobs.head) @ self._view.holding_cost
        view, state = self._view, self._state
        changing = (
            *(view.queue, view.memory, view.set_up_for, buffer.jobs.head),
            *(state.free_at, state.machines, state.durations_used, state.progress),
        )
        self._at_start = [(array, array.copy()) for array in changing]

    def cost(self, table: Any) -> float:
        """The holding cost per unit of time, with that of the jobs that are never served."""
        for array, values in self._at_start:
            array[:] = values
        view, buffer, state = self._view, self._buffer, self._state
        total, outcome = self._unserved_cost, event_loop.PAUSED
        while outcome != event_loop.FINISHED:
            outcome = self._loop(view, table, buffer.jobs, state, buffer.limit, buffer.end)
            batches = state.batches[: state.progress[0]["batches"]]
            saved = batches["size"] * (buffer.end - batches["start"])
            total -= (saved * view.holding_cost[batches["family"]]).sum()
            state.durations_used[:] %= state.durations.shape[1]
        return float(total / buffer.end)
