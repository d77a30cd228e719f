"""Comparisons with the best, against bounds that scipy gives pair by pair."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm.stats.verdicts.best_bounds import compare_with_best
from tests.farm.stats.given import around, samples_of

NAN = np.nan


def bounds(own, others, error, paired):
    """On how much `own` is above each of the others: at least and at most, one-sided."""
    own = np.broadcast_to(own, others.shape)
    if paired:
        return stats.ttest_rel(own, others, axis=1).confidence_interval(1 - 2 * error)
    return stats.ttest_ind(own, others, axis=1, equal_var=False).confidence_interval(1 - 2 * error)


def bounded(losses, settings, paired=True, sign=1, **kinds):
    means = np.array([np.nanmean(row) for row in losses])
    ordered = [points[np.argsort(means[points])] for points in map(np.array, settings)]
    samples = samples_of([sign * np.array(row) for row in losses], **kinds)
    return compare_with_best(samples, ordered, 0.9, paired, sign)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_setting_divides_its_error_among_its_other_levels(paired, sign):
    rng = np.random.default_rng(1)
    means = np.array([0.9, 0, 0.3, 1.4, 4, 7, 2, 2.2, 0, 5])
    losses = rng.normal(means[:, None], rng.uniform(0.3, 1, (10, 1)), (10, 8))
    settings = [[0, 1, 2, 3, 4], [5], [6, 7], [8, 9]]
    found = bounded(losses, settings, paired, sign)
    for setting in (setting for setting in settings if len(setting) > 1):
        others = {point: [p for p in setting if p != point] for point in setting}
        error = 0.1 / (len(setting) - 1)
        ends = {p: bounds(losses[p], losses[others[p]], error, paired) for p in setting}
        left = [point for point in setting if ends[point].low.max() <= 0]
        assert [point for point in setting if found.could_be_best[point]] == left
        most = [max([0, *ends[p].high[np.isin(others[p], left)]]) for p in setting]
        assert_allclose(found.behind_at_most[setting], most)
    assert (found.could_be_best[5], found.behind_at_most[5]) == (True, 0)
    assert 4 < found.could_be_best.sum() < 9 and not found.is_open.any()


def test_levels_that_beat_each_other_in_a_circle_all_stay():
    one, two, none = [1, 1.01], [2, 2.02], [NAN, NAN]
    losses = [one + two + none, none + one + two, two + none + one]
    assert bounded(losses, [[0, 1, 2]]).could_be_best.all()


def test_equal_levels_both_stay():
    assert bounded([around(1), around(1)], [[0, 1]]).could_be_best.all()


@pytest.mark.parametrize("sign", [1, -1])
def test_of_many_levels_each_meets_the_leaders_with_half_the_error(sign):
    losses = np.random.default_rng(2).normal(np.linspace(0, 4, 201)[:, None], 1, (201, 12))
    found = bounded(losses, [range(201)], False, sign)
    leaders = np.argsort(losses.mean(axis=1))[:4]
    beaten = [bounds(losses[leader], losses, 0.05 / 200, False).high < 0 for leader in leaders]
    assert found.could_be_best.tolist() == (~np.any(beaten, axis=0)).tolist()
    # The other half is for the upper end of every mean, and the lower end of the best.
    low, high = stats.ttest_1samp(losses, 0, axis=1).confidence_interval(1 - 2 * 0.05 / 202)
    assert_allclose(found.behind_at_most, high - low[found.could_be_best].min())


def test_of_many_levels_one_with_many_replications_rules_out_what_the_luckiest_cannot():
    lucky, steady = [around(0, 50)] * 10, around(1, 0.01) * 10
    found = bounded([*lucky, steady, *[around(2, 0.001)] * 195], [range(206)], False)
    assert found.could_be_best.tolist() == [True] * 11 + [False] * 195


def test_two_hundred_levels_are_still_compared_in_all_pairs():
    losses = [around(0, 50)] * 10 + [around(1, 0.001)] + [around(2, 0.001)] * 189
    assert bounded(losses, [range(200)], False).could_be_best.sum() == 11


def test_many_exact_levels_are_behind_by_just_their_difference():
    found = bounded(np.arange(5.0, 255)[:, None], [range(250)], is_exact=True)
    assert found.behind_at_most.tolist() == list(range(250))
    assert found.could_be_best.sum() == 1


def test_many_proportions_are_bounded_by_their_exact_intervals():
    found = bounded([[1] + [0] * 9] + [[1] * 3 + [0] * 7] * 200, [range(201)], is_proportion=True)
    one, three = (stats.binomtest(hits, 10).proportion_ci(1 - 0.1 / 202) for hits in (1, 3))
    assert_allclose(found.behind_at_most[:2], [one.high - one.low, three.high - one.low])
