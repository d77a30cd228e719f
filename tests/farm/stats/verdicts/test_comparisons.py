"""What `compare` sets against what, and the verdict that it gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import farm
from farm import InputError, Metric
from tests.farm.stats.given import FAILS, around, asking_for, column, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

NAN = np.nan


def against(baseline, study="s", **options):
    return farm.compare(study, factor="rule", baseline=baseline, **options)


def with_p_value(p):
    """Three values whose mean is above 10 at just that p-value."""
    return around(10 + stats.t.isf(p / 2, 2) / 3**0.5)


def test_the_verdict_follows_holms_p_value_and_not_the_interval():
    given(
        {
            "a": [10] * 3,
            **{r: with_p_value(p) for r, p in {"b": 0.03, "c": 0.01, "d": 0.04}.items()},
        }
    )
    found = against("a")
    assert_allclose(found[["p_value", "p_holm"]].T, [[0.03, 0.01, 0.04], [0.06, 0.03, 0.06]])
    assert (found["low"] > 0).all()
    assert found["verdict"].tolist() == ["unclear", "worse", "unclear"]
    assert set(against("a", confidence=0.93)["verdict"]) == {"worse"}
    stricter = against("a", confidence=0.99)
    assert set(stricter["verdict"]) == {"unclear"}
    assert stricter["low"][1] == pytest.approx(0, abs=1e-9) == stricter["percent_low"][1]


@pytest.mark.parametrize(
    ("declared", "verdicts"),
    [("lower", ["better", "worse"]), ("higher", ["worse", "better"]), (None, ["lower", "higher"])],
)
def test_a_verdict_says_better_only_where_the_kernel_or_the_user_says_which_way(declared, verdicts):
    outcomes = {"a": around(10), "b": around(9.5), "c": around(10.5)}
    given(outcomes, metrics=[Metric("cost", better=declared)])
    assert against("a")["verdict"].tolist() == verdicts
    assert against("a", better="higher")["verdict"].tolist() == ["worse", "better"]


def test_exact_differences_have_a_verdict_without_an_interval_or_a_p_value():
    given({"a": -8, "b": -8, "c": -10, "d": -7, "e": unstable(-20)})
    found = against("a")
    assert found["verdict"].tolist() == ["equal", "better", "worse", "not compared"]
    assert_allclose(found[["difference", "percent"]].T, [[0, -2, 1, NAN], [0, -25, 12.5, NAN]])
    assert found[["low", "high", "half_width", "p_value", "p_holm"]].isna().all(axis=None)
    assert (set(found["test"]), found["note"].tolist()) == ({"exact"}, ["", "", "", "1 unstable"])


def test_only_replications_that_do_not_vary_at_all_get_that_note():
    given({"a": [5] * 3, "b": [6] * 3, "c": around(7), "d": around(8)})
    assert against("a")["note"].tolist() == ["the replications do not vary", "", ""]
    assert against("c")["note"].tolist() == [""] * 3


@pytest.mark.parametrize("common", [True, False])
def test_a_row_counts_the_replications_of_its_shorter_side(common):
    study = given({"a": [1, 2, 3, 10], "b": [3, 5, 4, 20]}, common_random_numbers=common)
    row = against("a", asking_for(study, 4, 3)).iloc[0]
    assert (row["n"], row["mean"], row["baseline_mean"]) == (3, 4, 2 if common else 4)
    assert row["test"] == ("paired" if common else "welch")


def test_pooling_takes_only_the_settings_that_have_both_levels():
    outcomes = {
        (1, 1, "b"): around(500),
        (2, 1, "a"): [1, 2, 3],
        (2, 1, "b"): [2, 4, 9],
        (3, 1, "a"): [5, 6, 7],
        (3, 1, "b"): [8, 8, 8],
        (3, 2, "b"): around(70),
        (4, 2, "b"): around(90),
    }
    given(outcomes, "load size rule")
    assert_allclose(against("a")["difference"], [NAN, 3, 2, NAN, NAN])
    pooled = against("a", by="size")
    assert pooled[["size", "rule"]].to_numpy().tolist() == [[1, "b"], [2, "b"]]
    assert_allclose(pooled[["mean", "baseline_mean"]], [[6.5, 4], [NAN, NAN]])
    assert pooled["p_value"][0] == pytest.approx(stats.ttest_1samp([2, 2, 3.5], 0).pvalue)
    assert pooled["note"].tolist() == ["", "baseline: not run here"]
    with pytest.raises(InputError, match="did you mean 'size'"):
        against("a", by="sise")


def test_one_troubled_point_bars_the_verdict_of_its_pool():
    rules = {"a": around(10), "b": around(9), "c": around(5)}
    outcomes = {(load, rule): list(row) for load in (1, 2) for rule, row in rules.items()}
    outcomes[2, "b"][0], outcomes[2, "c"][0] = FAILS, unstable(4)
    given(outcomes, "load rule")
    assert column(against("a", by=[]), "verdict") == {"b": "no verdict", "c": "not compared"}
    assert set(against("c", by=[])["verdict"]) == {"not compared"}
    assert column(against("b", by=[]), "verdict")["a"] == "no verdict"


def test_a_label_is_a_factor_that_stands_for_its_parameters():
    outcomes = {("old", 1): around(10), ("new", 2): around(7)}
    given(outcomes, "label size")
    row = farm.compare("s", factor="label", baseline="old").iloc[0]
    assert (row["label"], row["baseline"], row["difference"]) == ("new", "old", -3)
    by_size = farm.compare("s", factor="size", baseline=2)
    assert (by_size["difference"].item(), "label" in by_size) == (3, False)
    given({("new", 5): around(1), ("old", 6): around(2)}, "label size", name="t")
    assert column(farm.compare("s", baseline="t"), "difference", "label") == {"old": 8, "new": 6}
    given({("x", 2): around(1), ("y", 1): around(2)}, "label size", name="u")
    assert column(farm.compare("s", baseline="u"), "difference", "label") == {"old": 8, "new": 6}


def test_a_label_names_the_setting_at_which_levels_are_compared():
    keys = [(label, load, rule) for label, load in [("calm", 1), ("busy", 2)] for rule in "ab"]
    given(dict(zip(keys, [1, 2, 10, 30], strict=True)), "label load rule")
    assert column(against("a"), "difference", "label") == {"calm": 1, "busy": 20}


def test_a_factor_that_cannot_be_compared_is_refused():
    given({("a", 1, 7): 1, ("b", 2, 7): 2}, "rule load size")
    for factor, message in [("size", "has only one level"), ("rule", "differ in rule alone")]:
        with pytest.raises(InputError, match=message):
            farm.compare("s", factor=factor, baseline="a")
    with pytest.raises(InputError, match="did you mean 'rule'"):
        farm.best("s", factor="rul")


def test_another_study_is_matched_by_the_factors_that_it_varies():
    given({2: around(20), 1: [9, unstable(10), 11], 3: around(30)}, "load", name="old")
    rules = {"a": 1, "b": 4}
    given({(x, r): around(10 * x + rules[r], 2) for x in (1, 2, 3) for r in rules}, "load rule")
    found = farm.compare("s", baseline="old")
    assert_allclose(found["difference"], [NAN, NAN, 1, 4, 1, 4])
    assert found["note"].tolist() == ["baseline: 1 unstable"] * 2 + [""] * 4
    assert_allclose(farm.compare("s", baseline="old", by="load")["difference"], [NAN, 2.5, 2.5])
    given({9: around(1)}, "load", name="one")
    assert_allclose(farm.compare("s", baseline="one")["difference"], [10, 13, 20, 23, 30, 33])
    given({8: around(1), 9: around(1)}, "load", name="apart")
    with pytest.raises(InputError, match="share no setting of load"):
        farm.compare("s", baseline="apart")


def test_a_simulation_against_an_exact_study_is_tested_whichever_is_the_baseline():
    given({"a": with_p_value(0.2)})
    given({"a": 10}, name="exact")
    for study, baseline in [("s", "exact"), ("exact", "s")]:
        row = farm.compare(study, baseline=baseline).iloc[0]
        assert (row["n"], row["p_holm"], row["verdict"]) == (3, pytest.approx(0.2), "unclear")
        assert (row["test"], row["note"]) == ("welch", "")
