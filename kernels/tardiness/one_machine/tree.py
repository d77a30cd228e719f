"""A branch and bound that remembers: its tables, their growth, and what can be read from them."""

from functools import cache

import numpy as np

from kernels.area.instance import Batches
from kernels.area.validation import MAX_JOBS
from kernels.tardiness.one_machine.branching import new_children
from kernels.tardiness.one_machine.expansion import FINISHED, FULL, ROOT, explore
from kernels.tardiness.one_machine.nodes import MEMO_BITS, NODE, Store
from kernels.tardiness.one_machine.packing import NEVER, Jobs
from kernels.tardiness.one_machine.relaxation import new_relaxation
from kernels.tardiness.one_machine.remainder import STATE, Remainder
from kernels.tardiness.one_machine.subgradient import Ascent, first_prices

_FIRST_NODES, _FIRST_PRICE_ROWS = 256, 32
#: Tables grow by at most this at a time, so that growing never takes long.
_GROWTH_BYTES = 2**24
_MOST_ROWS = 2**31 - 1


class Tree:
    """The search. Once `finished`, nothing beats its bound; once `full`, it can go no further."""

    def __init__(self, jobs: Jobs, guide: Batches, memory_bytes: int) -> None:
        count = len(jobs.family)
        self._jobs = jobs
        self._left = Remainder(*np.zeros((3, count + 1), dtype=np.int64))
        self._relaxed = new_relaxation(jobs, memory_bytes // 4)
        self._ascent = Ascent(*np.zeros((3, count)))
        self._children = new_children(jobs)
        self._store = Store(
            np.zeros(_FIRST_NODES, NODE),
            np.zeros((_FIRST_NODES, (count + 63) // 64), dtype=np.int64),
            np.zeros(_FIRST_NODES, dtype=bool),
            np.zeros((_FIRST_PRICE_ROWS, count), dtype=np.float32),
            np.zeros(count, dtype=np.int64),
            np.zeros(2**MEMO_BITS, dtype=np.int32),
            _keys(),
        )
        self._store.queues[0] = ROOT
        self._store.prices[0] = first_prices(jobs, guide)
        self._states = np.zeros(1, STATE)
        self._state = state = self._states[0]
        state["node_count"], state["price_rows"], state["layer"] = ROOT + 1, 1, -1
        state["cost_to_beat"] = NEVER
        self._memory_bytes = memory_bytes
        self.finished = False
        self.full = self._free_bytes() < 0

    @property
    def nodes(self) -> int:
        return int(self._state["examined"])

    @property
    def bound(self) -> int:
        state, queues = self._state, self._store.queues
        bounds = [state["cost_to_beat"]]
        if not self.finished:
            bounds += self._store.nodes["bound"][queues[queues > 0]].tolist()
        if state["node"]:
            bounds.append(state["bound"])
        return int(min(bounds))

    def advance(self, work: int, cost_to_beat: int) -> Batches | None:
        """Search for about this much work, and return a schedule if it finds a better one."""
        state = self._state
        state["cost_to_beat"] = min(state["cost_to_beat"], cost_to_beat)
        state["best_node"] = 0
        stop = state["work"] + work
        tables = (
            self._jobs,
            self._left,
            self._relaxed,
            self._ascent,
            self._children,
            self._store,
            self._states,
        )
        while (outcome := explore(*tables, int(stop - state["work"]))) == FULL:
            if not self._grow():
                self.full = True
                break
        self.finished = outcome == FINISHED
        return self._schedule(int(state["best_node"])) or None

    def _schedule(self, node: int) -> Batches:
        done, batches = self._store.done, []
        while node > ROOT:
            parent = self._store.nodes["parent"][node]
            added = (done[node] ^ done[parent]).astype("<i8").view(np.uint8)
            batches.append(np.unpackbits(added, bitorder="little").nonzero()[0].tolist())
            node = parent
        return batches[::-1]

    def _free_bytes(self) -> int:
        tables = (*self._relaxed, *self._children, *self._store)
        return self._memory_bytes - sum(getattr(table, "nbytes", 0) for table in tables)

    def _grow(self) -> bool:
        """Lengthen whichever tables are full, in place, as far as the memory limit allows."""
        store = self._store
        out_of_nodes = self._state["node_count"] == len(store.nodes)
        tables = (store.nodes, store.done, store.dominated) if out_of_nodes else (store.prices,)
        rows, row_bytes = len(tables[0]), sum(table.strides[0] for table in tables)
        room = min(_GROWTH_BYTES, self._free_bytes() // 2)
        more = min(3 * rows, room // row_bytes, _MOST_ROWS - rows)
        if more <= 0:
            return False
        try:
            # The first table's length is the one that the search heeds, so it grows last.
            for table in reversed(tables):
                table.resize((rows + more, *table.shape[1:]), refcheck=False)
        except MemoryError:
            return False
        return True


@cache
def _keys() -> np.ndarray:
    return np.random.default_rng(0).integers(2**63, size=MAX_JOBS)
