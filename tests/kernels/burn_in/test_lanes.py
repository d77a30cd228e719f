import numba
import numpy as np
import pytest

from kernels.burn_in.lanes import LANES, count_until, part, total_wait


@numba.njit(_nrt=False)
def both(times, length, known, end):
    times = part(times, 1, 1 + length)
    return count_until(times, known, end), total_wait(times, end)


@pytest.mark.parametrize("length", range(3 * LANES + 2))
def test_against_numpy_with_earlier_times_on_either_side(length):
    times = np.sort(np.random.default_rng(length).integers(0, 20, length)) / 2
    padded = np.concatenate([[-99], times, np.full(LANES, -99)])
    for end in np.arange(-1, 11, 0.25):
        count = (times <= end).sum()
        for known in (0, count // 2, count):
            assert both(padded, length, known, end) == (count, np.maximum(end - times, 0).sum())
