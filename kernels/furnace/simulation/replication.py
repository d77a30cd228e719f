"""One replication: feeds the event loop with jobs and processing times, and tallies its batches."""

from collections.abc import Callable, Iterator
from math import inf, prod
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.core.errors import InputError
from kernels.furnace.distributions import Floats
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation import event_loop
from kernels.furnace.simulation.arrivals import Stream, family_streams
from kernels.furnace.simulation.compiled_rule import CompiledRule, built_in
from kernels.furnace.simulation.job_buffer import JobBuffer
from kernels.furnace.simulation.machines import new_machines
from kernels.furnace.simulation.tally import Tally
from kernels.furnace.view import NO_FAMILY, empty_view

#: A run whose queue passes this ends there, as unstable, so that memory stays bounded.
MAX_QUEUE = 1_000_000
_DURATIONS_AHEAD = 16_384
_MOST_CACHED_DECISIONS = 200_000


def new_state(
    system: FurnaceParameters, seed: SeedSequence, rule: CompiledRule
) -> event_loop.LoopState:
    """The state at time 0, with all its processing times yet to be drawn."""
    ahead = max(_DURATIONS_AHEAD // system.family_count, 256)
    loads = prod(capacity + 1 for capacity in system.capacity)
    caches = rule.by_loads_alone and loads <= _MOST_CACHED_DECISIONS
    progress = np.zeros(1, event_loop.PROGRESS)
    progress["arrived"] = NO_FAMILY
    return event_loop.LoopState(
        free_at=np.zeros(system.machines),
        machines=new_machines(system, seed),
        durations=np.empty((system.family_count, ahead)),
        durations_used=np.full(system.family_count, ahead, np.int64),
        batches=np.zeros(rule.decisions_per_call, event_loop.BATCH),
        progress=progress,
        may_start_empty=rule.may_start_empty,
        constrained=bool(system.constraints),
        decided=np.full(loads if caches else 1, event_loop.UNDECIDED, np.int16),
    )


class ProcessingTimes:
    """Each family has a stream of its own."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence) -> None:
        self._streams = family_streams(system, seed, Stream.SERVICE)
        self._shapes = [system.service_shape(family) for family in range(system.family_count)]
        self._means = system.mean_times

    def replace_used(self, state: event_loop.LoopState) -> None:
        for family, (shape, stream) in enumerate(zip(self._shapes, self._streams, strict=True)):
            durations, used = state.durations[family], state.durations_used[family]
            fresh = shape.draw(stream, used)
            kept = len(durations) - used
            durations[:kept] = durations[used:]
            np.multiply(fresh, self._means[family], out=durations[kept:])
        state.durations_used.fill(0)


class Replication:
    """One run of a furnace under a rule, from one seed."""

    def __init__(self, system: FurnaceParameters, seed: SeedSequence, rule: CompiledRule) -> None:
        self._system, self._rule = system, rule
        self._view = empty_view(system, rule.look_ahead)
        self.buffer = JobBuffer(system, seed, looks_ahead=any(rule.look_ahead))
        self._times = ProcessingTimes(system, seed)
        self._state = new_state(system, seed, rule)
        self.progress = self._state.progress[0]
        #: When the run ended, once it has.
        self.end = inf
        self._cut_short = False

    def results(self, watch: Callable[[NDArray[np.void]], None] | None = None) -> dict[str, Any]:
        """Run, and return every metric and flag. `watch` sees what `batches` yields."""
        tally, buffer = Tally(self._system), self.buffer
        for batches in self.batches():
            tally.add(batches, buffer)
            if watch is not None:
                watch(batches)
        self.end = buffer.end
        if self._cut_short:
            self.end = min(self.end, buffer.limit)
        elif self.end == inf:
            self.end = tally.last_end
        return tally.results(self.waiting(), buffer.start, self.end, self._cut_short)

    def waiting(self) -> list[Floats]:
        """By family, when the jobs in the queue arrived."""
        queues = zip(self.buffer.jobs.head, self._view.queue, strict=True)
        return [self.buffer.jobs.time[head : head + count] for head, count in queues]

    def batches(self) -> Iterator[NDArray[np.void]]:
        """Run, and yield the batches as they start, some at a time in an array that is reused."""
        rule, buffer, state, progress = self._rule, self.buffer, self._state, self.progress
        self._times.replace_used(state)
        outcome, any_started = event_loop.NEEDS_JOBS, False
        while outcome != event_loop.FINISHED:
            if outcome == event_loop.NEEDS_JOBS:
                if (waiting := int(self._view.queue.sum())) > MAX_QUEUE:
                    self._cut_short = True
                    return
                buffer.refill(waiting)
            elif outcome == event_loop.NEEDS_DURATIONS:
                self._times.replace_used(state)
            elif outcome == event_loop.ILLEGAL:
                raise self._illegal(int(progress["last_decision"]))
            elif outcome == event_loop.STALLED:
                # The log has ended, so nothing is worth waiting for: this order is then optimal.
                rule = built_in(self._system, "greedy")
                self._view.min_batch.fill(1)  # no job is left to fill a batch
                state.decided.fill(event_loop.UNDECIDED)
            outcome = rule.loop(
                self._view, rule.table, buffer.jobs, state, buffer.limit, buffer.end
            )
            any_started |= progress["batches"] > 0
            self._check_patience(outcome, any_started)
            yield state.batches[: progress["batches"]]

    def _check_patience(self, outcome: int, any_started: bool) -> None:
        if self._rule.patience == inf:
            return
        view, refusals = self._view, self.progress["refusals"]
        ended = outcome in (event_loop.FINISHED, event_loop.STALLED)
        never_started = ended and not any_started and (view.queue >= view.capacity).any()
        if never_started or refusals > self._rule.patience:
            raise InputError(
                f"{self._system.policy} waits for ever: a machine is free, but it has let the "
                f"queues grow to {view.queue.tolist()} without starting a batch"
            )

    def _illegal(self, family: int) -> InputError:
        last = self._system.family_count - 1
        cause = "has no waiting job" if 0 <= family <= last else f"is not one of 0 to {last}"
        return InputError(
            f"{self._system.policy} chose family {family}, which {cause}; the queues were "
            f"{self._view.queue.tolist()} at time {self.progress['now']:g}"
        )
