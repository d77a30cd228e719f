"""The notes of troubled points, and which troubles bar a verdict."""

from dataclasses import replace

import numpy as np
import pytest

import farm
from farm import Flag, Metric
from farm.studies.study import FailedCheck
from tests.farm.stats.given import COST, FAILS, around, asking_for, column, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_each_trouble_is_counted_at_its_point_and_summed_in_a_pool():
    outcomes = {
        "a": [1, 2, 3, 4],
        "b": [FAILS, FAILS, None, 4],
        "c": [unstable(1), unstable(2), unstable(3), FAILS],
        "d": [np.inf, -np.inf, 3, 4],
    }
    study = asking_for(given(outcomes), 4, 4, 1204, 4)
    found = farm.summary(study)
    assert found["note"].tolist() == [
        "",
        "2 failed, 1 without a value",
        "1 failed, 1,200 missing, 3 unstable",
        "2 infinite",
    ]
    counts = ["n", "failed", "missing", "unstable"]
    assert found[counts].T.to_numpy().tolist() == [
        [4, 1, 3, 4],
        [0, 2, 1, 0],
        [0, 0, 1200, 0],
        [0, 0, 3, 0],
    ]
    pooled = farm.summary(study, by=[]).iloc[0]
    assert pooled[counts[1:]].tolist() == [3, 1200, 3]
    assert pooled["note"] == "3 failed, 1,200 missing, 3 unstable, 2 infinite, 1 without a value"


def test_an_infinite_value_is_noted_where_it_is_the_only_trouble():
    given({"a": [1, 2], "b": [-np.inf, 2]})
    assert column(farm.best("s"), "note") == {"a": "", "b": "1 infinite"}
    assert column(farm.best("s"), "verdict") == {"a": "best", "b": "not ranked"}


def test_a_mild_flag_is_noted_only_above_its_share_of_the_successes_and_is_still_ranked():
    cold = {"cost": 1, "too_cold": True}
    outcomes = {"a": [cold, cold, 1, 1], "b": [cold, 1, 1, 1], "c": [cold, 1, 1, FAILS]}
    given(outcomes, flags=[Flag("too_cold", "", warn_above=0.25)])
    found = farm.summary("s")
    assert found["note"].tolist() == ["2 too cold", "", "1 failed, 1 too cold"]
    assert found["too_cold"].tolist() == [2, 1, 1]
    assert farm.best("s")["could_be_best"].all()


def test_a_note_names_the_first_twelve_culprits_of_its_own_point():
    left = {"a": [0] * 14, "b": [0, 0.5, 0, 2] + [0] * 10, "c": [1] * 12 + [0, 0], "d": [1] * 14}
    outcomes = {rule: {"cost": 1, "left": row, "starved": any(row)} for rule, row in left.items()}
    flags = [Flag("starved", "", culprits="left")]
    given(outcomes, metrics=[COST, Metric("left", kind="list")], flags=flags)
    twelve = "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12"
    assert farm.summary("s", metric="cost")["note"].tolist() == [
        "",
        "1 starved (2 and 4)",
        "1 starved (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and 12)",
        f"1 starved ({twelve} and 2 more)",
    ]


def test_a_failed_check_is_noted_at_its_points_and_a_grave_one_bars_their_verdicts():
    study = given({"a": around(1), "b": around(2), "c": around(3)})
    a, b, c = (point.id for point in study.points)
    mild = replace(
        study,
        failed_checks=(FailedCheck("odd", "", (a,)), FailedCheck("odd", "", (b,))),
        imprecise=(c,),
    )
    assert farm.best(mild)["note"].tolist() == ["odd", "odd", "precision not met"]
    assert farm.best(mild)["verdict"].tolist() == ["best", "ruled out", "ruled out"]
    compared = farm.compare(mild, factor="rule", baseline="a")
    assert compared["note"].tolist() == ["odd", "precision not met; baseline: odd"]
    grave = replace(study, failed_checks=(FailedCheck("alike", "", (a,), voids_verdicts=True),))
    assert column(farm.best(grave), "verdict") == {"a": "not ranked", "b": "best", "c": "ruled out"}
    everywhere = replace(study, failed_checks=(FailedCheck("alike", "", voids_verdicts=True),))
    assert set(farm.best(everywhere)["verdict"]) == {"not ranked"}


def test_a_heavy_tail_is_noted_for_a_mean_but_not_for_a_quantile():
    given({"a": [99] + [2] * 11, "b": list(range(12))})
    assert farm.summary("s")["note"].tolist() == ["heavy tail", ""]
    assert farm.summary("s", quantile=0.5)["note"].tolist() == ["", ""]
