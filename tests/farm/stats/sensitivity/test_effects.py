"""Main effects, as plain averages on a grid and from a fitted model elsewhere."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from farm.stats.sensitivity.effects import main_effects
from farm.studies.results import analyse
from tests.farm.stats.given import FAILS, around, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def effects_of(*arguments):
    return analyse(given(*arguments), None, lambda r: main_effects(r, r.metrics.find(None), 0.9))


def test_on_a_grid_each_level_is_averaged_over_the_others_within_each_replication():
    outcomes = {(1, "a"): [1, 2, 3], (1, "b"): [5, 4, 9], (2, "a"): [7, 8, 6], (2, "b"): [1, 0, 8]}
    tables, left_out, fit = effects_of(outcomes, "mean rule")
    assert (list(tables), left_out, fit) == (["parameter_mean", "rule"], False, None)
    assert tables["parameter_mean"]["mean"].tolist() == [4, 5]
    widths = stats.t.ppf(0.95, 2) * stats.sem([[4, 5, 4.5], [3, 2, 8.5]], axis=1)
    assert tables["rule"]["rule"].tolist() == ["a", "b"]
    assert_allclose(tables["rule"][["mean", "half_width"]].T, [[4.5, 4.5], widths])


@pytest.mark.parametrize("trouble", [unstable(0), FAILS])
def test_a_setting_with_an_unusable_point_is_left_out_at_every_level(trouble):
    outcomes = {
        (1, "a"): around(1),
        (1, "b"): around(2),
        (2, "a"): around(50),
        (2, "b"): [trouble] * 3,
    }
    tables, left_out, _ = effects_of(outcomes, "load rule")
    assert [tables[name]["mean"].tolist() for name in ("rule", "load")] == [[1, 2], [1, 50]]
    assert left_out


def test_there_is_no_effect_of_a_lone_factor_or_of_too_few_scattered_points():
    assert effects_of({"a": 1, "b": 2}) == ({}, False, None)
    assert effects_of({(x, x % 3): x for x in range(11)}, "load size") == ({}, False, None)


def test_scattered_points_get_fitted_effects_at_a_dozen_levels_of_a_number():
    """Rule b comes with the higher loads, so its plain average would be 24 above a's, not 5."""
    keys = [(load, "b" if load >= 24 else "a") for load in range(47, -1, -1)]
    outcomes = {(load, rule): around(load + 5 * (rule == "b") - 100) for load, rule in keys}
    tables, left_out, fit = effects_of(outcomes, "load rule")
    width = stats.t.ppf(0.95, 2) / 3**0.5
    assert (left_out, fit, tables["rule"]["rule"].tolist()) == (False, pytest.approx(1), ["b", "a"])
    assert_allclose(tables["rule"][["mean", "half_width"]], [[-71.5, width], [-76.5, width]])
    loads = np.arange(2, 48, 4)
    assert_allclose(tables["load"][["load", "mean"]].T, [loads, loads + 2.5 - 100])


def test_a_poor_fit_gives_no_effects():
    noise = np.random.default_rng(1).normal(size=15)
    tables, _, fit = effects_of(
        dict(zip(product(range(4), repeat=2), noise, strict=False)), "load size"
    )
    assert tables == {} and fit < 0.8
