"""Tangudu and Kurz's depth-first branch and bound (§3).

The partial schedule is one sequence of jobs, and the children of a node are listed in place, in the
order of §3.6. So the search needs no stack of nodes, and can stop and resume at any step.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kernels.area.instance import Incumbent, Instance
from kernels.core.compiling.jit import compiled, inlined
from kernels.core.solving import Budget, slices
from kernels.tardiness.one_machine.packing import Jobs, Packing, split

_STATE = np.dtype(
    [
        ("dominance_1", "?"),
        ("dominance_2", "?"),
        ("depth", "i8"),  # Batches before the one being listed; -1 when the search is over.
        ("length", "i8"),  # Jobs in the sequence, with those of the batch being listed.
        ("lower_bound", "i8"),
        ("upper_bound", "i8"),
        ("nodes", "i8"),  # The root, and every child that was not fathomed.
    ],
    align=True,
)


class _Path(NamedTuple):
    """The partial schedule from the root to the current node."""

    sequence: np.ndarray
    #: By job: whether it is in the sequence.
    placed: np.ndarray
    #: By depth: where the batch begins in the sequence, and the time and cost before it.
    begins: np.ndarray
    time: np.ndarray
    cost: np.ndarray
    #: The jobs by family and then by falling weight.
    by_weight: np.ndarray
    #: Scratch, by family: how far along `by_weight` Dominance Property 1 has come.
    served_to: np.ndarray
    best_sequence: np.ndarray
    best_opens_batch: np.ndarray


def search(best: Incumbent, budget: Budget, dominance_1: bool, dominance_2: bool) -> None:
    """Improve `best`, which is the first upper bound, until it is proven or the budget is spent."""
    packing = Packing(best.instance, key=best.instance.ready.__getitem__)
    jobs, count = packing.jobs, len(best.instance.jobs)
    upper_bound = packing.cost_to_beat(best.cost)
    path, states = _root(jobs, dominance_1, dominance_2, upper_bound)
    state = states[0]
    for steps in slices(budget, first=1 + 100_000 // count**2):
        _advance(jobs, path, states, steps)
        best.nodes = int(state["nodes"])
        if state["upper_bound"] < upper_bound:
            upper_bound = int(state["upper_bound"])
            best.offer(packing.unpacked(split(path.best_sequence[:count], path.best_opens_batch)))
        if state["depth"] < 0:
            best.bound, best.finished = max(best.bound, packing.real_bound(upper_bound)), True
            return


def root_children(instance: Instance, dominance_2: bool = True) -> Iterator[tuple[list[int], int]]:
    """Each first batch that the search considers, with its lower bound, as in Table 4."""
    packing = Packing(instance, key=instance.ready.__getitem__)
    # Every child is fathomed under this upper bound, so the search stays on the first level.
    path, states = _root(packing.jobs, False, dominance_2, upper_bound=0)
    state = states[0]
    while state["depth"] == 0:
        state["lower_bound"] = -1
        _advance(packing.jobs, path, states, 1)
        if state["lower_bound"] >= 0:
            [batch] = packing.unpacked([path.sequence[: state["length"]].tolist()])
            yield batch, packing.real_bound(state["lower_bound"])


def _root(
    jobs: Jobs, dominance_1: bool, dominance_2: bool, upper_bound: int
) -> tuple[_Path, np.ndarray]:
    path = _Path(*np.zeros((len(_Path._fields), len(jobs.family) + 1), dtype=np.int64))
    path.by_weight[:-1] = np.lexsort((-jobs.weight, jobs.family))
    states = np.zeros(1, _STATE)
    states["dominance_1"], states["dominance_2"] = dominance_1, dominance_2
    states["upper_bound"], states["nodes"] = upper_bound, 1
    return path, states


@compiled
def _advance(jobs: Jobs, path: _Path, states: np.ndarray, steps: int) -> None:
    state = states[0]
    while steps > 0 and state.depth >= 0:
        steps -= 1
        if not _next_batch(jobs, path, state):
            state.depth -= 1
            continue
        if state.dominance_2 and _wastes_a_place(jobs, path, state):
            continue
        depth = state.depth
        _close_batch(jobs, path, depth, state.length)
        state.lower_bound = path.cost[depth + 1] + _parallel_bound(jobs, path, path.time[depth + 1])
        if state.lower_bound >= state.upper_bound:
            continue
        state.nodes += 1
        if state.length == len(jobs.family):
            _offer(path, state, depth + 1)
        elif state.dominance_1 and _all_ready_and_due(jobs, path, path.time[depth + 1]):
            _offer(path, state, _complete_by_weight(jobs, path, depth + 1))
            steps -= len(jobs.family_start)
        else:
            state.depth += 1


@inlined
def _next_batch(jobs: Jobs, path: _Path, state: Any) -> bool:
    """Replace the last batch by the next subset of a family's free jobs, in dictionary order."""
    begin, job = path.begins[state.depth], 0
    if state.length > begin:
        job = path.sequence[state.length - 1] + 1
    while True:
        size, stop = state.length - begin, len(jobs.family)
        if size:
            stop = jobs.family_start[jobs.family[path.sequence[begin]] + 1]
        while job < stop and path.placed[job]:
            job += 1
        if job < stop and size < jobs.capacity:
            path.sequence[state.length], path.placed[job] = job, True
            state.length += 1
            return True
        if not size:
            return False
        state.length -= 1
        path.placed[path.sequence[state.length]] = False
        job = path.sequence[state.length] + 1


@inlined
def _wastes_a_place(jobs: Jobs, path: _Path, state: Any) -> bool:
    """Dominance Property 2: a batch with room must hold its family's earliest free job."""
    begin = path.begins[state.depth]
    first = path.sequence[begin]
    earliest = jobs.family_start[jobs.family[first]]
    while earliest < first and path.placed[earliest]:
        earliest += 1
    return earliest < first and state.length - begin < jobs.capacity


@inlined
def _close_batch(jobs: Jobs, path: _Path, depth: int, length: int) -> None:
    """End the batch at this depth, and work out the time and LB(S) after it (§3.3)."""
    end, cost = path.time[depth], path.cost[depth]
    for position in range(path.begins[depth], length):
        end = max(end, jobs.ready[path.sequence[position]])
    end += jobs.processing[path.sequence[length - 1]]
    for position in range(path.begins[depth], length):
        job = path.sequence[position]
        cost += jobs.weight[job] * max(end - jobs.due[job], 0)
    path.begins[depth + 1], path.time[depth + 1], path.cost[depth + 1] = length, end, cost


@inlined
def _parallel_bound(jobs: Jobs, path: _Path, time: int) -> int:
    """LB(U) of §3.3: Σ wⱼ · max(max(time, rⱼ) + pⱼ − dⱼ, 0) over the jobs not placed."""
    bound = 0
    for job in range(len(jobs.family)):
        late = max(time, jobs.ready[job]) + jobs.processing[job] - jobs.due[job]
        bound += (1 - path.placed[job]) * jobs.weight[job] * max(late, 0)
    return bound


@inlined
def _all_ready_and_due(jobs: Jobs, path: _Path, time: int) -> bool:
    for job in range(len(jobs.family)):
        if not path.placed[job] and max(jobs.ready[job], jobs.due[job]) > time:
            return False
    return True


@inlined
def _complete_by_weight(jobs: Jobs, path: _Path, depth: int) -> int:
    """Dominance Property 1: batch by weight and run by W / p. Returns the number of batches."""
    families = len(jobs.family_start) - 1
    for family in range(families):
        path.served_to[family] = jobs.family_start[family]
    while path.begins[depth] < len(jobs.family):
        chosen, chosen_weight, chosen_time = 0, -1, 1
        for family in range(families):
            size, weight, _ = _heaviest_batch(jobs, path, family, path.begins[depth])
            processing = jobs.processing[jobs.family_start[family]]
            if size and weight * chosen_time > chosen_weight * processing:
                chosen, chosen_weight, chosen_time = family, weight, processing
        size, _, path.served_to[chosen] = _heaviest_batch(jobs, path, chosen, path.begins[depth])
        _close_batch(jobs, path, depth, path.begins[depth] + size)
        depth += 1
    return depth


@inlined
def _heaviest_batch(jobs: Jobs, path: _Path, family: int, begin: int) -> tuple[int, int, int]:
    """Write a family's next batch at `begin`. Returns its size, its weight and the rank reached."""
    size = weight = 0
    rank = path.served_to[family]
    while size < jobs.capacity and rank < jobs.family_start[family + 1]:
        job = path.by_weight[rank]
        if not path.placed[job]:
            path.sequence[begin + size] = job
            size, weight = size + 1, weight + jobs.weight[job]
        rank += 1
    return size, weight, rank


@inlined
def _offer(path: _Path, state: Any, batches: int) -> None:
    if path.cost[batches] < state.upper_bound:
        state.upper_bound = path.cost[batches]
        for batch in range(batches):
            for position in range(path.begins[batch], path.begins[batch + 1]):
                path.best_sequence[position] = path.sequence[position]
                path.best_opens_batch[position] = position == path.begins[batch]
