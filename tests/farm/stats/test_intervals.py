"""Means, moments and intervals of many samples at once, against scipy's of each."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm import InputError
from farm.stats.intervals import check_confidence, is_yes_or_no, proportion_interval, t_quantile
from tests.farm.stats.given import samples_of

NAN = np.nan


@pytest.mark.parametrize("scale", [1, 1e-200, 1e-110, 1e110, 1e200])
def test_the_moments_of_ragged_samples_with_gaps_are_scipys_at_any_scale(scale):
    rng = np.random.default_rng(1)
    rows = [rng.exponential(size=size) - 3 for size in (3, 70_000, 5, 4, 66_000, 9)]
    rows[2][1] = rows[4][::7] = NAN
    found = samples_of([[7.0], *(row * scale for row in rows)]).moments.at(slice(1, None))
    rows = [row[~np.isnan(row)] for row in rows]
    assert found.n.tolist() == list(map(len, rows))
    assert_allclose(found.mean / scale, list(map(np.mean, rows)))
    assert_allclose(found.error / scale, list(map(stats.sem, rows)))
    assert_allclose(found.skewness, list(map(stats.skew, rows)))


def test_two_huge_values_have_a_deviation():
    assert_allclose(samples_of([[1e200, 3e200]]).moments.deviation, [2**0.5 * 1e200])


def test_equal_values_have_exactly_their_mean_and_no_spread():
    found = samples_of([[0.1] * 3, [0.7] * 1001, [NAN, 1 / 3] * 77]).moments
    assert found.mean.tolist() == [0.1, 0.7, 1 / 3]
    assert found.deviation.tolist() == found.skewness.tolist() == [0, 0, 0]


def test_an_interval_needs_two_finite_values():
    samples = samples_of([[NAN, NAN], [4, NAN], [1, 3], [1, np.inf], [-np.inf, 1]])
    assert_allclose(samples.moments.mean, [NAN, 4, 2, np.inf, -np.inf])
    assert_allclose(samples.interval(0.5).half_width, [NAN, NAN, 1, NAN, NAN])


@pytest.mark.parametrize("count", [3, 300])
def test_the_multiplier_is_students_for_few_or_many_samples(count):
    degrees, confidences = 1 + np.arange(count)[::-1] % 7, np.linspace(0.5, 0.99, count)
    assert_allclose(t_quantile(0.9, degrees), stats.t.ppf(0.95, degrees))
    assert_allclose(t_quantile(confidences, degrees), stats.t.interval(confidences, degrees)[1])


def test_a_proportion_has_the_exact_interval_and_its_longer_side_as_half_width():
    shares = np.arange(8) / 7
    exact = np.array([stats.binomtest(hits, 7).proportion_ci(0.9) for hits in range(8)])
    longer = abs(exact - shares[:, None]).max(axis=1)
    assert_allclose(proportion_interval(shares, 7, 0.9), [*exact.T, longer])


def test_values_are_yes_or_no_only_if_all_are_zero_one_or_absent():
    assert is_yes_or_no(np.array([0, 1, NAN] * 50))
    assert not is_yes_or_no(np.array([0, 1] * 100 + [2]))
    assert not is_yes_or_no(np.array([0.5, 0, 1]))


@pytest.mark.parametrize("confidence", [0, 1, -0.5, 1.5, 95, NAN])
def test_a_confidence_lies_strictly_between_zero_and_one(confidence):
    with pytest.raises(InputError, match="between 0 and 1"):
        check_confidence(confidence)
