"""Intervals hold their stated confidence on known distributions."""

import numpy as np
import pytest
from scipy import stats

from farm.design.keys import Precision
from farm.stats.intervals import moments
from farm.stats.quantiles import quantile_columns
from farm.stats.samples import Samples
from farm.stats.stopping import replications_needed
from farm.stats.verdicts.best_bounds import compare_with_best
from farm.stats.verdicts.differences import differences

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


def samples_of(table, **kinds):
    """A sample for each row, however many leading dimensions there are."""
    size = table.shape[-1]
    return Samples(table.ravel().astype(float), np.arange(table.size // size + 1) * size, **kinds)


def differences_of(own, base, paired, **kinds):
    pairs = np.arange(len(own))
    return differences(samples_of(np.stack([own, base]), **kinds), pairs, len(own) + pairs, paired)


def bounded(losses, paired, **kinds):
    """`losses` is [trial, level, replication]. The results come back by [trial, level]."""
    trials, levels, _ = losses.shape
    order = losses.mean(axis=2).argsort(axis=1) + levels * np.arange(trials)[:, None]
    found = compare_with_best(samples_of(losses, **kinds), list(order), 0.95, paired)
    return found.could_be_best.reshape(trials, -1), found.behind_at_most.reshape(trials, -1)


@each_noise
@pytest.mark.parametrize("paired", [True, False])
def test_compare(noise, paired):
    rng = np.random.default_rng(2)
    draws = np.array([correlated(rng, noise, 2, SIZES[noise], 0.8 * paired) for _ in range(TRIALS)])
    found = differences_of(12 + 2 * draws[:, 0], 10 + draws[:, 1], paired)
    low, high = found.percent_interval(0.95)
    covered = [abs(found.value - 2) <= found.interval(0.95).half_width, (low <= 20) & (high >= 20)]
    assert np.mean(covered, axis=1) == pytest.approx(0.95, abs=0.015)


@each_noise
@pytest.mark.parametrize(("paired", "means"), [(True, [0, 0, 0, 0]), (False, [0, 0.1, 0.3, 1])])
def test_best(noise, paired, means):
    rng, spreads = np.random.default_rng(3), np.array([1, 1.5, 0.7, 1])[:, None]
    draws = [correlated(rng, noise, 4, SIZES[noise], 0.8 * paired) for _ in range(TRIALS // 4)]
    could_be_best, at_most = bounded(np.array(means)[:, None] + spreads * draws, paired)
    assert 0.935 <= np.mean(could_be_best[:, 0] & (at_most >= means).all(axis=1)) < 0.995


@pytest.mark.parametrize("paired", [True, False])
def test_best_of_more_levels_than_are_compared_in_pairs(paired):
    rng, means = np.random.default_rng(5), np.linspace(0, 3, 300) ** 3
    draws = [correlated(rng, "normal", 300, 10, 0.8 * paired) for _ in range(100)]
    could_be_best, at_most = bounded(means[:, None] + draws, paired)
    assert np.mean(could_be_best[:, 0] & (at_most >= means).all(axis=1)) >= 0.95
    assert could_be_best[:, means > 10].mean() < 0.01


SHARES = [0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99]


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("size", [5, 30, 400])
def test_summary_of_a_proportion(share, size):
    hits = np.random.default_rng(6).random((TRIALS, size)) < share
    low, high, _ = samples_of(hits, is_proportion=True).interval(0.95)
    assert np.mean((low <= share) & (share <= high)) >= 0.945
    assert low.min() >= 0 and high.max() <= 1
    exact = stats.binomtest(int(hits[0].sum()), size).proportion_ci()
    assert (low[0], high[0]) == pytest.approx(exact)


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("common", [True, False])
def test_a_pooled_proportion(share, common):
    draws = np.random.default_rng(7).random((1000, 1 if common else 4, 20))
    hits = np.broadcast_to(draws, (1000, 4, 20)) < share + np.array([-5, -1, 1, 5])[:, None] / 1000
    groups = np.arange(4000).reshape(-1, 4).tolist()
    low, high, _ = samples_of(hits, is_proportion=True).pooled_interval(groups, 0.95)
    assert np.mean((low <= share) & (share <= high)) >= 0.94


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("size", [10, 100])
@pytest.mark.parametrize("kind", ["nested", "loosely paired", "independent"])
def test_compare_and_best_of_proportions(share, size, kind):
    rng, paired = np.random.default_rng(8), kind != "independent"
    first, second = rng.random((2, TRIALS, size))
    second = np.where(
        rng.random(first.shape) < {"nested": 1, "loosely paired": 0.5}.get(kind, 0), first, second
    )
    found = differences_of(first < share, second < 0.8 * share, paired, is_proportion=True)
    low, high, _ = found.interval(0.95)
    assert np.mean((low <= 0.2 * share) & (0.2 * share <= high)) >= 0.945
    equal = differences_of(first < share, second < share, paired, is_proportion=True)
    assert np.mean(equal.p_values()[:1000] < 0.05) <= 0.055
    levels = np.stack([first < share, second < share], axis=1)[:1000]
    assert bounded(levels, paired, is_proportion=True)[0][:, 0].mean() >= 0.945


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("target", [{"absolute": 0.02}, {"absolute": 0.1}, {"relative": 0.3}])
def test_precision_of_a_proportion(share, target):
    rng, precision, covered = (
        np.random.default_rng(9),
        Precision(**target, max_replications=20_000),
        [],
    )
    for _ in range(300):
        hits, count = 1.0 * (rng.random(20_000) < share), precision.min_replications
        while (needed := replications_needed(hits[:count], precision, True)) != count:
            count = needed
        low, high, half_width = samples_of(hits[:count], is_proportion=True).interval(0.95)
        assert 0 < half_width[0] <= (precision.absolute or 0.3 * hits[:count].mean())
        covered.append(low[0] <= share <= high[0])
    assert np.mean(covered) >= 0.93  # two standard errors below


def test_a_heavy_tail_is_noted_and_a_light_one_is_not():
    rng = np.random.default_rng(10)
    assert samples_of(rng.pareto(1.5, (500, 30))).heavy_tails().all()
    for size in (5, 10, 30, 300):
        assert samples_of(rng.normal(size=(2000, size))).heavy_tails().mean() < 0.002
    assert samples_of(rng.exponential(size=(2000, 100))).heavy_tails().mean() < 0.01


@pytest.mark.parametrize(("share", "size"), [(0.5, 10), (0.95, 100), (0.1, 50)])
def test_a_quantile(share, size):
    samples = samples_of(np.random.default_rng(11).exponential(size=(2000, size)))
    found = quantile_columns(samples, [[point] for point in range(2000)], share, 0.95)
    true = -np.log(1 - share)
    assert 0.945 <= np.mean((found["low"] <= true) & (true <= found["high"])) < 0.995
    peer = stats.quantile_test(samples.sample(0), p=share).confidence_interval()
    assert (found["low"][0], found["high"][0]) == peer


@each_noise
@pytest.mark.parametrize("target", [{"absolute": 0.4}, {"absolute": 0.2}, {"relative": 0.05}])
def test_precision(noise, target):
    rng, precision, kept = np.random.default_rng(4), Precision(**target), []
    for _ in range(TRIALS):
        values, count = 3 + NOISES[noise](rng, 1000), precision.min_replications
        while (needed := replications_needed(values[:count], precision)) not in (count, None):
            count = needed
        kept.append(values[:count])
    found = moments(np.concatenate(kept), np.cumsum([0, *map(len, kept)]))
    half_widths = found.half_width(0.95)
    assert (half_widths <= (precision.absolute or 0.05 * found.mean)).all()
    assert np.mean(abs(found.mean - 3) <= half_widths) == pytest.approx(0.95, abs=0.02)
