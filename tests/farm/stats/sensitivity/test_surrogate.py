"""The fitted model, on functions whose shares and effects are known."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm.stats.sensitivity.surrogate import Surrogate, _basis

# Each pair of levels is there several times, so no fold of the points lacks one.
POINTS = list(product([100, 0.1, 1], ["x", "y", "z"], [0, 1], range(4)))
LEVELS = list(zip(*POINTS, strict=True))
OF_NUMBER, OF_NAME = {0.1: -3, 1: 2, 100: 1}, {"x": 1, "y": 1, "z": -2}
MEANS = np.array(
    [7 + OF_NUMBER[a] + OF_NAME[b] * (1 + (2 * c - 1) / 2) for a, b, c, _ in POINTS], float
)
PARTS = np.array([14 / 3, 2, 0, 0, 14 / 3, 2.5, 0.5, 0])


def test_numbers_names_and_their_interactions_are_fitted_exactly():
    model = Surrogate(LEVELS, MEANS)
    found = model.shares(MEANS[None], 0.9)
    assert (model.quality, found.signal) == pytest.approx((1, MEANS.var()))
    assert_allclose([found.value * found.signal, found.half_width], [PARTS, 0 * PARTS], atol=1e-9)
    places = np.array([LEVELS[1].index(name) for name in "zx"])
    assert_allclose(model.effect(1, places, MEANS[None], 0.9), [[5, 8], [0, 0]], atol=1e-9)


def test_levels_that_are_numbers_only_in_part_are_taken_as_names():
    mixed = [{"x": None, "y": 2, "z": "auto"}[name] for name in LEVELS[1]]
    found = Surrogate([LEVELS[0], mixed, *LEVELS[2:]], MEANS).shares(MEANS[None], 0.9)
    assert_allclose(found.value * found.signal, PARTS, atol=1e-9)


def test_an_interaction_of_four_factors_is_found():
    levels = np.array(list(product([-1, 1], repeat=6)))
    means = levels[:, :4].prod(axis=1) + 0.0
    found = Surrogate(levels.T.tolist(), means).shares(means[None], 0.9)
    assert_allclose(found.value, [0] * 6 + [1, 1, 1, 1, 0, 0], atol=1e-9)


@pytest.mark.parametrize("shifts", [[-1, 1], [-1, -2, 0.5, 2.5]])
def test_noise_that_all_points_share_gives_an_effect_the_t_interval_of_its_batches(shifts):
    batches = MEANS + np.array(shifts)[:, None]
    means, widths = Surrogate(LEVELS, MEANS).effect(0, np.array([0]), batches, 0.9)
    assert_allclose(
        [means, widths], [[8], [stats.t.ppf(0.95, len(shifts) - 1) * stats.sem(shifts)]]
    )


def test_what_the_model_cannot_explain_lowers_its_quality_and_widens_every_share():
    rng = np.random.default_rng(1)
    levels, noise = rng.random((2, 400)), rng.normal(0, 0.5, 400)
    means = 12**0.5 * stats.rankdata(levels[0]) / 400 + noise
    model = Surrogate(levels.tolist(), means)
    assert model.quality == pytest.approx(1 - noise.var() / means.var(), abs=0.01)
    found = model.shares(means[None], 0.9)
    assert_allclose(found.value, [1, 0, 1, 0], atol=0.01)
    assert (found.half_width >= 1 - model.quality).all() and found.half_width.max() < 0.3
    # In the middle of a straight line, the error is that of a mean.
    _, (width,) = model.effect(0, np.argsort(levels[0])[[200]], means[None], 0.9)
    assert 0.5 < width / (stats.t.ppf(0.95, 9) * 0.5 / 400**0.5) < 2


@pytest.mark.parametrize("levels", [1, 2, 3])
def test_a_factor_of_few_numbers_has_only_polynomials_that_depend_on_its_level(levels):
    """Any more would fit the noise, and credit the factor with it."""
    basis, degrees = _basis(list(range(levels)) * 4)
    assert degrees == list(range(levels))
    assert_allclose(basis, np.tile(basis[:levels], (4, 1)), atol=1e-12)
