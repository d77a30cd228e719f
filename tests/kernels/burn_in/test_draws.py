import numpy as np
import pytest
from numpy.random import SeedSequence
from scipy import stats

from kernels.burn_in import KERNEL
from kernels.burn_in.arrivals import Arrivals
from kernels.burn_in.draws import exponential
from kernels.core.simulation.split_mix import BITS, random_bits
from tests.kernels.uncompiled import python_loop


def test_the_bits_are_those_of_splitmix64():
    known = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    with np.errstate(over="ignore"):
        drawn = [python_loop(random_bits)(np.uint64(1234567), place) for place in range(3)]
    assert drawn == [number >> 64 - BITS for number in known]


def test_the_logarithm_is_as_good_as_numpys():
    rare = np.geomspace(1, 2**BITS, 2000).astype(np.int64) - 1
    bits = np.concatenate([rare, 2**BITS - 1 - rare, np.arange(2000) * (2**BITS // 2000)])
    draw = python_loop(exponential)
    expected = -np.log((bits + 0.5) / 2**BITS)
    assert [draw(each) for each in bits] == pytest.approx(expected, rel=1e-15, abs=0)


def test_gaps_are_exponential_and_independent_of_each_other_and_of_families():
    arrivals = Arrivals(KERNEL.parameters(arrival_rate=0.1), SeedSequence(0), reports=False)
    arrivals.refill(0, 200_000)
    gaps, families = np.diff(arrivals.block.time, prepend=0), arrivals.block.family
    assert stats.kstest(gaps / 10, "expon").pvalue > 0.001
    neighbours = np.corrcoef([gaps[1:], gaps[:-1], families[1:], families[:-1]])
    assert neighbours == pytest.approx(np.eye(4), abs=4 / np.sqrt(len(gaps)))
