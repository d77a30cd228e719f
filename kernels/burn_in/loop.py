"""The event loop, as a template that each policy compiles for itself."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.burn_in.arrivals import Block
from kernels.burn_in.forecast import forecast, reported_by
from kernels.burn_in.view import LOOK_AHEAD, View
from kernels.simulation.trace import Trace, record

#: Stands for the policy's own.
decide: Any = None

REACHED, PAUSED, RING_FULL = range(3)

STATE = np.dtype(
    [
        ("clock", "f8"),
        ("decide_at", "f8"),  # infinite while the oven waits for an arrival
        ("waiting", "i8"),
        ("volume", "i8"),
        ("used", "i8"),  # of the block's arrivals
        ("reports_used", "i8"),
        ("reports_shown", "i8"),
        ("queue_area", "f8"),
        ("batches", "i8"),
        ("volume_left", "i8"),  # in the queue, by the last batch
        ("warming_up", "?"),
    ],
    align=True,
)


def advance(
    states: NDArray[Any],
    oven: View,
    space: Any,
    block: Block,
    trace: Trace,
    until: float,
    decisions: int,
) -> int:
    """Run the events up to `until`, or pause after so many decisions."""
    state = states[0]
    clock, decide_at, area = state["clock"], state["decide_at"], state["queue_area"]
    waiting, volume = state["waiting"], state["volume"]
    used, told, shown = state["used"], state["reports_used"], state["reports_shown"]
    slots = oven.arrivals.shape[1]
    outcome = REACHED
    while True:
        arrival = block.time[used]
        if arrival < decide_at:
            family = block.family[used]
            if arrival > until or oven.queue[family] == slots:
                outcome = REACHED if arrival > until else RING_FULL
                break
            area += waiting * (arrival - clock)
            clock = arrival
            slot = (oven.served[family] + oven.queue[family]) & (slots - 1)
            oven.arrivals[family, slot] = arrival
            oven.queue[family] += 1
            waiting += 1
            volume += oven.size[family]
            used += 1
            if told < len(block.reported_time):
                told += block.reported_time[told] <= arrival
            decide_at = arrival if decide_at == math.inf else decide_at
            continue

        if decide_at > until or decisions == 0:
            outcome = REACHED if decide_at > until else PAUSED
            break
        decisions -= 1
        area += waiting * (decide_at - clock)
        clock, decide_at = decide_at, math.inf
        if waiting == 0:
            continue
        shown = max(shown, told)
        if block.reach > 0:
            shown = reported_by(block, shown, clock + block.reach)
        horizon = clock + LOOK_AHEAD * oven.processing_time
        forecast_time, forecast_family = forecast(block, told, shown, clock, horizon)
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
        if not decide(view, space):
            continue

        for family in range(len(oven.queue)):
            oven.queue[family] -= oven.batch[family]
            oven.served[family] += oven.batch[family]
            waiting -= oven.batch[family]
            volume -= oven.batch[family] * oven.size[family]
        decide_at = clock + oven.processing_time
        state["batches"] += 1
        state["volume_left"] = volume
        record(trace, view.waiting, state["warming_up"])

    state["clock"], state["decide_at"], state["queue_area"] = clock, decide_at, area
    state["waiting"], state["volume"] = waiting, volume
    state["used"], state["reports_used"], state["reports_shown"] = used, told, shown
    return outcome
