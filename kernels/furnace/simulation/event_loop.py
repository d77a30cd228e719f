"""The event loop. It goes from decision to decision, and only records the batches that start.

It is compiled once for each rule, so whatever can wait is left to `tally`, which all rules share.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.core.compiling.jit import inlined
from kernels.furnace.distributions import Floats
from kernels.furnace.simulation.forecast import fill_oldest_waits
from kernels.furnace.simulation.job_buffer import PADDING, Jobs
from kernels.furnace.simulation.limits import hold_back, release
from kernels.furnace.simulation.machines import (
    Machines,
    catch_up,
    fill_free_times,
    machine_for,
    occupy,
)
from kernels.furnace.view import NO_FAMILY, WAIT, Integers, View

#: Why the loop returned. It is STALLED when a log has ended and the rule serves no one.
PAUSED, NEEDS_JOBS, NEEDS_DURATIONS, FINISHED, STALLED, ILLEGAL = range(6)

UNDECIDED = -2

#: An arrival this close after an event is simultaneous with it, whatever the rounding.
SAME_MOMENT = 1 + 1e-13

BATCH = np.dtype(
    [
        ("start", "f8"),
        ("duration", "f8"),  # with the next two
        ("setup", "f8"),
        ("down", "f8"),
        ("machine", "i8"),
        ("family", "i8"),
        ("size", "i8"),
        ("first", "i8"),  # its first job's place in `Jobs.time`
        ("waiting", "i8"),  # of all families, just before it started
    ]
)
PROGRESS = np.dtype(
    [
        ("now", "f8"),
        ("arrived", "i8"),
        ("refusals", "i8"),  # decisions to wait since the last start
        ("decisions", "i8"),
        ("last_decision", "i8"),
        ("batches", "i8"),  # how many the last call recorded
    ]
)


class LoopState(NamedTuple):
    """What the loop keeps from call to call, beside the view and the jobs."""

    free_at: Floats
    machines: Machines
    #: [family, k]: processing times drawn ahead, of which `durations_used` are gone.
    durations: Floats
    durations_used: Integers
    #: Of type BATCH. Its length is the most decisions in one call.
    batches: NDArray[np.void]
    #: One record of type PROGRESS.
    progress: NDArray[np.void]
    may_start_empty: bool
    #: The system has `constraints`. If not, a detailed loop only shows the rule more.
    constrained: bool
    #: The decision for each combination of loads, where they alone decide; else of length 1.
    decided: NDArray[np.int16]


# `compiled_loop` binds these two names to a rule's own functions.
forecast: Any = None
decide: Any = None
#: Whether the loop keeps a group's constraints and shows its machines, or numba drops that code.
DETAILED = False


@inlined
def _admit(jobs: Jobs, queue: Integers, now: float, arrived: int) -> tuple[int, int]:
    """Queue the jobs that have come. Returns how many wait, and `arrived` if only it came."""
    waiting = 0
    for family in range(len(queue)):
        before, count = queue[family], PADDING
        # Counting a fixed number at once leaves the processor no branch to mispredict.
        while count == PADDING:
            coming, count = jobs.time[jobs.head[family] + queue[family] :], 0
            for later in range(PADDING):
                count += coming[later] <= now
            queue[family] += count
        waiting += queue[family]
        if queue[family] > before and family != arrived:
            arrived = NO_FAMILY
    return waiting, arrived


@inlined
def _next_arrival(jobs: Jobs, queue: Integers) -> tuple[float, int]:
    soonest, arriving = np.inf, NO_FAMILY
    for family in range(len(queue)):
        time = jobs.time[jobs.head[family] + queue[family]]
        if time < soonest:
            soonest, arriving = time, family
    return soonest, arriving


@inlined
def _next_overdue(view: View, jobs: Jobs) -> float:
    """When the first of the waiting jobs reaches its `max_wait`."""
    soonest = np.inf
    for family in range(len(view.queue)):
        if view.queue[family] > 0:
            soonest = min(soonest, jobs.time[jobs.head[family]] + view.max_wait[family])
    return soonest


@inlined
def _loads(view: View) -> int:
    """Numbers the combinations of min(queue, capacity)."""
    state = 0
    for family in range(len(view.queue)):
        jobs, capacity = view.queue[family], view.capacity[family]
        state = state * (capacity + 1) + min(jobs, capacity)
    return state


def advance(
    base_view: View, table: Any, jobs: Jobs, state: LoopState, limit: float, end: float
) -> int:
    """Run to the time `end`, or to the `limit` of the jobs at hand, or for a while."""
    progress, queue, free_at = state.progress[0], base_view.queue, state.free_at
    now, arrived, refusals = progress["now"], progress["arrived"], progress["refusals"]
    decisions = started = 0
    outcome = PAUSED
    for _ in range(len(state.batches)):
        moment = now * SAME_MOMENT
        waiting, arrived = _admit(jobs, queue, moment, arrived)
        if moment >= limit or now > end:
            outcome = FINISHED if end < limit else NEEDS_JOBS
            break

        if DETAILED and state.constrained:
            catch_up(state.machines, free_at, moment)
        machine = idle = 0
        next_free = np.inf
        for each in range(len(free_at)):
            if free_at[each] <= moment:
                machine, idle = each, idle + 1
            elif free_at[each] < next_free:
                next_free = free_at[each]
        if DETAILED and idle == 0:
            now, arrived = next_free, NO_FAMILY
            continue

        caches = len(state.decided) > 1
        loads = _loads(base_view) if caches else 0
        family = state.decided[loads] if waiting > 0 else WAIT
        if family == UNDECIDED:
            view = View(now, arrived, idle, *base_view[3:])
            forecast(view, jobs)
            if DETAILED:
                fill_oldest_waits(view, jobs)
                fill_free_times(view, state.machines, moment)
                may_start = not state.constrained or hold_back(view)
                family = decide(view, table) if may_start else WAIT
                family = release(view, family) if state.constrained else family
            else:
                family = decide(view, table)
            if caches:
                state.decided[loads] = family
        decisions += waiting > 0

        exists = 0 <= family < len(queue)
        if not (exists and queue[family] > 0):
            if family != WAIT and not (exists and state.may_start_empty):
                progress["last_decision"], outcome = family, ILLEGAL
                break
            arrival, arrived = _next_arrival(jobs, queue)
            overdue = _next_overdue(base_view, jobs) if DETAILED and state.constrained else np.inf
            if overdue < arrival:
                arrival, arrived = overdue, NO_FAMILY
            if arrival == np.inf:
                outcome = STALLED if waiting > 0 else FINISHED
                break
            if family == WAIT:
                now, refusals = arrival, refusals + (waiting > 0)
                if arrival * SAME_MOMENT >= next_free:
                    now, arrived = next_free, NO_FAMILY
                continue

        size = min(queue[family], base_view.capacity[family])
        duration = state.durations[family, state.durations_used[family]]
        batch = state.batches[started]
        batch["start"], batch["duration"], batch["family"] = now, duration, family
        batch["size"], batch["first"], batch["waiting"] = size, jobs.head[family], waiting
        if DETAILED and state.constrained:
            machine = machine_for(base_view, free_at, family, moment)
        batch["machine"] = machine
        if DETAILED:
            duration = occupy(base_view, state.machines, batch)
        started += 1
        queue[family] -= size
        jobs.head[family] += size
        state.durations_used[family] += 1
        free_at[machine] = now + duration
        arrived, refusals = NO_FAMILY, 0
        if idle == 1:
            now = min(now + duration, next_free)
        if state.durations_used[family] == state.durations.shape[1]:
            outcome = NEEDS_DURATIONS
            break

    progress["now"], progress["arrived"], progress["refusals"] = now, arrived, refusals
    progress["batches"] = started
    progress["decisions"] += decisions
    return outcome
