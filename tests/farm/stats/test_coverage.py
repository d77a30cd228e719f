"""Intervals hold their stated confidence on known distributions."""

import numpy as np
import pytest

from farm.design.keys import Precision
from farm.stats.differences import difference
from farm.stats.intervals import moments
from farm.stats.ranking import screen
from farm.stats.stopping import replications_needed

TRIALS = 4000
# Each has mean 0 and variance 1. The gamma's skewness is 1, and the exponential's 2.
NOISES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "uniform": lambda rng, size: rng.uniform(-(3**0.5), 3**0.5, size),
    "gamma": lambda rng, size: rng.gamma(4, 0.5, size) - 2,
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
}
# A t interval is exact only for normal data. These sizes are those that docs/statistics.md advises.
SIZES = {"normal": 5, "uniform": 20, "gamma": 30, "exponential": 100}

each_noise = pytest.mark.parametrize("noise", NOISES)


def correlated(rng, noise, levels, size, correlation):
    shared, own = NOISES[noise](rng, size), NOISES[noise](rng, (levels, size))
    return correlation**0.5 * shared + (1 - correlation) ** 0.5 * own


@each_noise
@pytest.mark.parametrize("confidence", [0.9, 0.95])
def test_summary(noise, confidence):
    size = SIZES[noise]
    values = NOISES[noise](np.random.default_rng(1), 5 * TRIALS * size)
    found = moments(values, np.arange(5 * TRIALS + 1) * size)
    assert np.mean(abs(found.mean) <= found.half_width(confidence)) == pytest.approx(
        confidence, abs=0.015
    )


@each_noise
@pytest.mark.parametrize("paired", [True, False])
def test_compare(noise, paired):
    rng, covered = np.random.default_rng(2), []
    for _ in range(TRIALS):
        own, base = correlated(rng, noise, 2, SIZES[noise], 0.8 * paired)
        found = difference(12 + 2 * own, 10 + base, paired)
        low, high = found.percent_interval(0.95)
        covered.append((abs(found.value - 2) <= found.half_width(0.95), low <= 20 <= high))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.015)


@each_noise
@pytest.mark.parametrize(("paired", "means"), [(True, [0, 0, 0, 0]), (False, [0, 0.1, 0.3, 1])])
def test_best(noise, paired, means):
    rng, means, held = np.random.default_rng(3), np.array(means)[:, None], []
    spreads = np.array([1, 1.5, 0.7, 1])[:, None]
    for _ in range(TRIALS // 4):
        losses = means + spreads * correlated(rng, noise, 4, SIZES[noise], 0.8 * paired)
        standings = screen(list(losses), 0.95, paired)
        bounds = np.array([standing.behind_at_most for standing in standings])
        held.append(standings[0].could_be_best and all(bounds >= means[:, 0]))
    assert 0.935 <= np.mean(held) < 0.995


@each_noise
@pytest.mark.parametrize("target", [{"absolute": 0.4}, {"absolute": 0.2}, {"relative": 0.05}])
def test_precision(noise, target):
    rng, precision, covered = np.random.default_rng(4), Precision(**target), []
    for _ in range(TRIALS):
        values, count = 3 + NOISES[noise](rng, 1000), precision.min_replications
        while (needed := replications_needed(values[:count], precision)) not in (count, None):
            count = needed
        found = moments(values[:count], np.array([0, count]))
        (half_width,) = found.half_width(0.95)
        assert half_width <= (precision.absolute or 0.05 * found.mean[0])
        covered.append(abs(found.mean[0] - 3) <= half_width)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)
