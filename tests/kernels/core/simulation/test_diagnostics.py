import numpy as np
import pytest
from numpy.random import default_rng

from kernels.core.simulation.diagnostics import (
    STARVED,
    UNSTABLE,
    WARMUP_TOO_SHORT,
    is_biased,
    keeps_growing,
    mser_truncation,
    ratio,
)
from kernels.core.simulation.queue_profile import diagnose, new_profile, record
from tests.kernels.uncompiled import python_loop


def test_mser_follows_its_definition():
    rng = default_rng(0)
    for _ in range(50):
        means = rng.normal(size=60) + 5 * (1 - np.exp(-np.arange(60) / rng.uniform(1, 15)))
        by_definition = min(range(31), key=lambda cut: means[cut:].var() / (60 - cut))
        assert mser_truncation(means) == by_definition


def test_only_a_low_start_is_bias():
    noise, start = default_rng(0).normal(10, 1, 100), np.r_[np.full(10, 8), np.zeros(90)]
    assert [is_biased(noise + sign * start) for sign in (-1, 0, 1)] == [True, False, False]


def test_growth_is_told_from_a_walk_without_drift():
    steps = default_rng(0).normal(size=(1000, 100))
    assert sum(keeps_growing(np.abs(walk.cumsum()), 1) for walk in steps) < 10
    assert sum(keeps_growing(np.abs((walk + 0.6).cumsum()), 1) for walk in steps) > 980


def test_the_trace_keeps_batch_means_and_leaves_the_warmup_out_of_the_bias_test():
    values = np.minimum(np.arange(1000), 200.0)
    for warmup, too_short in ((0, True), (200, False)):
        profile, add = new_profile(), python_loop(record)
        for index, value in enumerate(values):
            add(profile, value, index < warmup)
        assert np.array_equal(profile[0]["sums"][:125], values.reshape(125, 8).sum(axis=1))
        assert diagnose(profile, 1)["warmup_too_short"] is too_short


def test_a_growing_or_starved_queue_disqualifies_and_a_short_warmup_does_not():
    assert [flag.disqualifies for flag in (UNSTABLE, STARVED, WARMUP_TOO_SHORT)] == [
        True,
        True,
        False,
    ]


def test_an_average_of_nothing_has_no_value():
    assert (ratio(3, 4), ratio(0, 4), ratio(0, 0)) == (0.75, 0, None)


def through(*corners, count=101):
    """Straight lines between levels that are equally far apart."""
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(corners)), corners)


@pytest.mark.parametrize(
    ("means", "full_load", "grows"),
    [
        pytest.param(through(100, 160), 20, True, id="by three full loads"),
        pytest.param(through(100, 159), 20, False, id="by less"),
        pytest.param(through(160, 100), 1, False, id="falling"),
        pytest.param(through(0, 60, count=16), 1, True, id="sixteen means"),
        pytest.param(through(0, 60, count=15), 1, False, id="too few means"),
        pytest.param(through(60, 110, 120), 1, True, id="a sixth of the rise comes late"),
        pytest.param(through(60, 111, 120), 1, False, id="levelled off"),
        pytest.param(through(0, 15, 60), 1, True, id="never below a quarter late on"),
        pytest.param(through(0, 14, 60), 1, False, id="nearly empty late on"),
        # The steps' deviation is 1, so a walk of 100 steps would stray by about 10.
        pytest.param(through(50, 81) + np.arange(101) % 2, 1, True, id="three deviations"),
        pytest.param(through(50, 79) + np.arange(101) % 2, 1, False, id="within the noise"),
    ],
)
def test_each_sign_of_growth_is_needed(means, full_load, grows):
    assert keeps_growing(means, full_load) is grows


def test_mser_drops_at_most_half():
    assert [mser_truncation(np.arange(float(count))) for count in (20, 21)] == [10, 10]


@pytest.mark.parametrize(
    ("first", "count", "biased"),
    [(68, 16, True), (69, 16, False), (0, 15, False), (100, 16, False)],
)
def test_a_start_is_bias_if_it_lowers_the_mean_of_enough_values_by_2_percent(first, count, biased):
    assert is_biased(np.array([first, *[100.0] * (count - 1)])) is biased


def test_a_queue_that_is_always_empty_is_not_biased():
    assert not is_biased(np.zeros(20))


def profile_of(values, warmup=0):
    profile, add = new_profile(), python_loop(record)
    for index, value in enumerate(values):
        add(profile, value, index < warmup)
    return profile


def test_an_unstable_run_is_not_also_told_to_warm_up_longer():
    """The 300 values make 75 means of four, which rise by 296."""
    rising = profile_of(range(300))
    assert diagnose(rising, 98) == {"unstable": True, "warmup_too_short": False}
    assert diagnose(rising, 99) == {"unstable": False, "warmup_too_short": True}
    assert diagnose(rising, 99, overloaded=True) == {"unstable": True, "warmup_too_short": False}


@pytest.mark.parametrize(("warmup", "too_short"), [(40, True), (41, False)])
def test_a_mean_that_is_partly_of_the_warmup_is_left_out(warmup, too_short):
    """Means are of two values here, and the last low one is of values 40 and 41."""
    profile = profile_of([0] * 42 + [9] * 86, warmup)
    assert diagnose(profile, 9)["warmup_too_short"] is too_short
