"""What the event loop needs to run as plain Python, when NUMBA_DISABLE_JIT is set."""

from numba import config

NUMBA_IS_OFF = bool(vars(config)["DISABLE_JIT"])


def trailing_zeros(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1
