"""Doubly linked lists of lots. `ends` is a LIST_ENDS, and `links` has a LINK for each lot."""

from kernels.core.compiling.jit import inlined
from kernels.fab.records import NONE, Record


@inlined
def link(ends: Record, links: Record, lot: int, before: int) -> None:
    """Put a lot behind the lot `before`, or in front if that is NONE."""
    if before == NONE:
        after, ends.first = ends.first, lot
    else:
        after, links[before].after = links[before].after, lot
    if after == NONE:
        ends.last = lot
    else:
        links[after].before = lot
    links[lot].before, links[lot].after = before, after


@inlined
def unlink(ends: Record, links: Record, lot: int) -> None:
    before, after = links[lot].before, links[lot].after
    if before == NONE:
        ends.first = after
    else:
        links[before].after = after
    if after == NONE:
        ends.last = before
    else:
        links[after].before = before
