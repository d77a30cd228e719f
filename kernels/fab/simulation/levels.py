"""Counts that are averaged over time, such as the length of a queue."""

from kernels.core.compiling.jit import inlined
from kernels.fab.records import Record


@inlined
def change_level(level: Record, now: float, change: int) -> None:
    level.moment += change * now
    level.value += change
