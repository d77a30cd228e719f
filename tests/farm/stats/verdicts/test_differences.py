"""Differences of many pairs at once, against scipy's and the textbook's of each pair."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm.stats.verdicts.differences import differences
from tests.farm.stats.given import around, samples_of

NAN = np.nan


def difference(own, base, paired, **kinds):
    return differences(samples_of([own, base], **kinds), [0], [1], paired)


def present(own, base, paired):
    own, base = np.array(own, float), np.array(base, float)
    if not paired:
        return own[~np.isnan(own)], base[~np.isnan(base)]
    both = np.array([pair for pair in zip(own, base, strict=False) if not np.isnan(pair).any()])
    return both.T


@pytest.mark.parametrize("paired", [True, False])
def test_ragged_samples_with_gaps_get_scipys_test(paired):
    rng = np.random.default_rng(1)
    rows = [rng.normal(size, size / 3, size) for size in (9, 5, 12, 2)]
    rows[0][3] = rows[2][[2, 11]] = NAN
    pairs = [(0, 1), (2, 0), (1, 2), (3, 1)]
    found = differences(samples_of(rows), *zip(*pairs, strict=True), paired)
    for place, (first, second) in enumerate(pairs):
        x, y = present(rows[first], rows[second], paired)
        test = stats.ttest_rel(x, y) if paired else stats.ttest_ind(x, y, equal_var=False)
        gain = (x.var() + y.var()) / (x - y).var() if paired else NAN
        assert (found.n[place], found.base_n[place]) == (len(x), len(y))
        assert_allclose(
            [found.p_values()[place], found.pairing_gain[place], found.value[place]],
            [test.pvalue, gain, x.mean() - y.mean()],
        )
        assert_allclose(np.array(found.interval(0.9))[:2, place], test.confidence_interval(0.9))


def test_pairs_of_over_a_million_values_in_all_keep_their_order():
    rows = np.arange(3)[:, None] ** 2 + np.arange(2**19) % 2
    found = differences(samples_of(rows), [1, 2, 2, 0], [0, 0, 1, 2], True)
    assert found.value.tolist() == [1, 4, 3, -4]


@pytest.mark.parametrize("paired", [True, False])
def test_without_any_spread_a_difference_is_certain_and_its_absence_too(paired):
    found = differences(samples_of([[5] * 3, [4] * 3, [4] * 3]), [0, 2], [1, 1], paired)
    assert_allclose(found.interval(0.95), [[1, 0], [1, 0], [0, 0]])
    assert_allclose(found.p_values(), [0, 1])
    assert_allclose(found.percent_interval(0.95), [[25, 0], [25, 0]])


@pytest.mark.parametrize("paired", [True, False])
def test_single_values_differ_for_certain_only_if_both_are_exact(paired):
    samples = samples_of([[5], [4], [3], [NAN]], is_exact=np.array([True, True, False, True]))
    found = differences(samples, [0, 0, 2, 3], [1, 2, 0, 0], paired)
    assert_allclose(
        [found.interval(0.95).low, found.p_values()], [[1, NAN, NAN, NAN], [0, NAN, NAN, NAN]]
    )


@pytest.mark.parametrize("order", [1, -1])
def test_against_an_exact_value_the_test_is_of_one_sample(order):
    own = [3, 5, 4, 9]
    rows, is_exact = [own, [2]][::order], np.array([False, True][::order])
    found = difference(*rows, False, is_exact=is_exact)
    assert_allclose(found.p_values(), stats.ttest_1samp(own, 2).pvalue)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_at_each_end_of_a_percentages_interval_that_very_change_is_just_rejected(paired, sign):
    own, base = sign * np.array([[12, 15, 11, 18, 14], [10, 11, 8, 12, 9]])
    found = difference(own, base, paired)
    (low,), (high,) = found.percent_interval(0.9)
    assert low < found.percent[0] == pytest.approx(40 * sign) and found.percent[0] < high
    degrees = 4 if paired else stats.ttest_ind(own, base, equal_var=False).df
    for end in (low, high):
        changed = base * (1 + sign * end / 100)
        test = stats.ttest_rel(own, changed) if paired else stats.ttest_ind(own, changed)
        assert abs(test.statistic) == pytest.approx(stats.t.ppf(0.95, degrees))


def test_a_base_that_could_be_zero_gives_no_interval_for_a_percentage():
    edge = stats.t.ppf(0.975, 2) / 3**0.5
    samples = samples_of([around(9), around(1.01 * edge), around(0.99 * edge), around(0)])
    found = differences(samples, [0, 0, 0], [1, 2, 3], True)
    assert np.isnan(found.percent_interval(0.95)).tolist() == [[False, True, True]] * 2
    assert np.isnan(found.percent).tolist() == [False, False, True]


def yeses(count, size):
    return [1] * count + [0] * (size - count)


def table_of_pairs(both, only_own, only_base, neither):
    pairs = [(1, 1)] * both + [(1, 0)] * only_own + [(0, 1)] * only_base + [(0, 0)] * neither
    return np.array(pairs).T


def squared_and_added(own, size, base, base_size, link=0.0):
    """Newcombe's interval, from the exact intervals of two counts."""
    p, q = own / size, base / base_size
    p_low, p_high = stats.binomtest(own, size).proportion_ci(0.9)
    q_low, q_high = stats.binomtest(base, base_size).proportion_ci(0.9)
    below, above = (
        (a * a + b * b + 2 * link * a * b) ** 0.5
        for a, b in [(p - p_low, q_high - q), (p_high - p, q - q_low)]
    )
    return [[p - q - below], [p - q + above], [max(below, above)]]


@pytest.mark.parametrize(("own", "base"), [(7, 2), (2, 7), (0, 4), (3, 0), (3, 3), (1, 1)])
def test_paired_proportions_are_judged_by_the_pairs_that_disagree(own, base):
    found = difference(*table_of_pairs(5, own, base, 15 - own - base), True, is_proportion=True)
    assert_allclose(found.p_values(), stats.binomtest(own, own + base).pvalue)
    # The counts in two cells of a multinomial table have this correlation, but for its sign.
    link = (own * base / ((20 - own) * (20 - base))) ** 0.5
    assert_allclose(found.interval(0.9), squared_and_added(own, 20, base, 20, link))


@pytest.mark.parametrize(("own", "base"), [(9, 3), (1, 12), (0, 0), (12, 20), (6, 10)])
def test_independent_proportions_get_fishers_test_and_newcombes_interval(own, base):
    found = difference(yeses(own, 12), yeses(base, 20), False, is_proportion=True)
    table = [[own, 12 - own], [base, 20 - base]]
    tail = min(stats.fisher_exact(table, side).pvalue for side in ("less", "greater"))
    assert_allclose(found.p_values(), min(2 * tail, 1))
    assert_allclose(found.interval(0.9), squared_and_added(own, 12, base, 20))


@pytest.mark.parametrize("paired", [True, False])
def test_a_proportion_without_values_has_no_p_value(paired):
    assert np.isnan(difference([NAN, NAN], [0, 1], paired, is_proportion=True).p_values())


def test_a_ratio_of_proportions_needs_ten_yeses_on_each_side_and_some_disagreement():
    samples = samples_of([yeses(count, 32) for count in (9, 10, 20)], is_proportion=True)
    low, _ = differences(samples, [0, 2, 1, 2, 2], [2, 0, 2, 1, 2], True).percent_interval(0.95)
    assert np.isfinite(low).tolist() == [False, False, True, True, False]
