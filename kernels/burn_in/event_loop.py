"""The event loop, as a template that each rule compiles for itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.burn_in.arrivals import Block
from kernels.burn_in.forecast import count_until
from kernels.burn_in.view import LOOK_AHEAD, Floats, View, slot_of
from kernels.core.compiling.jit import inlined
from kernels.core.simulation.queue_profile import QueueProfile, record

#: Stand-ins for the rule, and for the kind of forecast that it is shown.
decide: Any = None
forecast: Any = None

REACHED, PAUSED, RING_FULL = range(3)

PROGRESS = np.dtype(
    [
        ("clock", "f8"),  # of the next decision, or else of the last while holding
        ("holding", "?"),  # the oven waits for an arrival
        ("free_at", "f8"),
        ("waiting", "i8"),
        ("volume", "i8"),
        ("used", "i8"),  # of the block's arrivals
        ("reports_used", "i8"),
        ("queue_area", "f8"),  # up to the clock
        ("batches", "i8"),
        ("volume_left", "i8"),  # in the queue, by the last batch
        ("warming_up", "?"),
        ("loads_logged", "i8"),  # the rows of `loads` in use
    ],
    align=True,
)


def advance(
    state: NDArray[Any],
    oven: View,
    table: Any,
    block: Block,
    profile: QueueProfile,
    loads: Floats,
    until: float,
    decisions: int,
) -> int:
    """Run the events up to `until`, or pause after so many decisions.

    If `loads` has rows, each batch fills one: with its start, and its products of each family.
    """
    progress = state[0]
    clock, holding, area = progress["clock"], progress["holding"], progress["queue_area"]
    waiting, volume = progress["waiting"], progress["volume"]
    used: Any = np.uint64(progress["used"])
    reports_used = progress["reports_used"]
    outcome = REACHED
    while True:
        if holding or waiting == 0:
            if block.time[used] > until:
                break
            later = max(clock, block.time[used])
            area += waiting * (later - clock)
            clock, holding = later, False
        while block.time[used] <= min(clock, until) and _has_room(oven, block.family[used]):
            volume += _admit(oven, block.family[used], block.time[used])
            area += clock - block.time[used]
            waiting, used = waiting + 1, used + np.uint64(1)
        if block.time[used] <= min(clock, until):
            outcome = RING_FULL
            break
        if clock > until or decisions == 0:
            outcome = REACHED if clock > until else PAUSED
            break

        decisions -= 1
        reports_used = count_until(block.reported_time, reports_used, clock)
        horizon = clock + LOOK_AHEAD * oven.processing_time
        forecast_time, forecast_family = forecast(block, reports_used, clock, horizon)
        view = View(
            clock,
            oven.processing_time,
            oven.capacity,
            waiting,
            volume,
            oven.queue,
            oven.size,
            oven.ranking,
            forecast_time,
            forecast_family,
            oven.served,
            oven.arrivals,
            oven.memory,
            oven.batch,
        )
        holding = not decide(view, table)
        if holding:
            continue

        if len(loads):
            _log_load(loads[progress["loads_logged"]], clock, oven)
            progress["loads_logged"] += 1
        for family in range(len(oven.queue)):
            oven.queue[family] -= oven.batch[family]
            oven.served[family] += oven.batch[family]
            waiting -= oven.batch[family]
            volume -= oven.batch[family] * oven.size[family]
        clock += oven.processing_time
        area += waiting * oven.processing_time
        progress["free_at"] = clock
        progress["batches"] += 1
        progress["volume_left"] = volume
        record(profile, view.waiting, progress["warming_up"])

    progress["clock"], progress["holding"], progress["queue_area"] = clock, holding, area
    progress["waiting"], progress["volume"] = waiting, volume
    progress["used"], progress["reports_used"] = used, reports_used
    return outcome


@inlined
def _log_load(load: Floats, start: float, oven: View) -> None:
    load[0] = start
    for family in range(len(oven.batch)):
        load[1 + family] = oven.batch[family]


@inlined
def _has_room(oven: View, family: int) -> bool:
    return oven.queue[np.uint64(family)] < oven.arrivals.shape[1]


@inlined
def _admit(oven: View, family: int, arrival: float) -> int:
    """Return the volume added."""
    row: Any = np.uint64(family)
    oven.arrivals[row, slot_of(oven, row, oven.queue[row])] = arrival
    oven.queue[row] += 1
    return oven.size[row]
