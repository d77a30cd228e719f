"""The annealer's plan, the move that it is trying, and the small steps that all its parts take."""

from typing import Any, NamedTuple

import numpy as np

from kernels.area.scaled import Shop
from kernels.core.compiling.jit import inlined

NONE = -1
#: The most batches of a family that trade jobs at once, and the most jobs in one that does.
MOST_SLOTS, MOST_SEATS = 40, 64

BATCH = np.dtype(
    [
        ("family", "i8"),
        ("count", "i8"),
        ("machine", "i8"),
        ("position", "i8"),
        #: When its last job is ready.
        ("hold", "f8"),
        ("start", "f8"),
        ("cost", "f8"),
        #: What a place in it is worth: its dual value in the last transportation problem.
        ("rent", "f8"),
        #: These four equal those above, except during a trial.
        ("trial_machine", "i8"),
        ("trial_start", "f8"),
        ("trial_cost", "f8"),
        ("trial_rent", "f8"),
        #: The number of the last trial that changed it, reopened it, and gathered it.
        ("changed_in", "i8"),
        ("opened_in", "i8"),
        ("gathered_in", "i8"),
        #: Its jobs have changed since it was last timed.
        ("stale", "i8"),
    ]
)
#: `price` is the job's cost and its batch's rent.
PLACE = np.dtype([("batch", "i8"), ("trial_batch", "i8"), ("price", "f8")])
#: A trial puts `count` batches in the place of a machine's batches from `low` up to `high`.
EDIT = np.dtype([("machine", "i8"), ("low", "i8"), ("high", "i8"), ("count", "i8")])
#: By family: the last trial that reopened a batch of it, and a bound on the change in its cost.
OPENING = np.dtype([("trial", "i8"), ("batch", "i8"), ("estimate", "f8")])
STATE = np.dtype(
    [
        ("random", "u8"),
        ("work", "i8"),
        ("temperature", "f8"),
        #: For breaking a hard limit: once, and for each unit of time.
        ("fine", "f8"),
        ("fine_rate", "f8"),
        #: Moves are made around this many of the `chosen` jobs.
        ("chosen", "i8"),
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("best_keeps_limits", "i8"),
        ("next_look", "i8"),
        ("unused", "i8"),
        # The rest describes the trial.
        ("trial", "i8"),
        ("edits", "i8"),
        ("changed", "i8"),
        ("opened", "i8"),
        ("lent", "i8"),
        #: Jobs may change batches; and then batches need not wait for the jobs that they have.
        ("reseats", "i8"),
        ("loose", "i8"),
        #: A batch that waits until `hold` instead, and one that is taken out.
        ("held", "i8"),
        ("hold", "f8"),
        ("dropped", "i8"),
    ]
)


class Walk(NamedTuple):
    batches: np.ndarray
    #: By batch: its jobs.
    members: np.ndarray
    #: By job.
    places: np.ndarray
    chosen: np.ndarray
    #: By machine: its batches in turn, and their number.
    lines: np.ndarray
    lengths: np.ndarray
    #: The batches that are not in use, `state.unused` of them.
    unused: np.ndarray
    edits: np.ndarray
    #: By edit: the batches that it puts in.
    inserts: np.ndarray
    #: The batches and the families that the trial has touched.
    changed: np.ndarray
    opened: np.ndarray
    openings: np.ndarray
    #: By job: its machine and its batch's position in the best plan.
    best: np.ndarray


@inlined
def below(state: Any, limit: int) -> int:
    """A random whole number, from a linear congruential generator with Knuth's constants."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (int(np.int64(state.random >> np.uint64(33))) * limit) >> 31


@inlined
def job_cost(job: Any, start: float, state: Any) -> float:
    cost = job.weight * max(start - job.late_from, 0.0)
    return (
        cost + state.fine + state.fine_rate * (start - job.latest) if start > job.latest else cost
    )


@inlined
def batch_cost(shop: Shop, walk: Walk, state: Any, number: int, start: float) -> float:
    cost = 0.0
    for seat in range(walk.batches[number].count):
        cost += job_cost(shop.jobs[walk.members[number, seat]], start, state)
    state.work += 4 + 2 * walk.batches[number].count
    return cost


@inlined
def last_ready(shop: Shop, walk: Walk, number: int) -> float:
    ready = 0.0
    for seat in range(walk.batches[number].count):
        ready = max(ready, shop.jobs[walk.members[number, seat]].ready)
    return ready


@inlined
def load(shop: Shop, walk: Walk, number: int) -> float:
    total = 0.0
    for seat in range(walk.batches[number].count):
        total += shop.jobs[walk.members[number, seat]].size
    return total


@inlined
def seats(shop: Shop, machine: int, family: int) -> int:
    """For a family of one size."""
    return int(shop.room[machine, family] / shop.jobs[shop.families[family].first].size)


@inlined
def first_start(shop: Shop, machine: int, time: float, length: float) -> float:
    """The first time from `time` on at which a machine is up for this long."""
    low, high = shop.machines[machine].first, shop.machines[machine].stop
    stop = high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if shop.downtimes[middle, 1] <= time else (low, middle)
    while low < stop and time + length > shop.downtimes[low, 0]:
        time = shop.downtimes[low, 1]
        low += 1
    return time


@inlined
def free_at(shop: Shop, walk: Walk, machine: int, position: int) -> float:
    """When the batches before this position have ended."""
    if position == 0:
        return shop.machines[machine].free_from
    batch = walk.batches[walk.lines[machine, position - 1]]
    return batch.start + shop.families[batch.family].length


@inlined
def empty_batch(walk: Walk, state: Any, family: int) -> int:
    """Lend the trial an unused batch."""
    state.lent += 1
    number = walk.unused[state.unused - state.lent]
    batch = walk.batches[number]
    batch.family, batch.machine, batch.start = family, NONE, -1.0
    batch.cost = batch.trial_cost = batch.rent = batch.trial_rent = 0.0
    return number


@inlined
def touch(walk: Walk, state: Any, number: int) -> None:
    """List a batch as one that the trial has changed."""
    if walk.batches[number].changed_in != state.trial:
        walk.batches[number].changed_in = state.trial
        walk.changed[state.changed] = number
        state.changed += 1


@inlined
def send(walk: Walk, source: int, seat: int, target: int) -> None:
    giver, taker, job = walk.batches[source], walk.batches[target], walk.members[source, seat]
    giver.count -= 1
    walk.members[source, seat] = walk.members[source, giver.count]
    walk.members[target, taker.count] = job
    taker.count += 1
    walk.places[job].trial_batch = target
    giver.stale = taker.stale = True
