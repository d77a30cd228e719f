"""How single values are rounded and written."""

import math

import pytest

from farm.output.cells import interval, p_value, quoted, rounded, shortened, with_half_width


@pytest.mark.parametrize(
    ("value", "half_width", "text"),
    [
        (5.73219, 0.0812, "5.732"),
        (5.73219, 0.0996, "5.73"),
        (123456.7, 2345, "123500"),
        (-0.0001, 0.5, "0.00"),
        (1.23456e-12, 4e-15, "1.2346e-12"),
        (1.23456e-6, 4e-7, "0.00000123"),
        (1.23456e-6, 4e-8, "1.235e-06"),
        (1.23456e12, 4e10, "1235000000000"),
        (1.23456e12, 4e11, "1.23e+12"),
        (3.3e-14, 4e-12, "3e-14"),
        (0, 4e-7, "0.00000000"),
        (0, 4e-15, "0"),
        (0, 4e15, "0"),
        (0, 0, "0"),
        (-1.0, 2e-16, "-1"),
        (2 / 3, math.nan, "0.666667"),
        (2 / 3, math.inf, "0.666667"),
        (999999.4, 0, "999999"),
        (1e6, 0, "1000000"),
        (-12345678, 0, "-12345678"),
        (1e15, 0, "1e+15"),
        (math.inf, math.nan, "inf"),
        (math.nan, 1, "-"),
    ],
)
def test_a_value_is_rounded_to_suit_its_interval(value, half_width, text):
    assert rounded(value, half_width) == text


def test_a_signed_value_has_a_plus_unless_it_is_zero():
    assert [rounded(value, 1, signed=True) for value in (2, 0, -2)] == ["+2.0", "0.0", "-2.0"]


def test_an_interval_is_rounded_by_its_half_width_and_needs_both_ends():
    assert interval(-0.123, 0.456, signed=True, unit="%") == "[-0.12%, +0.46%]"
    assert interval(10.123, 11.923) == "[10.12, 11.92]"
    assert interval(10.123, 12.323) == "[10.1, 12.3]"
    assert {interval(math.nan, math.nan), interval(1, math.inf), interval(-math.inf, 1)} == {"-"}


def test_a_half_width_is_shown_only_if_there_is_one():
    texts = [with_half_width(1.2345, width) for width in (0.126, 0, math.nan)]
    assert texts == ["1.23 ± 0.13", "1.2345", "1.2345"]


def test_a_p_value_has_two_digits_and_a_floor():
    texts = list(map(p_value, [0.0456, 1, 1e-4, 9e-5, math.nan]))
    assert texts == ["0.046", "1", "0.0001", "<0.0001", "-"]


def test_only_a_name_of_several_words_is_quoted():
    texts = list(map(quoted, ["HA", "old way", (1, 2), '{"a": 1}', 2.0]))
    assert texts == ["HA", "“old way”", "[1, 2]", '{"a": 1}', "2"]


@pytest.mark.parametrize(
    ("levels", "shown"),
    [
        ([0.123456789, 0.98765, 123456.789, 7, "x"], [0.1235, 0.98765, 123457, 7, "x"]),
        ([0.12341111, 0.12342222, 0.12341111], [0.12341, 0.12342, 0.12341]),
        ([0.1234567, 0.5], [0.1234567, 0.5]),  # as typed by hand
        ([0.123456789011, 0.123456789012], [0.123456789011, 0.123456789012]),
        ([123456789, None], [123456789, None]),
    ],
)
def test_sampled_levels_keep_four_digits_or_as_many_as_tell_them_apart(levels, shown):
    assert shortened(levels) == shown
