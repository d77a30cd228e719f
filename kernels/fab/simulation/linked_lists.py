"""Linked lists of lots, and counts that are averaged over time."""

from kernels.core.compiling.jit import inlined
from kernels.fab.records import NONE, Record


@inlined
def link(chain: Record, links: Record, lot: int, before: int) -> None:
    """Put a lot behind the lot `before`, or in front if that is NONE."""
    if before == NONE:
        after, chain.first = chain.first, lot
    else:
        after, links[before].after = links[before].after, lot
    if after == NONE:
        chain.last = lot
    else:
        links[after].before = lot
    links[lot].before, links[lot].after = before, after


@inlined
def unlink(chain: Record, links: Record, lot: int) -> None:
    before, after = links[lot].before, links[lot].after
    if before == NONE:
        chain.first = after
    else:
        links[before].after = after
    if after == NONE:
        chain.last = before
    else:
        links[after].before = before


@inlined
def shift(level: Record, now: float, change: int) -> None:
    level.moment += change * now
    level.value += change
