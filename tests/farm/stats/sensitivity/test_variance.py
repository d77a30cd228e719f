"""Shares of variance, against sums over all pairs of replications and a plain jackknife."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm.stats.sensitivity.variance import (
    batched,
    factorial_forms,
    noise_share,
    saltelli_shares,
    shares_of,
)

GRID = np.indices((3, 2)).reshape(2, -1).T


def covariances(x, y):
    """Of two replications of a 3 × 2 grid: in all, by each factor alone, and without the other."""

    def covariance(x, y):
        return np.mean((x - x.mean()) * (y - y.mean()))

    whole = covariance(x, y)
    rows, columns = (covariance(*(z.reshape(3, 2).mean(axis) for z in (x, y))) for axis in (1, 0))
    return np.array([whole, rows, columns, whole - columns, whole - rows])


def by_pairs(replications):
    parts = np.mean([covariances(x, y) for x, y in permutations(replications, 2)], axis=0)
    return parts[1:] / parts[0], parts[0]


@pytest.mark.parametrize("count", [2, 3, 6])
def test_shares_come_from_pairs_of_different_replications_in_any_order_of_the_points(count):
    rng, order = np.random.default_rng(1), [4, 0, 5, 2, 1, 3]
    table = rng.normal([0, 2, 3, 9, 4, 4], 1, (count, 6))
    found = shares_of(factorial_forms(GRID[order]), table[:, order], 0.9)
    shares, signal = by_pairs(table)
    assert_allclose([*found.value, found.signal], [*shares, signal])
    if count == 2:
        assert np.isnan(found.half_width).all()
        return
    without = np.array([by_pairs(np.delete(table, row, 0))[0] for row in range(count)])
    pseudovalues = count * shares - (count - 1) * without
    assert_allclose(found.half_width, stats.t.ppf(0.95, count - 1) * stats.sem(pseudovalues))


def test_one_replication_is_taken_as_exact():
    values = np.array([0.0, 2, 3, 9, 4, 4])
    found, parts = shares_of(factorial_forms(GRID), values[None], 0.9), covariances(values, values)
    assert_allclose([found.signal, *found.value * found.signal], parts)
    assert found.half_width.tolist() == [0] * 4


def test_many_replications_are_averaged_into_twenty_batches():
    table = np.array([np.arange(40.0), np.full(40, -50.0)])
    expected = np.array([np.arange(0.5, 40, 2), np.full(20, -50)]).T
    assert_allclose(batched(table), (expected - table.mean()) / 50)
    assert batched(np.zeros((2, 3))).tolist() == [[0, 0]] * 3


def test_the_noise_share_is_of_one_replications_variance():
    table = np.array([[-10.0, -8], [2, 6]])  # the variances are 2 and 8
    assert noise_share(table, 15 / 10**2) == pytest.approx(5 / (5 + 15))
    assert noise_share(table, -0.01) == 1
    assert noise_share(np.zeros((2, 2)), 0) == 0 and np.isnan(noise_share(table[:, :1], 1))


def test_saltellis_intervals_are_those_of_a_ratio_of_means_over_the_base_points():
    a, b = np.random.default_rng(2).normal(size=(2, 2, 9))
    mixed = [np.array([b[0], a[1]]), np.array([a[0], b[1]])]
    values = np.array([5 + 2 * x[0] + x[0] * x[1] for x in (a, b, *mixed)])
    found = saltelli_shares(values.T.reshape(1, -1), 2, 0.9)
    of_a, of_b, *of_mixed = values - values[:2].mean()
    variance = (of_a**2 + of_b**2) / 2
    terms = [*(of_b * (x - of_a) for x in of_mixed), *((x - of_a) ** 2 / 2 for x in of_mixed)]
    shares = [term.mean() / variance.mean() for term in terms]
    errors = [
        stats.sem(t - s * variance) / variance.mean() for t, s in zip(terms, shares, strict=True)
    ]
    assert_allclose(found.value, shares)
    assert_allclose(found.half_width, stats.t.ppf(0.95, 8) * np.array(errors))
