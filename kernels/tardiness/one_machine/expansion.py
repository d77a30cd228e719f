"""The compiled loop of the branch and bound. It can stop after any step and resume."""

from typing import Any

import numpy as np

from kernels.core.compiling.jit import compiled, inlined
from kernels.tardiness.one_machine.branching import Children, start_children, step_children
from kernels.tardiness.one_machine.nodes import PROBE, Store, flip, merged, reached, remember
from kernels.tardiness.one_machine.packing import NEVER, Jobs
from kernels.tardiness.one_machine.relaxation import Relaxation
from kernels.tardiness.one_machine.remainder import Remainder, load_remainder, tardiness_cost
from kernels.tardiness.one_machine.subgradient import Ascent, tighten, whole_bound

PAUSED, FINISHED, FULL = range(3)
ROOT = 1
#: Rounds of the subgradient between two tests of its progress. All nodes inherit the root's prices.
_PATIENCE, _ROOT_PATIENCE = 7, 30
#: Nodes examined in order of depth for each one in a dive, once the search is well under way.
_SHALLOW_TURNS = 6


@compiled
def explore(
    jobs: Jobs,
    left: Remainder,
    relaxed: Relaxation,
    ascent: Ascent,
    children: Children,
    store: Store,
    states: np.ndarray,
    work: int,
) -> int:
    """Search for about this much work, and say why it stopped."""
    state = states[0]
    stop = state.work + work
    while state.work < stop:
        if state.node_count == len(store.nodes) or state.price_rows == len(store.prices):
            return FULL
        if children.cursor[0].size:
            if step_children(jobs, children, state):
                _add_child(jobs, left, children, store, state)
        elif state.node and state.leader_at + 1 < left.starts[state.groups]:
            state.leader_at += 1
            start_children(jobs, left, relaxed, children, state)
        else:
            state.node = _next_node(store, state)
            if not state.node:
                return FINISHED
            if _load_node(jobs, left, relaxed, store, state):
                patience = _ROOT_PATIENCE if state.node == ROOT else _PATIENCE
                tighten(jobs, left, relaxed, ascent, state, patience)
            _keep_or_drop(relaxed, store, state)
    return PAUSED


@inlined
def _next_node(store: Store, state: Any) -> int:
    """Take the best node of each queue in turn, or for a while of the shallowest queue alone.

    A dive finds schedules. Work in order of depth proves faster, because a node's rivals are then
    in the memo before it is examined.
    """
    nodes, queues = store.nodes, store.queues
    earned = min(_SHALLOW_TURNS, state.examined // 100)
    if not state.diving:
        state.layer = -1
    for _ in range(2 * len(queues)):
        state.layer += 1
        if state.layer == len(queues):
            state.layer, state.diving = 0, False
        node = queues[state.layer]
        while node and nodes[node].bound < state.cost_to_beat:
            rest = merged(nodes, nodes[node].left, nodes[node].right)
            if not store.dominated[node]:
                queues[state.layer] = rest
                state.shallow_turns += earned if state.diving else -1
                state.diving |= state.shallow_turns <= 0
                return node
            node = rest
        queues[state.layer] = 0
    return 0


@inlined
def _load_node(jobs: Jobs, left: Remainder, relaxed: Relaxation, store: Store, state: Any) -> bool:
    """Load the node in hand, and say whether it survives the quick tests."""
    node = store.nodes[state.node]
    state.examined += 1
    state.time, state.cost, state.bound = node.time, node.cost, node.bound
    load_remainder(jobs, left, state, store.done[state.node])
    state.leader_at, state.key, state.weight_left = -1, 0, 0
    for position in range(left.starts[state.groups]):
        job = left.jobs[position]
        state.key ^= store.keys[job]
        state.weight_left += jobs.weight[job]
        relaxed.prices[job] = store.prices[node.price_row, job]
    if _is_dominated(left, store, state):
        state.bound = NEVER
    return state.bound < state.cost_to_beat


@inlined
def _keep_or_drop(relaxed: Relaxation, store: Store, state: Any) -> None:
    """Drop the node in hand if its bound allows, or else keep its prices for its children."""
    if state.bound >= state.cost_to_beat:
        state.node = 0
        return
    for job in range(len(relaxed.prices)):
        store.prices[state.price_rows, job] = relaxed.prices[job]
    state.price_rows += 1


@inlined
def _is_dominated(left: Remainder, store: Store, state: Any) -> bool:
    """Whether another node has done the same jobs and one more, as early and as cheaply."""
    for word in range(store.done.shape[1]):
        store.done[PROBE, word] = store.done[state.node, word]
    for position in range(left.starts[state.groups]):
        job = left.jobs[position]
        key, cost = state.key ^ flip(store, PROBE, job), state.cost + left.least_cost[job]
        if reached(store, key, state.time, cost, state.weight_left):
            return True
        flip(store, PROBE, job)
        state.work += 50
    return False


@inlined
def _add_child(jobs: Jobs, left: Remainder, children: Children, store: Store, state: Any) -> None:
    """Append the list's batch to the node in hand."""
    cursor, new = children.cursor[0], state.node_count
    cost, key, weight_left = state.cost, state.key, state.weight_left
    for word in range(store.done.shape[1]):
        store.done[new, word] = store.done[state.node, word]
    for place in range(cursor.size):
        job = children.candidates[children.chosen[place]]
        cost += tardiness_cost(jobs, job, cursor.end)
        key ^= flip(store, new, job)
        weight_left -= jobs.weight[job]
    state.work += 100
    child = store.nodes[new]
    child.time, child.cost, child.parent = cursor.end, cost, state.node
    child.bound = max(state.bound, cost, whole_bound(children.bound[cursor.size]))
    child.price_row = state.price_rows - 1
    if child.bound >= state.cost_to_beat:
        return
    layer = state.layer + cursor.size
    if layer == len(jobs.family):
        state.cost_to_beat, state.best_node = cost, new
    elif remember(store, new, key, weight_left):
        store.queues[layer] = merged(store.nodes, store.queues[layer], new)
    else:
        return
    state.node_count += 1
