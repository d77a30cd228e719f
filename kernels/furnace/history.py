"""A replication event by event, worked out from its batches."""

from collections.abc import Callable, Iterator
from math import fsum

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.core.compiling.jit import compiled, without_refcounts
from kernels.core.simulation.history import (
    ARRIVE,
    BREAK_DOWN,
    SET_UP,
    UP,
    Events,
    L,
    Layout,
    Numbering,
    TracedRun,
    batch_events,
    events_of,
    places_in,
)
from kernels.furnace.distributions import Floats
from kernels.furnace.kernel import replicate
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.simulation.machines import Machines, new_machines, outage_after
from kernels.furnace.simulation.replication import Replication

_OUTAGES_AT_A_TIME = 1024


def layout(system: FurnaceParameters) -> Layout:
    rate = fsum(system.rates)
    warmup, horizon = system.expected_times(rate)
    batch_time = max(float(np.average(system.mean_times, weights=system.rates)), 1 / rate)
    return Layout(
        system.family_names,
        system.machines,
        warmup,
        system.log_period or horizon,
        batch_time,
        system.time_unit,
    )


def run_traced(
    system: FurnaceParameters, seed: SeedSequence, new_listener: Callable[[], L]
) -> TracedRun[L]:
    def run(replication: Replication) -> TracedRun[L]:
        listener, jobs = new_listener(), _Jobs(system)
        results = replication.results(
            lambda batches: listener.on_events(jobs.served(batches, replication.buffer.jobs.time))
        )
        listener.on_events(jobs.unserved(replication.waiting()))
        for events in _outages(new_machines(system, seed), replication.end):
            listener.on_events(events)
        warmup = min(replication.buffer.start, replication.end)
        return TracedRun(listener, results, warmup, replication.end)

    return replicate(system, seed, run)


class _Jobs:
    """Makes the events of jobs, and numbers each family's jobs on the way."""

    def __init__(self, system: FurnaceParameters) -> None:
        self._shares = 1 / np.array(system.capacity)
        self._numbering = Numbering(system.family_count)
        self._empty_batches = 0

    def served(self, batches: NDArray[np.void], arrivals: Floats) -> Events:
        of_job = np.repeat(batches, batches["size"])
        family, number = of_job["family"], self._numbering.take(of_job["family"])
        # The loop lets a job board that arrives a rounding error after the start.
        arrived = np.minimum(
            arrivals[of_job["first"] + places_in(batches["size"])], of_job["start"]
        )
        set_up, empty = batches[batches["setup"] > 0], batches[batches["size"] == 0]
        self._empty_batches += len(empty)
        return np.concatenate(
            [
                events_of(ARRIVE, arrived, source=family, number=number, queue=family),
                events_of(
                    SET_UP,
                    set_up["start"],
                    turn=2,
                    queue=set_up["family"],
                    machine=set_up["machine"],
                ),
                *_runs(of_job, number, self._shares[family]),
                *_runs(empty, np.arange(len(empty)) - self._empty_batches, np.zeros(len(empty))),
            ]
        )

    def unserved(self, arrivals: list[Floats]) -> Events:
        family = np.repeat(np.arange(len(arrivals)), list(map(len, arrivals)))
        number = self._numbering.take(family)
        return events_of(
            ARRIVE, np.concatenate(arrivals), source=family, number=number, queue=family
        )


def _runs(
    batches: NDArray[np.void], number: NDArray[np.int64], share: Floats
) -> tuple[Events, Events]:
    return batch_events(
        batches["start"],
        batches["start"] + batches["duration"],
        source=batches["family"],
        number=number,
        queue=batches["family"],
        machine=batches["machine"],
        share=share,
    )


def _outages(machines: Machines, end: float) -> Iterator[Events]:
    """They go by the calendar, so the batches play no part."""
    times, kinds = np.empty(2 * _OUTAGES_AT_A_TIME), [BREAK_DOWN, UP] * _OUTAGES_AT_A_TIME
    for number in range(len(machines)):
        while machines[number]["repaired_at"] < end:
            _draw_outages(machines, number, times)
            yield events_of(kinds, times, machine=number)


@without_refcounts
@compiled
def _draw_outages(machines: Machines, number: int, times: Floats) -> None:
    machine = machines[number]
    for place in range(0, len(times), 2):
        following = outage_after(machine, machine["outage"], machine["repaired_at"])
        machine["outage"], times[place], times[place + 1] = following
        machine["repaired_at"] = times[place + 1]
