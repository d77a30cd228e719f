"""Random numbers that depend only on whose they are and what they are for.

So a lot takes the same times, is sampled at the same steps and is reworked alike under every rule,
and a tool has the same outages.
"""

import math

import numpy as np

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.split_mix import BITS, random_bits
from kernels.fab.records import CONSTANT, MAX_STEPS, UNIFORM, Record

#: A lot's sources of chance at each step.
SOURCES = 5
PROCESSING, SAMPLING, REWORK, TRANSPORT, TOOL_CHOICE = range(SOURCES)


@inlined
def bits(fab: Record, stream: int, place: int) -> int:
    return int(random_bits(np.uint64(fab.seed ^ stream), place))


@inlined
def uniform(fab: Record, stream: int, place: int) -> float:
    """Between 0 and 1, and never either."""
    return (bits(fab, stream, place) + 0.5) / 2**BITS


@inlined
def drawn(fab: Record, time: Record, stream: int, place: int) -> float:
    if time.shape == CONSTANT:
        return time.mean
    chance = uniform(fab, stream, place)
    if time.shape == UNIFORM:
        return time.mean + time.spread * (2 * chance - 1)
    return -time.mean * math.log(chance)


@inlined
def first_place(lot: Record, step: Record) -> int:
    """Add a source to this for the place of its draw in the lot's stream."""
    return (lot.reworks * MAX_STEPS + step.position) * SOURCES
