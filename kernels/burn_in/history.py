"""A replication event by event, worked out from its arrivals and its loads."""

from collections.abc import Callable

import numpy as np
from numpy.random import SeedSequence

from kernels.burn_in.kernel import replicate
from kernels.burn_in.parameters import BurnInParameters
from kernels.burn_in.replication import Replication
from kernels.burn_in.view import Floats, Integers
from kernels.core.simulation.history import (
    ARRIVE,
    L,
    Layout,
    Listener,
    Numbering,
    TracedRun,
    batch_events,
    events_of,
)


def layout(system: BurnInParameters) -> Layout:
    names = [f"{family} (size {size:g})" for family, size in enumerate(system.sizes, start=1)]
    batch_time = max(system.processing_time, 1 / system.rate)
    return Layout(names, 1, *system.expected_times(system.rate), batch_time)


def run_traced(
    system: BurnInParameters, seed: SeedSequence, new_listener: Callable[[], L]
) -> TracedRun[L]:
    def run(replication: Replication) -> TracedRun[L]:
        listener = new_listener()
        results = replication.results(_Products(system, listener))
        return TracedRun(listener, results, *replication.times)

    return replicate(system, seed, run)


class _Products:
    """A family's products are loaded in their order of arrival."""

    def __init__(self, system: BurnInParameters, listener: Listener) -> None:
        self._listener, self._processing_time = listener, system.processing_time
        self._shares = np.array(system.sizes) / system.capacity
        self._arrived, self._loaded = Numbering(len(system.sizes)), Numbering(len(system.sizes))

    def arrived(self, times: Floats, families: Integers) -> None:
        number = self._arrived.take(families)
        self._listener.on_events(
            events_of(ARRIVE, times, source=families, number=number, queue=families)
        )

    def loaded(self, starts: Floats, counts: Integers) -> None:
        batch, family = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
        events = batch_events(
            starts[batch],
            starts[batch] + self._processing_time,
            source=family,
            number=self._loaded.take(family),
            queue=family,
            machine=0,
            share=self._shares[family],
        )
        self._listener.on_events(np.concatenate(events))
