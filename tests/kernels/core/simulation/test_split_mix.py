import numpy as np

from kernels.core.simulation.split_mix import BITS, random_bits, split_mix
from tests.kernels.uncompiled import python_loop


def one_after_another(state, count):
    """SplitMix64 as it is usually written, in Python's whole numbers."""
    for _ in range(count):
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
        yield z ^ (z >> 31)


@np.errstate(over="ignore")
def test_any_place_of_a_stream_holds_what_the_sequential_generator_gives_there():
    for key in (0, 1234567, 2**64 - 1):
        for place, expected in enumerate(one_after_another(key, 5)):
            assert python_loop(split_mix)(np.uint64(key), place + 1) == expected
            assert python_loop(random_bits)(np.uint64(key), place) == expected >> (64 - BITS)
