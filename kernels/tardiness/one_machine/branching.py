"""The batches that may come next.

Each rule discards a batch only for one that is no worse and that ends earlier, or else holds more
jobs, or else holds jobs of lower numbers. So the rules cannot discard every best schedule between
them. Within a family, jobs must be numbered by falling weight.
"""

from typing import Any, NamedTuple

import numpy as np

from kernels.core.compiling.jit import inlined, subroutine
from kernels.tardiness.one_machine.packing import Jobs
from kernels.tardiness.one_machine.relaxation import Relaxation
from kernels.tardiness.one_machine.remainder import Remainder, tardiness_cost
from kernels.tardiness.one_machine.subgradient import whole_bound

_CURSOR = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("count", "i8"),  # Candidates.
        ("size", "i8"),  # Of every batch that is listed; 0 once all have been listed.
        ("depth", "i8"),  # Candidates chosen.
        ("next", "i8"),  # The candidate to try.
    ]
)


class Children(NamedTuple):
    """The batches of one family at one start, listed one at a time. None has room to spare."""

    cursor: np.ndarray
    #: The family's jobs that are ready by the start.
    candidates: np.ndarray
    reduced_cost: np.ndarray
    #: By candidate i and number k: the least reduced cost of k candidates from i on.
    cheapest: np.ndarray
    #: By depth: the candidate chosen, and the Lagrangian bound with those before it.
    chosen: np.ndarray
    bound: np.ndarray


def new_children(jobs: Jobs) -> Children:
    most = int(np.bincount(jobs.family).max())
    return Children(
        np.zeros(1, _CURSOR),
        np.empty(most, dtype=np.int64),
        np.empty(most),
        np.empty((most + 1, jobs.capacity + 1)),
        np.empty(jobs.capacity + 1, dtype=np.int64),
        np.empty(jobs.capacity + 1),
    )


@subroutine
def start_children(
    jobs: Jobs, left: Remainder, relaxed: Relaxation, children: Children, state: Any
) -> None:
    """Start on the batches that begin as soon as the job at position `state.option` can."""
    cursor, leader = children.cursor[0], left.jobs[state.leader_at]
    start = max(state.time, jobs.ready[leader])
    state.work += 10
    if start >= state.first_end:  # Another batch would fit in the wait.
        return
    group = 0
    while left.starts[group + 1] <= state.leader_at:
        group += 1
    state.work += group + left.starts[group + 1] - left.starts[group]
    if _dominated_by_another_family(jobs, left, state, group, start):
        return

    count, end = 0, start + jobs.processing[leader]
    for position in range(left.starts[group], left.starts[group + 1]):
        job = left.jobs[position]
        if position < state.leader_at and max(state.time, jobs.ready[job]) == start:
            return  # That job has led to these batches already.
        if jobs.ready[job] <= start:
            children.candidates[count] = job
            children.reduced_cost[count] = tardiness_cost(jobs, job, end) - relaxed.prices[job]
            count += 1
    size = min(count, jobs.capacity)
    for wanted in range(size + 1):
        children.cheapest[count, wanted] = np.inf if wanted else 0.0
    for index in range(count - 1, -1, -1):
        children.cheapest[index, 0] = 0.0
        for wanted in range(1, size + 1):
            with_it = children.reduced_cost[index] + children.cheapest[index + 1, wanted - 1]
            children.cheapest[index, wanted] = min(with_it, children.cheapest[index + 1, wanted])
    state.work += count * (size + 4)

    children.bound[0] = state.price_total + relaxed.to_go[end // relaxed.cell_length]
    cursor.start, cursor.end, cursor.count, cursor.size = start, end, count, size
    cursor.depth = cursor.next = 0


@inlined
def step_children(jobs: Jobs, children: Children, state: Any) -> bool:
    """Take one step through the list, and say whether `chosen` is now a batch worth a node."""
    cursor = children.cursor[0]
    depth, index = cursor.depth, cursor.next
    state.work += 10 + index // 2
    if depth == cursor.size or _child_bound(children, depth, index) >= state.cost_to_beat:
        if depth == 0:
            cursor.size = 0
        else:
            cursor.depth, cursor.next = depth - 1, children.chosen[depth - 1] + 1
        return False
    cursor.next += 1
    if _dominated_by_a_skipped_job(jobs, children, index):
        return False
    children.chosen[depth] = index
    children.bound[depth + 1] = children.bound[depth] + children.reduced_cost[index]
    cursor.depth += 1
    if cursor.depth < cursor.size:
        return False
    # A batch that waits for none of its jobs is listed with an earlier start.
    earliest = state.time
    for place in range(cursor.size):
        earliest = max(earliest, jobs.ready[children.candidates[children.chosen[place]]])
    return earliest == cursor.start


@inlined
def _child_bound(children: Children, depth: int, index: int) -> int:
    """Σ λⱼ + V(end) + Σ (wⱼTⱼ − λⱼ) over the jobs chosen and the cheapest that fill the batch."""
    missing = children.cursor[0].size - depth
    return whole_bound(children.bound[depth] + children.cheapest[index, missing])


@inlined
def _dominated_by_a_skipped_job(jobs: Jobs, children: Children, index: int) -> bool:
    """Whether a job passed over loses at least as much as this one, by any delay."""
    cursor, job = children.cursor[0], children.candidates[index]
    place = 0
    for earlier in range(index):
        if place < cursor.depth and children.chosen[place] == earlier:
            place += 1
        elif _loses_more(jobs, children.candidates[earlier], job, cursor.end):
            return True
    return False


@inlined
def _loses_more(jobs: Jobs, heavier: int, job: int, end: int) -> bool:
    """Whether ending in any later batch, rather than at `end`, costs `heavier` no less than `job`.

    Past its due date the heavier job's loss grows faster, so only one later end need be tried.
    """
    later = max(end + jobs.processing[heavier], jobs.due[heavier])
    loss = tardiness_cost(jobs, heavier, later) - tardiness_cost(jobs, heavier, end)
    return loss >= tardiness_cost(jobs, job, later) - tardiness_cost(jobs, job, end)


@inlined
def _dominated_by_another_family(
    jobs: Jobs, left: Remainder, state: Any, group: int, start: int
) -> bool:
    """Emmons's rule, for jobs that run alone: a shorter, heavier, more urgent one goes first.

    Their exchange moves the batches between them forward, so all jobs must be ready.
    """
    if start < state.last_ready or left.starts[group + 1] - left.starts[group] > 1:
        return False
    job = left.jobs[left.starts[group]]
    for rival_group in range(state.groups):
        begin, end = left.starts[rival_group], left.starts[rival_group + 1]
        rival = left.jobs[begin]
        shorter = jobs.processing[rival] + (rival >= job) <= jobs.processing[job]
        if (
            shorter
            and (end - begin == 1 or jobs.capacity == 1)
            and jobs.weight[rival] >= jobs.weight[job]
            and _loses_more(jobs, rival, job, start + jobs.processing[job])
        ):
            return True
    state.work += 2 * state.groups
    return False
