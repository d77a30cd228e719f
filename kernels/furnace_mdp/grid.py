"""The states of a truncated model, laid out in rows for the compiled sweeps."""

from typing import NamedTuple

import numpy as np

from kernels.furnace.distributions import Floats
from kernels.furnace.system import System
from kernels.furnace.view import Integers


class Grid(NamedTuple):
    """An axis for each family's queue. A row holds the states that differ on the last axis only.

    The family with the largest cap has the last axis, because long rows are the quickest.
    """

    #: The next four are by axis.
    family: Integers
    cap: Integers
    capacity: Integers
    arrival_rate: Floats
    #: [row, axis]: the queues on every axis but the last.
    queue: Integers
    #: By axis, but for the last: how many rows further on the same state with one more job is.
    stride: Integers
    #: A state's holding cost is the sum of its row's and its column's.
    row_cost: Floats
    column_cost: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_cost), len(self.column_cost)

    def by_family(self, rows: np.ndarray) -> np.ndarray:
        """A view of an array of rows that is indexed by the queues, in the families' order."""
        return rows.reshape(self.cap + 1).transpose(np.argsort(self.family))


def grid_of(system: System, caps: tuple[int, ...]) -> Grid:
    family = np.argsort(caps, kind="stable")
    cap, cost = np.array(caps)[family], np.array(system.holding_cost)[family]
    lengths = cap[:-1] + 1
    rows = int(lengths.prod())
    stride = rows // lengths.cumprod()
    queue = np.arange(rows)[:, None] // stride % lengths
    return Grid(
        family=family,
        cap=cap,
        capacity=np.array(system.capacity)[family],
        arrival_rate=np.array(system.rates)[family],
        queue=queue,
        stride=stride,
        row_cost=(queue * cost[:-1]).sum(axis=1),
        column_cost=cost[-1] * np.arange(cap[-1] + 1),
    )
