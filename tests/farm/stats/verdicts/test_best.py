"""The order, the verdicts and the figures of `best`."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import farm
from farm import Metric
from farm.studies.study import SelectState
from tests.farm.stats.given import COST, FAILS, around, column, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

NAN = np.nan


def test_those_that_could_be_best_come_first_and_those_not_ranked_last():
    wild = [unstable(0)] * 3
    given({"wild": wild, "c": around(13), "b": around(11), "wide": around(12, 30), "a": around(10)})
    found = farm.best("s", confidence=0.9)
    assert found["rule"].tolist() == ["a", "wide", "b", "c", "wild"]
    assert found["verdict"].tolist() == ["could be best"] * 2 + ["ruled out"] * 2 + ["not ranked"]
    assert found["could_be_best"].tolist() == [True, True, False, False, False]
    assert_allclose(found[["mean", "behind"]].T, [[10, 12, 11, 13, 0], [0, 2, 1, 3, NAN]])
    assert_allclose(found["half_width"], stats.t.ppf(0.95, 2) / 3**0.5 * np.array([1, 30, 1, 1, 0]))
    reach = stats.t.ppf(1 - 0.1 / 3, 2) * 29 / 3**0.5
    assert_allclose(found["behind_at_most"], [reach - 2, reach + 2, reach - 1, reach + 1, NAN])


@pytest.mark.parametrize("declared", ["lower", "higher", None])
def test_each_setting_is_ranked_the_way_that_the_user_or_else_the_kernel_says(declared, recwarn):
    outcomes = {(1, "a"): 3, (1, "b"): 5, (1, "c"): 4, (2, "a"): 9, (2, "b"): 2, (2, "c"): 2}
    given(outcomes, "load rule", [Metric("cost", better=declared)])
    lowest = ["acbbca", [0, 1, 2, 0, 0, 7], [True, False, False, True, True, False]]
    highest = ["bcaabc", [0, 1, 2, 0, 7, 7], [True, False, False, True, False, False]]

    def ranked(**options):
        found = farm.best("s", factor="rule", **options)
        assert found["behind"].tolist() == found["behind_at_most"].tolist()
        return ["".join(found["rule"]), found["behind"].tolist(), found["could_be_best"].tolist()]

    assert (ranked(better="lower"), ranked(better="higher")) == (lowest, highest)
    assert not recwarn
    assert ranked() == (highest if declared == "higher" else lowest)
    notices = [str(warning.message) for warning in recwarn]
    assert any("taking lower cost as better" in text for text in notices) == (declared is None)


def test_no_level_is_called_best_while_another_has_no_value():
    given({"a": around(1), "b": around(5), "c": [FAILS] * 3})
    assert farm.best("s")["verdict"].tolist() == ["could be best", "ruled out", "not ranked"]


def test_levels_are_paired_only_under_common_random_numbers():
    outcomes = {"a": around(10), "b": around(10.1)}
    given(outcomes)
    given(outcomes, name="apart", common_random_numbers=False)
    assert farm.best("s")["verdict"].tolist() == ["best", "ruled out"]
    assert farm.best("apart")["verdict"].tolist() == ["could be best"] * 2


def test_the_verdicts_of_select_come_first_but_only_for_the_question_that_it_answered():
    gains = {"a": 3, "b": 2, "c": 1, "d": 0}
    outcomes = {
        r: [{"cost": x, "gain": x, "unstable": r == "d"} for x in around(gains[r])] for r in gains
    }
    study = given(outcomes, metrics=[COST, Metric("gain")])
    _, b, c, d = (point.id for point in study.points)
    asked = SelectState("gain", "higher", "rule", "good enough", (0,) * 4, is_finished=True)

    def ranked(selection, **options):
        return list(
            column(farm.best(replace(study, selection=selection), **options), "verdict").items()
        )

    chosen = asked._replace(selected=(b,), undecided=(c, d))
    assert ranked(chosen) == ranked(chosen, metric="gain", better="higher", factor="rule")
    assert ranked(chosen) == [
        ("b", "selected"),
        ("c", "undecided"),
        ("a", "best"),
        ("d", "not ranked"),
    ]
    assert ranked(asked._replace(leading=(c,), undecided=(b,)))[:2] == [
        ("c", "leading"),
        ("b", "undecided"),
    ]
    lowest = [("c", "best"), ("b", "ruled out")]
    assert ranked(chosen, better="lower")[:2] == ranked(chosen, metric="cost")[:2] == lowest
    assert ranked(chosen._replace(factor=None), factor="rule")[0] == ("a", "best")
    with pytest.warns(UserWarning, match="has not finished"):
        ranked(asked._replace(is_finished=False))
