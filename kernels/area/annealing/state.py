"""The annealer's plan, the move that it is trying, and the small steps that all its parts take."""

from typing import Any, NamedTuple

import numpy as np

from kernels.area.problem import first_uptime
from kernels.area.scaled import Problem
from kernels.core.compiling.jit import inlined

NONE = -1
#: The most batches of a family that trade jobs at once, and the most jobs in one that does.
MOST_COLUMNS, MOST_PLACES = 40, 64

BATCH = np.dtype(
    [
        ("family", "i8"),
        ("count", "i8"),
        ("machine", "i8"),
        ("position", "i8"),
        #: When its last job is ready.
        ("ready", "f8"),
        ("start", "f8"),
        ("cost", "f8"),
        #: What a place in it is worth: its dual value in the last transportation problem.
        ("dual", "f8"),
        #: These four equal those above, except during a trial.
        ("trial_machine", "i8"),
        ("trial_start", "f8"),
        ("trial_cost", "f8"),
        ("trial_dual", "f8"),
        #: The number of the last trial that changed it, reopened it, and gathered it.
        ("changed_in", "i8"),
        ("opened_in", "i8"),
        ("gathered_in", "i8"),
        #: Its jobs have changed since it was last timed.
        ("stale", "i8"),
    ]
)
#: `price` is the job's cost and its batch's dual, added.
JOB_STATE = np.dtype([("batch", "i8"), ("trial_batch", "i8"), ("price", "f8")])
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
        ("penalty", "f8"),
        ("penalty_rate", "f8"),
        #: Moves are made around this many of the `chosen` jobs.
        ("chosen", "i8"),
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("best_keeps_limits", "i8"),
        ("next_check", "i8"),
        ("unused", "i8"),
        # The rest describes the trial.
        ("trial", "i8"),
        ("edits", "i8"),
        ("changed", "i8"),
        ("opened", "i8"),
        ("lent", "i8"),
        #: Jobs may change batches; and then batches need not wait for the jobs that they have.
        ("reassigns", "i8"),
        ("ignores_ready", "i8"),
        #: A batch that waits until `held_until` instead, and one that is taken out.
        ("held", "i8"),
        ("held_until", "f8"),
        ("dropped", "i8"),
    ]
)


class Schedule(NamedTuple):
    """The current plan and the trial move, as arrays."""

    batches: np.ndarray
    #: By batch: its jobs.
    members: np.ndarray
    #: By job.
    jobs: np.ndarray
    chosen: np.ndarray
    #: By machine: its batches in turn, and their number.
    sequences: np.ndarray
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
def job_cost(job: Any, start: float, state: Any) -> float:
    """wⱼTⱼ, and the penalty if it starts after its hard limit."""
    cost = job.weight * max(start - job.late_from, 0.0)
    if start > job.latest:
        return cost + state.penalty + state.penalty_rate * (start - job.latest)
    return cost


@inlined
def batch_cost(
    problem: Problem, schedule: Schedule, state: Any, number: int, start: float
) -> float:
    cost = 0.0
    for place in range(schedule.batches[number].count):
        cost += job_cost(problem.jobs[schedule.members[number, place]], start, state)
    state.work += 4 + 2 * schedule.batches[number].count
    return cost


@inlined
def last_ready(problem: Problem, schedule: Schedule, number: int) -> float:
    ready = 0.0
    for place in range(schedule.batches[number].count):
        ready = max(ready, problem.jobs[schedule.members[number, place]].ready)
    return ready


@inlined
def load(problem: Problem, schedule: Schedule, number: int) -> float:
    total = 0.0
    for place in range(schedule.batches[number].count):
        total += problem.jobs[schedule.members[number, place]].size
    return total


@inlined
def places(problem: Problem, machine: int, family: int) -> int:
    """For a family of one size."""
    return int(problem.room[machine, family] / problem.jobs[problem.families[family].first].size)


_first_uptime = inlined(first_uptime)


@inlined
def first_start(problem: Problem, machine: int, time: float, length: float) -> float:
    """The first time from `time` on at which a machine is up for this long."""
    low, stop = problem.machines[machine].first, problem.machines[machine].stop
    return _first_uptime(problem.down_starts, problem.down_ends, low, stop, time, length)


@inlined
def free_at(problem: Problem, schedule: Schedule, machine: int, position: int) -> float:
    """When the batches before this position have ended."""
    if position == 0:
        return problem.machines[machine].free_from
    batch = schedule.batches[schedule.sequences[machine, position - 1]]
    return batch.start + problem.families[batch.family].length


@inlined
def empty_batch(schedule: Schedule, state: Any, family: int) -> int:
    """Lend the trial an unused batch."""
    state.lent += 1
    number = schedule.unused[state.unused - state.lent]
    batch = schedule.batches[number]
    batch.family, batch.machine, batch.start = family, NONE, -1.0
    batch.cost = batch.trial_cost = batch.dual = batch.trial_dual = 0.0
    return number


@inlined
def touch(schedule: Schedule, state: Any, number: int) -> None:
    """List a batch as one that the trial has changed."""
    if schedule.batches[number].changed_in != state.trial:
        schedule.batches[number].changed_in = state.trial
        schedule.changed[state.changed] = number
        state.changed += 1


@inlined
def move_job(schedule: Schedule, source: int, place: int, target: int) -> None:
    origin, destination = schedule.batches[source], schedule.batches[target]
    job = schedule.members[source, place]
    origin.count -= 1
    schedule.members[source, place] = schedule.members[source, origin.count]
    schedule.members[target, destination.count] = job
    destination.count += 1
    schedule.jobs[job].trial_batch = target
    origin.stale = destination.stale = True
