"""Pooling samples, and telling what kind of values they hold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import farm
from farm import Metric
from tests.farm.stats.given import given, samples_of

NAN = np.nan


def test_a_pool_averages_the_replications_that_all_its_samples_have():
    samples = samples_of([[1, 2, 3, 4], [3, NAN, 7], [5, 5], [9]], is_exact=np.arange(4) == 3)
    pooled = samples.pooled([[3], [0, 1], [2, 1, 0]])
    assert_allclose(pooled.values, [9, 2, NAN, 5, 3, NAN])
    assert (pooled.sizes.tolist(), pooled.exact.tolist()) == ([1, 3, 2], [True, False, False])


def test_samples_are_proportions_together_only_if_each_is():
    hits, numbers = samples_of([[0, 1], [1, 1]], is_proportion=True), samples_of([[0, 1]])
    assert hits.joined(hits).is_proportion and hits.pooled([[0], [1]]).is_proportion
    assert not (hits.joined(numbers).is_proportion or numbers.joined(hits).is_proportion)
    assert not (hits.pooled([[0, 1]]).is_proportion or numbers.pooled([[0]]).is_proportion)


@pytest.mark.parametrize(
    ("rows", "share", "trials"),
    [
        # The averages are 0, 0, 0, 1/2, 1/2, 1/2, 1/2 and 1, whose mean has a variance of 1/64.
        ([[0, 0, 0, 1, 1, 0, 0, 1], [0, 0, 0, 0, 0, 1, 1, 1]], 3 / 8, (15 / 64) / (7 / 8 / 56)),
        ([[1, 0, 0, 0]] * 2, 1 / 4, 4),  # never fewer than the replications
        ([[1, 0, 0, 1], [0, 1, 0, 0]], 3 / 8, 8),  # nor more than the values
        ([[0, 0, 0, 0]] * 2, 0, 4),
    ],
)
def test_a_pooled_proportion_has_as_many_trials_as_its_variance_says(rows, share, trials):
    low, high, _ = samples_of(rows, is_proportion=True).pooled_interval([[0, 1]], 0.9)
    hits, misses = share * trials, (1 - share) * trials
    assert_allclose(low, stats.beta.ppf(0.05, hits, misses + 1) if hits else 0)
    assert_allclose(high, stats.beta.ppf(0.95, hits + 1, misses))


def spikes(count, size):
    """The squared skewness is (size − 2 count)² / (count (size − count))."""
    return [9.0] * count + [2.0] * (size - count)


def test_a_tail_is_heavy_beyond_a_fifth_of_the_size_and_beyond_chance():
    # The squared skewness against a fifth of the size: 20.05 to 17.6, and 20.05 to 22.
    assert samples_of([spikes(4, 92), spikes(5, 115)]).heavy_tails().tolist() == [True, False]
    # Against 16 of its variances under normal values: 5.14 to 6.07, and 6.13 to 5.6.
    assert samples_of([spikes(1, 8), spikes(1, 9)]).heavy_tails().tolist() == [False, True]


def test_neither_a_rare_event_nor_rounding_is_a_heavy_tail():
    assert not samples_of([[1] + [0] * 29], is_proportion=True).heavy_tails().any()
    found = samples_of([[-1e6 + 1e-5] + [-1e6] * 29, [1e6 + 1] + [1e6] * 29]).heavy_tails()
    assert found.tolist() == [False, True]


@pytest.mark.parametrize(
    ("heavy", "light", "spreads"), [(5, 8, True), (5, 9, False), (4, 1, False)]
)
def test_a_tail_at_five_and_a_third_of_the_points_is_suspected_at_no_longer_ones(
    heavy, light, spreads
):
    rows = [spikes(1, 30)] * heavy + [range(30)] * light + [range(10), range(31), [1] * 30]
    expected = [True] * heavy + [spreads] * (light + 1) + [False, False]
    assert samples_of(rows).heavy_tails().tolist() == expected


@pytest.mark.usefixtures("here")
def test_a_declared_number_is_a_proportion_only_if_it_has_zeros_and_ones():
    metrics = (Metric("event", kind="yes/no"), *map(Metric, ["zeros", "ones", "both", "more"]))
    rows = [{"event": False, "zeros": 0, "ones": 1, "both": x % 2, "more": x} for x in (0, 1, 2)]
    given({"a": rows}, metrics=metrics)
    highs = farm.summary("s")["high"].tolist()
    none, one = (stats.binomtest(hits, 3).proportion_ci().high for hits in (0, 1))
    assert highs == pytest.approx([none, 0, 1, one, 1 + stats.t.ppf(0.975, 2) / 3**0.5])


@pytest.mark.usefixtures("here")
def test_an_exact_zero_or_one_is_no_proportion():
    given({"a": 0, "b": 1})
    assert farm.summary("s")["half_width"].isna().all()
    assert farm.best("s")["verdict"].tolist() == ["best", "ruled out"]
