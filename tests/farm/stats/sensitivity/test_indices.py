"""Shares of variance against closed forms and scipy."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import farm
from farm.stats.sensitivity.effects import main_effects
from farm.stats.sensitivity.variance import batched, factorial_forms, shares_of
from farm.studies.results import analyse
from farm.studies.study import FailedCheck, SampleLayout
from tests.farm.stats.given import FAILS, around, asking_for, given, unstable
from tests.support import cli, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

ISHIGAMI = """
from math import sin

def model(a: float, b: float, c: float, unused: float, noise: float, rng, scale: float = 1):
    return sin(a) + 7 * scale * sin(b) ** 2 + 0.1 * c**4 * sin(a) + noise * rng.normal()
"""
RANGES = {name: [-math.pi, math.pi] for name in ("a", "b", "c", "unused")}
OF_A, OF_B, OF_A_AND_C = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
VARIANCE = OF_A + OF_B + OF_A_AND_C
TRUE = {
    "first_order": np.array([OF_A, OF_B, 0, 0]) / VARIANCE,
    "total": np.array([OF_A + OF_A_AND_C, OF_B, OF_A_AND_C, 0]) / VARIANCE,
}


def ishigami(method, points, noise=0, **keys):
    write("m.py", ISHIGAMI)
    sample = {"method": method, "points": points, "ranges": RANGES}
    design = {"kernel": "m.py:model", "parameters": {"noise": noise}, "sample": sample, **keys}
    farm.run(design, deterministic=not noise, inline=True, progress=False)
    return farm.sensitivity("model").sort_values("factor", kind="stable")


def assert_right(found, tolerance):
    for index, true in TRUE.items():
        assert found[index].to_numpy() == pytest.approx(true, abs=tolerance)
        assert ((found[f"{index}_low"] <= true) & (true <= found[f"{index}_high"])).all()
        assert (found[f"{index}_high"] - found[f"{index}_low"]).max() < 8 * tolerance


def test_ishigamis_indices_from_a_saltelli_sample_are_scipys_and_right():
    found = ishigami("saltelli", 1024)
    assert_right(found, 0.03)
    values = farm.rows("model")["value"].to_numpy().reshape(-1, 6).T
    peer = stats.sobol_indices(
        func={"f_A": values[:1], "f_B": values[1:2], "f_AB": values[2:, None]}, n=1024
    )
    assert found["first_order"].to_numpy() == pytest.approx(peer.first_order.clip(0, 1))
    assert found["total"].to_numpy() == pytest.approx(peer.total_order)


@pytest.mark.parametrize("common", [True, False])
def test_noise_is_parted_from_the_effects(common):
    """Left in, noise of this size would give the unused parameter a total index of 0.14."""
    found = ishigami("saltelli", 512, noise=3, replications=4, common_random_numbers=common)
    assert_right(found, 0.06)
    if not common:
        assert found["noise_share"].iloc[0] == pytest.approx(9 / (9 + VARIANCE), abs=0.03)


def test_a_saltelli_sample_is_analysed_at_each_setting_of_other_factors():
    found = ishigami("saltelli", 128, factors={"scale": [0, 1]}).query("factor == 'b'")
    assert found["scale"].tolist() == [0, 1]
    assert found["total"].tolist() == [0, pytest.approx(TRUE["total"][1], abs=0.1)]


@pytest.mark.parametrize("noise", [0, 1])
def test_any_other_sample_gets_a_fitted_model_and_its_quality(noise):
    found = ishigami("latin_hypercube", 300, noise, replications=4, common_random_numbers=False)
    assert_right(found, 0.04)
    assert found["fit"].iloc[0] > 0.95
    assert "a fitted model that explains" in cli("sensitivity", "model").stdout


def test_a_model_that_does_not_fit_says_so():
    found = ishigami("latin_hypercube", 14)
    assert set(found["note"]) == {"poor fit"} and (found["total_low"] == 0).all()


def test_a_factorial_gives_the_shares_of_an_analysis_of_variance():
    write("m.py", "def model(a: int, b: int, c: str): return 3 * a + 2 * b + a * b")
    factors = {"a": [-1, 1], "b": [-1, 1], "c": ["x", "y", "z"]}
    farm.run({"kernel": "m.py:model", "factors": factors}, deterministic=True, inline=True)
    found = farm.sensitivity("model")
    assert list(found["factor"]) == ["a", "b", "c"]
    assert found[["first_order", "total"]].to_numpy() * 14 == pytest.approx(
        np.array([[9, 10], [4, 5], [0, 0]])
    )


@pytest.mark.parametrize("common", [0, 1])
def test_a_factorials_intervals_cover(common):
    rng, levels = np.random.default_rng(1), np.indices((3, 2, 2)).reshape(3, -1).T
    means, true, covered = levels @ [1.0, 1.0, 0.0], np.array([8, 3, 0] * 2) / 11, []
    for _ in range(300):
        table = means[:, None] * (1 + 0.3 * common * rng.normal(size=8)) + rng.normal(size=(12, 8))
        found = shares_of(factorial_forms(levels), batched(table), 0.95)
        covered.append(abs(found.value - true) <= found.half_width)
    assert np.mean(covered, axis=0).min() >= 0.92


def test_a_sample_shows_no_main_effect_of_a_parameter_that_is_never_read():
    body = "return size * load / (1 - load) * (1 + 0.02 * rng.normal())"
    write("m.py", f"def model(load: float, size: float, unused: float, rng): {body}")
    ranges = {"load": [0.2, 0.9], "size": [1, 10], "unused": [0, 1]}
    farm.run({"kernel": "m.py:model", "sample": {"points": 64, "ranges": ranges}}, inline=True)
    effects = analyse("model", None, lambda r: main_effects(r, r.metrics.find(None), 0.95)).tables
    assert np.ptp(effects["unused"]["mean"]) <= effects["unused"]["half_width"].min()
    load = effects["load"]
    assert (
        abs(load["mean"] - 5.5 * load["load"] / (1 - load["load"])) < 1 + load["half_width"]
    ).all()


def grid(replications=around):
    """The load gives 9 parts of the variance, and the rule 1."""
    return {
        (load, rule): replications(3 * (-1) ** load + {"a": -1, "b": 1}[rule])
        for load, rule in product([1, 2], "ab")
    }


@pytest.mark.parametrize("trouble", [unstable(500), FAILS, None, np.inf])
def test_points_that_are_unstable_or_lack_a_value_are_left_out_with_a_notice(trouble):
    wild = {(load, "wild"): [500, trouble, 500] for load in (1, 2)}
    given(wild | grid(), "load rule")
    with pytest.warns(UserWarning, match="2 of 6 points are left out"):
        found = farm.sensitivity("s")
    assert (found["factor"].tolist(), set(found["method"])) == (["load", "rule"], {"factorial"})
    assert found["total"].tolist() == pytest.approx([0.9, 0.1])
    assert found["noise_share"].tolist() == pytest.approx([1 / 11] * 2)


def test_too_few_replications_are_noted_and_only_those_of_all_points_count(recwarn):
    study = given(grid(), "load rule")
    ends = ["first_order_low", "first_order", "first_order_high"]
    found = farm.sensitivity(study)
    assert found[ends].iloc[0].tolist() == pytest.approx([0.9] * 3)
    assert set(found["note"]) == {""} and not recwarn
    for count, lack in [(2, "give intervals"), (1, "take the noise out")]:
        found = farm.sensitivity(asking_for(study, 3, count, 3, 3))
        assert found[ends].iloc[0].tolist() == pytest.approx([np.nan, 0.9, np.nan], nan_ok=True)
        assert set(found["note"]) == {f"too few replications to {lack}"}
    noted = replace(study, failed_checks=(FailedCheck("does not repeat", ""),))
    assert set(farm.sensitivity(noted)["note"]) == {"does not repeat"}


def test_a_shares_interval_is_its_half_width_on_each_side_within_zero_and_one():
    table = np.random.default_rng(2).normal([[0], [1], [4], [9]], 1, (4, 5))
    given(dict(zip(grid(), table.tolist(), strict=True)), "load rule")
    found = farm.sensitivity("s", confidence=0.99)
    value, width, _ = shares_of(factorial_forms(np.indices((2, 2)).reshape(2, -1).T), table.T, 0.99)
    for end, expected in [("_low", value - width), ("", value), ("_high", value + width)]:
        cells = [*found[f"first_order{end}"], *found[f"total{end}"]]
        assert cells == pytest.approx(expected.clip(0, 1))


def test_exact_shares_have_no_noise_and_a_label_is_one_factor():
    outcomes = {(f"case {load}", load, rule): x for (load, rule), x in grid(float).items()}
    study = replace(given(outcomes, "label load rule"), labelled=("load",))
    found = farm.sensitivity(study)
    assert found[["factor", "noise_share", "note"]].to_numpy().tolist() == [
        ["label", 0, ""],
        ["rule", 0, ""],
    ]
    assert found["total_low"].tolist() == pytest.approx([0.9, 0.1])


def test_no_share_is_given_where_no_effect_stands_out():
    given(grid(lambda mean: around(5)), "load rule")
    found = farm.sensitivity("s")
    assert found[["first_order", "total"]].isna().all(axis=None)
    assert set(found["note"]) == {"no effect stands out from the noise"}


def test_a_fitted_model_needs_twelve_points_and_names_factors_that_vary_together():
    outcomes = {(x % 2, x, -x - x % 3): 2.0 * x for x in [5, 11, 0, 7, 2, 9, 4, 1, 10, 3, 8, 6]}
    study = given(outcomes, "rate load size")
    found = farm.sensitivity(study)
    assert set(found["method"]) == {"fitted model"}
    assert set(found["note"]) == {"load and size vary together"}
    with pytest.raises(farm.InputError, match="11 usable points are no full factorial"):
        farm.sensitivity(replace(study, points=study.points[:11]))
    two = farm.sensitivity(replace(study, points=study.points[:2], factors=("load",)))
    assert two[["method", "total"]].to_numpy().tolist() == [["factorial", 1]]
    with pytest.raises(farm.InputError, match="only one point"):
        farm.sensitivity(replace(study, points=study.points[:1]))


def test_a_base_point_of_a_saltelli_sample_is_left_out_whole_and_four_must_remain():
    values = np.random.default_rng(3).normal(size=20)
    outcomes = {(x, x): unstable(1e6) if x == 6 else values[x] for x in range(20)}
    study = given(outcomes, "load size")

    def totals(rows):
        layout = SampleLayout("saltelli", ("load", "size"), (range(4 * rows),))
        return farm.sensitivity(replace(study, sample=layout)).sort_values("factor")["total"]

    kept = np.delete(values.reshape(5, 4), 1, axis=0).T
    expected = ((kept[2:] - kept[0]) ** 2).mean(axis=1) / 2 / kept[:2].var()
    assert totals(5).tolist() == pytest.approx(expected.clip(0, 1))
    with pytest.raises(farm.InputError, match="too few points of the sample"):
        totals(4)
