"""The event loop. It goes from decision to decision, and only notes the batches that start.

It is compiled once for each rule, so whatever can wait is left to `tally`, which all rules share.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.furnace.distributions import Floats
from kernels.furnace.view import NO_FAMILY, WAIT, Integers, View
from kernels.furnace.window import Jobs

#: Why the loop returned.
PAUSED, NEEDS_JOBS, NEEDS_DURATIONS, FINISHED, STALLED, ILLEGAL = range(6)

#: An arrival this close after an event is simultaneous with it, whatever the rounding.
SAME_MOMENT = 1 + 1e-13

BATCH = np.dtype(
    [
        ("start", "f8"),
        ("duration", "f8"),
        ("family", "i8"),
        ("size", "i8"),
        ("first", "i8"),  # its first job's place in `Jobs.by_family`
        ("left_waiting", "i8"),
    ]
)
PROGRESS = np.dtype(
    [
        ("now", "f8"),
        ("admitted", "i8"),  # how many of the window's jobs have arrived
        ("waiting", "i8"),
        ("arrived", "i8"),
        ("refusals", "i8"),  # decisions to wait since the last start
        ("decisions", "i8"),
        ("last_decision", "i8"),
        ("batches", "i8"),  # how many the last call noted
    ]
)


class Shop(NamedTuple):
    free_at: Floats
    #: [family, k]: processing times drawn ahead, of which `durations_used` are gone.
    durations: Floats
    durations_used: Integers
    #: Of type BATCH. Its length is the most decisions in one call.
    batches: NDArray[np.void]
    #: One record of type PROGRESS.
    progress: NDArray[np.void]
    may_start_empty: bool


# `compiled_loop` and `python_loop` bind these two names to a rule's own functions.
tell: Any = None
decide: Any = None


def dispatch(blank: View, table: Any, jobs: Jobs, shop: Shop, limit: int, end: float) -> int:
    """Run until time `end`, or until `limit` of the jobs have arrived, or for a while."""
    progress, queue, free_at = shop.progress[0], blank.queue, shop.free_at
    now, admitted, waiting = progress["now"], progress["admitted"], progress["waiting"]
    arrived, refusals = progress["arrived"], progress["refusals"]
    decisions = started = 0
    outcome = PAUSED
    for _ in range(len(shop.batches)):
        while jobs.time[admitted] <= now * SAME_MOMENT:
            queue[jobs.family[admitted]] += 1
            admitted += 1
            waiting += 1
        if admitted >= limit or now > end:
            outcome = NEEDS_JOBS if admitted >= limit else FINISHED
            break

        machine = idle = 0
        next_free = np.inf
        for each in range(len(free_at)):
            if free_at[each] <= now * SAME_MOMENT:
                machine, idle = each, idle + 1
            elif free_at[each] < next_free:
                next_free = free_at[each]

        family = WAIT
        if waiting > 0:
            view = View(now, arrived, idle, *blank[3:])
            tell(view, jobs, admitted)
            family = decide(view, table)
            decisions += 1

        if family == WAIT:
            refusals += waiting > 0
            arrival = jobs.time[admitted]
            if arrival == np.inf and (waiting > 0 or next_free == np.inf):
                outcome = STALLED if waiting > 0 else FINISHED
                break
            now, arrived = next_free, NO_FAMILY
            if arrival * SAME_MOMENT < next_free:
                now = arrival
                if jobs.time[admitted + 1] > now * SAME_MOMENT:
                    arrived = jobs.family[admitted]
            continue

        if not (0 <= family < len(queue) and (queue[family] > 0 or shop.may_start_empty)):
            progress["last_decision"], outcome = family, ILLEGAL
            break
        size = queue[family] if queue[family] < blank.capacity[family] else blank.capacity[family]
        duration = shop.durations[family, shop.durations_used[family]]
        waiting -= size
        batch = shop.batches[started]
        batch["start"], batch["duration"], batch["family"] = now, duration, family
        batch["size"], batch["first"], batch["left_waiting"] = size, jobs.head[family], waiting
        started += 1
        queue[family] -= size
        jobs.head[family] += size
        shop.durations_used[family] += 1
        free_at[machine] = now + duration
        arrived, refusals = NO_FAMILY, 0
        if idle == 1:
            now = now + duration if now + duration < next_free else next_free
        if shop.durations_used[family] == shop.durations.shape[1]:
            outcome = NEEDS_DURATIONS
            break

    progress["now"], progress["admitted"], progress["waiting"] = now, admitted, waiting
    progress["arrived"], progress["refusals"], progress["batches"] = arrived, refusals, started
    progress["decisions"] += decisions
    return outcome
