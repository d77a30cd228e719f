"""The count that `precision` asks for next, worked out from docs/statistics.md."""

import math

import numpy as np
import pytest
from scipy import stats

from farm.stats.stopping import Target, replications_needed

EVEN = np.linspace(-12, -8, 40)


def half_width(values):
    return stats.t.ppf(0.95, len(values) - 1) * stats.sem(values)


def target_needing(values, growth):
    """The half-width that takes so many times the values, at the variance's 99% upper bound."""
    degrees = len(values) - 1
    return half_width(values) * (degrees / stats.chi2.ppf(0.01, degrees) / growth) ** 0.5


def needed(values, absolute=None, relative=None, most=10**6, may_be_yes_or_no=False):
    target = Target(relative, absolute, 0.9, most)
    return replications_needed(np.array(values, float), target, may_be_yes_or_no)


@pytest.mark.parametrize(
    ("growth", "count"),
    [(0.01, 40), (0.999, 40), (1.001, 50), (3.01, 121), (9.5 - 1e-6, 380), (99, 400)],
)
def test_the_count_grows_as_the_variance_calls_for_by_a_quarter_to_ten_times(growth, count):
    target = target_needing(EVEN, growth)
    assert needed(EVEN, absolute=target) == needed(EVEN, relative=target / 10) == count


def test_replications_without_a_value_are_allowed_for():
    assert needed([*EVEN, *[np.nan] * 60], target_needing(EVEN, 3.005)) == 301


def test_skewed_values_need_a_hundred_times_their_squared_skewness_unless_far_within_target():
    values = np.array([5.0] * 30 + [8.0] * 10)  # the squared skewness is 4/3
    counts = [needed(values, target_needing(values, growth)) for growth in (0.09, 0.11, 0.99, 2.01)]
    assert counts == [40, 134, 134, 81]


def test_at_the_most_replications_the_plain_interval_decides():
    assert needed(EVEN, 1.001 * half_width(EVEN), most=40) == 40
    assert needed(EVEN, 0.999 * half_width(EVEN), most=40) is None
    assert needed(EVEN, 1.001 * half_width(EVEN), most=41) == 41


@pytest.mark.parametrize(
    "values", [[3, 3, 3], [3, np.nan, np.nan], [np.nan] * 3, [0, 0, 0], [1] * 3]
)
def test_values_that_show_no_spread_go_on(values):
    assert needed(values, absolute=100) == 30


def test_two_values_can_suffice():
    assert needed([3, 4], absolute=1000) == 2


def test_a_mean_of_zero_never_meets_a_relative_target():
    assert needed([-1, 1, -1, 1], relative=100) == 40
    assert needed([-1, 1, -1, 1], relative=100, most=4) is None


def test_more_replications_cannot_help_an_infinite_mean():
    assert needed([1, 2, np.inf], absolute=1) is None


@pytest.mark.parametrize(("hits", "is_declared"), [(0, True), (40, True), (5, True), (5, False)])
def test_a_proportion_stops_by_its_exact_interval(hits, is_declared):
    values = [1] * hits + [0] * (40 - hits)
    width = max(abs(end - hits / 40) for end in stats.binomtest(hits, 40).proportion_ci(0.9))
    counts = [needed(values, width * f, may_be_yes_or_no=is_declared) for f in (1.001, 0.999, 0.6)]
    assert counts == [40, 50, math.ceil(40 * 1.1 / 0.6**2)]
