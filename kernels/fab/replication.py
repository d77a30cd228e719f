"""One replication: runs the event loop period by period, and keeps the tally."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from kernels.core.simulation.history import Events
from kernels.fab.events import Event, decode, with_names
from kernels.fab.parameters import FabParameters
from kernels.fab.records import MINUTES_A_DAY
from kernels.fab.rules.compiled_rule import Loop, Rules
from kernels.fab.simulation.event_loop import FULL, PAUSED
from kernels.fab.simulation.state import new_state
from kernels.fab.simulation.tally import Tally

#: The queues' means over these periods show whether they keep growing.
_PERIODS = 64
#: Compiled code returns to Python after this many events or lots ranked, so that Ctrl-C is seen.
_EFFORT_PER_CALL = 2_000_000


class Replication:
    """One run of a fab under its rules, from one seed."""

    def __init__(self, parameters: FabParameters, seed: SeedSequence, rules: Rules) -> None:
        self._parameters, self._system = parameters, parameters.system
        state = new_state(self._system, seed)
        self._fab, self._loop = state[0], Loop(parameters, self._system, rules, state)
        self._tally = Tally(self._system, self._fab)
        self._cut_short = False

    @property
    def day(self) -> float:
        return float(self._fab["now"]) / MINUTES_A_DAY

    def results(self, watch: Callable[[Events], None] | None = None) -> dict[str, Any]:
        """Run, and return every metric and flag. `watch` gets the events, some at a time."""
        self._fab["traces"] = watch is not None
        for _ in self._run():
            if watch is not None:
                watch(self._take_events())
        parameters, model = self._parameters, self._system.model
        lot_types = [model.orders.lot_types.index(name) for name in parameters.lot_types or ()]
        groups = [model.group_names.index(name) for name in parameters.groups or ()]
        return self._tally.results(lot_types, groups, self._cut_short)

    def events(self) -> Iterator[Event]:
        """Run, and yield what happens. Memory does not grow with the run."""
        self._fab["traces"] = True
        for _ in self._run():
            yield from with_names(self._take_events(), self._system)

    def _take_events(self) -> Events:
        count, self._fab["events_buffered"] = self._fab["events_buffered"], 0
        return decode(self._fab["event_buffer"][:count], self._system)

    def _run(self) -> Iterator[None]:
        """Yields whenever the event loop returns."""
        fab, warmup = self._fab, (self._parameters.warmup_days or 0) * MINUTES_A_DAY
        ends = np.linspace(0, self._system.horizon, _PERIODS + 1)[1:].tolist()
        for until in sorted({warmup, *ends} - {0}):
            fab["until"], outcome = until, PAUSED
            while outcome == PAUSED:
                fab["effort"] = _EFFORT_PER_CALL
                outcome = self._loop.advance()
                yield
            if outcome == FULL:
                self._cut_short = True
                if fab["now"] < warmup:  # so that nothing is measured
                    self._tally.end_warmup()
                return
            if until == warmup:
                self._tally.end_warmup()
            if until in ends:
                self._tally.end_period()
