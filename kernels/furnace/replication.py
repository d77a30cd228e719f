"""One replication: feeds the event loop with jobs and processing times, and tallies its batches."""

from collections.abc import Iterator
from math import inf, prod
from typing import Any

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.errors import InputError
from kernels.furnace import dispatch
from kernels.furnace.arrivals import Stream, family_streams
from kernels.furnace.parameters import FurnaceParameters
from kernels.furnace.rules import Rule, built_in
from kernels.furnace.tally import Tally
from kernels.furnace.view import NO_FAMILY, empty_view
from kernels.furnace.window import Window

#: A run whose queue passes this ends there, as unstable, so that memory stays bounded.
MAX_QUEUE = 1_000_000
_DURATIONS_AHEAD = 16_384
_MOST_REMEMBERED = 200_000


class Replication:
    def __init__(self, system: FurnaceParameters, seed: SeedSequence, rule: Rule) -> None:
        self._system, self._rule = system, rule
        self._view = empty_view(system, rule.sight)
        self._window = Window(system, seed, looks_ahead=any(rule.sight))
        self._service = family_streams(system, seed, Stream.SERVICE)
        self._shapes = [system.service_shape(family) for family in range(system.family_count)]
        ahead = max(_DURATIONS_AHEAD // system.family_count, 256)
        loads = prod(capacity + 1 for capacity in system.capacity)
        remembers = rule.by_loads_alone and loads <= _MOST_REMEMBERED
        self._shop = dispatch.Shop(
            free_at=np.zeros(system.machines),
            durations=np.empty((system.family_count, ahead)),
            durations_used=np.full(system.family_count, ahead, np.int64),
            batches=np.empty(rule.decisions_per_call, dispatch.BATCH),
            progress=np.zeros(1, dispatch.PROGRESS),
            may_start_empty=rule.may_start_empty,
            decided=np.full(loads if remembers else 1, dispatch.UNDECIDED, np.int16),
        )
        self.progress = self._shop.progress[0]
        self.progress["arrived"] = NO_FAMILY
        self._cut_short = False

    def results(self) -> dict[str, Any]:
        """Run, and return every metric and flag."""
        tally, window = Tally(self._system), self._window
        for batches in self.batches():
            tally.add(batches, window)
        end = window.end
        if self._cut_short:
            end = min(end, window.limit)
        elif end == inf:
            end = self._shop.free_at.max()
        metrics = tally.results(window.jobs, self._view.queue, window.start, end)
        return metrics | tally.flags(self._cut_short)

    def batches(self) -> Iterator[NDArray[np.void]]:
        """Run, and yield the batches as they start, some at a time in an array that is reused."""
        rule, window, shop, progress = self._rule, self._window, self._shop, self.progress
        self._draw_durations()
        outcome, any_started = dispatch.NEEDS_JOBS, False
        while outcome != dispatch.FINISHED:
            if outcome == dispatch.NEEDS_JOBS:
                if (waiting := int(self._view.queue.sum())) > MAX_QUEUE:
                    self._cut_short = True
                    return
                window.advance(waiting)
            elif outcome == dispatch.NEEDS_DURATIONS:
                self._draw_durations()
            elif outcome == dispatch.ILLEGAL:
                raise self._illegal(int(progress["last_decision"]))
            elif outcome == dispatch.STALLED:
                # The log has ended, so nothing is worth waiting for: this order is then optimal.
                rule = built_in(self._system, "greedy")
                shop.decided.fill(dispatch.UNDECIDED)
            outcome = rule.loop(self._view, rule.table, window.jobs, shop, window.limit, window.end)
            any_started |= progress["batches"] > 0
            self._check_patience(outcome, any_started)
            yield shop.batches[: progress["batches"]]

    def _draw_durations(self) -> None:
        """Replace the processing times that were used. Each family has a stream of its own."""
        for family, (shape, stream) in enumerate(zip(self._shapes, self._service, strict=True)):
            durations, used = self._shop.durations[family], self._shop.durations_used[family]
            fresh = shape.draw(stream, used)
            kept = len(durations) - used
            durations[:kept] = durations[used:]
            np.multiply(fresh, self._view.processing_time[family], out=durations[kept:])
        self._shop.durations_used.fill(0)

    def _check_patience(self, outcome: int, any_started: bool) -> None:
        if self._rule.patience == inf:
            return
        view, refusals = self._view, self.progress["refusals"]
        ended = outcome in (dispatch.FINISHED, dispatch.STALLED)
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
