"""An axis holds its values, and says what each place on it means."""

import math

import pytest

from farm.output.charts.chart import factor_axis, number_axis, short


@pytest.mark.parametrize(
    "values", [[2, 12], [-5, -5], [0], [1e6, 1e6 + 1], [3, math.inf, math.nan]]
)
def test_an_axis_holds_its_finite_values_closely(values):
    axis, finite = number_axis("x", values), [value for value in values if math.isfinite(value)]
    assert axis.low < min(finite) <= max(finite) < axis.high and not axis.is_log
    assert axis.high - axis.low < 1.2 * (max(finite) - min(finite) or abs(finite[0]) or 1)


@pytest.mark.parametrize(
    ("ends", "ticks"),
    [([0.2, 30], [0.2, 0.5, 1, 2, 5, 10, 20]), ([1, 1e5], [1, 10, 100, 1000, 1e4, 1e5])],
)
def test_a_log_axis_has_round_ticks_that_say_their_places(ends, ticks):
    axis = number_axis("x", ends, is_log=True)
    assert axis.is_log and ends[0] / 3 < axis.low < ends[0] and ends[1] < axis.high < 3 * ends[1]
    assert [at for at, _ in axis.ticks] == [float(text) for _, text in axis.ticks] == ticks


@pytest.mark.parametrize(
    ("values", "is_log"),
    [([1, 3, 10], True), ([1, 3, 9], False), ([1, 100], False), ([0, 1, 10, 100], False)],
)
def test_a_factor_is_logarithmic_if_three_positive_levels_lie_evenly_over_a_decade(values, is_log):
    axis, places = factor_axis("x", values)
    assert (axis.is_log, axis.is_named, places) == (is_log, False, values)


def test_names_keep_the_designs_order_and_numbers_taken_as_names_are_sorted():
    axis, places = factor_axis("x", ["z", 1, "z", None])
    assert (axis.ticks, places) == (((0, "z"), (1, "1"), (2, "-")), [0, 1, 0, 2])
    assert (axis.low, axis.high, axis.is_named) == (-0.5, 2.5, True)
    axis, places = factor_axis("x", [30, 4, 7], by_name=True)
    assert (axis.ticks, places) == (((0, "4"), (1, "7"), (2, "30")), [2, 0, 1])
    axis, _ = factor_axis("x", list(range(41)), by_name=True)
    assert axis.ticks == tuple((at, str(at)) for at in range(0, 41, 2))


def test_a_long_name_is_cut_visibly():
    assert [short(text, 4) for text in ("abcd", "abcde", "a\nb")] == ["abcd", "abc…", "a b"]
