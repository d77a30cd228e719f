"""Random numbers for compiled annealers, at a few instructions each."""

from typing import Any

import numpy as np

from kernels.core.compiling.jit import inlined


@inlined
def below(state: Any, limit: int) -> int:
    """A whole number from 0 up to `limit`. It advances the record's unsigned field `random`.

    This is a linear congruential generator with Knuth's constants.
    """
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    # Without numba, a limit that was read from a narrow array would overflow.
    return (int(np.int64(state.random >> np.uint64(33))) * int(limit)) >> 31
