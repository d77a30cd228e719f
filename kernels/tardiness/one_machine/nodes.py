"""The store of partial schedules: a queue for each number of jobs done, and a memo of all.

Both are trees threaded through one array, so it can grow without being rebuilt.
"""

from typing import NamedTuple

import numpy as np

from kernels.core.compiling.jit import inlined, subroutine

NODE = np.dtype(
    [
        ("time", "i8"),
        ("cost", "i8"),
        ("bound", "i8"),
        ("parent", "i4"),
        ("price_row", "i4"),  # The parent's best prices.
        ("left", "i8"),  # In its queue.
        ("right", "i8"),
        ("even", "i4"),  # In the memo, by the next bit of the key.
        ("odd", "i4"),
    ]
)
MEMO_BITS = 12
#: Node 0 means "none", which leaves its row free to describe what a look-up seeks.
PROBE = 0


class Store(NamedTuple):
    """All nodes of the tree, and the ways to find them."""

    nodes: np.ndarray
    #: By node: its jobs, as a bit set.
    done: np.ndarray
    #: By node: whether another node dominates it.
    dominated: np.ndarray
    prices: np.ndarray
    #: By number of jobs done: the node of least bound, which is the root of a skew heap.
    queues: np.ndarray
    #: By the first bits of a key: the root of a digital search tree.
    memo: np.ndarray
    #: By job: random bits. Their exclusive or is the key of a set.
    keys: np.ndarray


@subroutine
def merged(nodes: np.ndarray, one: int, other: int) -> int:
    """Merge two skew heaps, and return the root."""
    root = tail = 0
    while one or other:
        if not one or (other and nodes[other].bound <= nodes[one].bound):
            one, other = other, one
        if tail:
            nodes[tail].left = one
        else:
            root = one
        if not other:
            break
        tail, one = one, nodes[one].right
        nodes[tail].right = nodes[tail].left
    return root


@inlined
def remember(store: Store, new: int, key: int, weight_left: int) -> bool:
    """Enter a node in the memo, unless one with the same jobs dominates it.

    Nodes with the same jobs have the same key, so they all lie on the path to the new one's place.
    """
    nodes = store.nodes
    slot, key = key & (len(store.memo) - 1), key >> MEMO_BITS
    old = store.memo[slot]
    if not old:
        store.memo[slot] = new
    while old:
        if _same_jobs(store.done, old, new):
            if _dominates(nodes, old, new, weight_left):
                return False
            if _dominates(nodes, new, old, weight_left):
                store.dominated[old] = True
        below = nodes[old].odd if key & 1 else nodes[old].even
        if not below and key & 1:
            nodes[old].odd = new
        elif not below:
            nodes[old].even = new
        old, key = below, key >> 1
    return True


@inlined
def flip(store: Store, node: int, job: int) -> int:
    """Add a job to a node's set or take it out, and return the change in the key."""
    store.done[node, job >> 6] ^= 1 << (job & 63)
    return store.keys[job]


@inlined
def reached(store: Store, key: int, time: int, cost: int, weight_left: int) -> bool:
    """Whether a node with the jobs of `PROBE` dominates one of this time and cost."""
    nodes = store.nodes
    nodes[PROBE].time, nodes[PROBE].cost = time, cost
    old, key = store.memo[key & (len(store.memo) - 1)], key >> MEMO_BITS
    while old:
        if _dominates(nodes, old, PROBE, weight_left) and _same_jobs(store.done, old, PROBE):
            return True
        old, key = nodes[old].odd if key & 1 else nodes[old].even, key >> 1
    return False


@inlined
def _same_jobs(done: np.ndarray, one: int, other: int) -> bool:
    differences = 0
    for word in range(done.shape[1]):
        differences |= done[one, word] ^ done[other, word]
    return differences == 0


@inlined
def _dominates(nodes: np.ndarray, one: int, other: int, weight_left: int) -> bool:
    """Whether `one` is no dearer, even if every job left pays for all of its later finish."""
    delay = max(nodes[one].time - nodes[other].time, 0)
    return nodes[one].cost + delay * weight_left <= nodes[other].cost
