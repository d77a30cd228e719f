"""Replications that failed or gave no value: when they bar a verdict, and how they are counted."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import farm
from farm import InputError, Metric
from farm.stats.verdicts.missing_values import MissingCounts, could_reverse
from tests.farm.stats.given import FAILS, around, asking_for, column, given, samples_of, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

NAN = np.nan
NOTE = "unknown values could change the order"


def reverses(higher, lower, sign, failed=(0, 0), without_value=(0, 0), shared=-1, **kinds):
    missing = MissingCounts(np.array(failed), np.array(without_value))
    samples = samples_of([higher, lower], **kinds)
    return could_reverse(samples, missing, [0], [1], np.array([shared]), sign).item()


@pytest.mark.parametrize(
    ("sign", "side", "most"),
    [
        # The means are 19 and 12, of 20 values each. All lie from 10 to 20, so 50 is very bad.
        (1, 1, 4),  # (240 + 50 k) / (20 + k) passes 19 at k = 4.5
        (None, 1, 4),
        (-1, 1, 139),  # at best 20, which reaches 19 at k = 140
        (-1, 0, 4),  # (380 − 20 k) / (20 + k) passes 12 at k = 4.4
        (None, 0, 4),
        (1, 0, 69),  # at best 10, which reaches 12 at k = 70
    ],
)
@pytest.mark.parametrize("kind", ["failed", "without_value"])
def test_an_unknown_is_at_best_the_best_seen_and_at_worst_three_ranges_past_the_worst(
    sign, side, most, kind
):
    def with_unknown(count):
        return reverses(
            [18, 20] * 10, [10, 14] * 10, sign, **{kind: np.eye(2, dtype=int)[side] * count}
        )

    assert [with_unknown(count) for count in (0, most, most + 2)] == [False, False, True]


def test_a_study_counts_each_failure_and_each_absent_value_once():
    """With 50 for each unknown, the means would be 17.8 and 19.3, against the baseline's 19."""
    outcomes = {
        "a": [18, 20] * 13,
        "four": [10, 14] * 11 + [FAILS, FAILS, None, None],
        "five": [10, 14] * 10 + [12, FAILS, FAILS, FAILS, None, None],
    }
    given(outcomes)
    verdicts = column(farm.compare("s", factor="rule", baseline="a"), "verdict")
    assert verdicts == {"four": "better", "five": "no verdict"}


def test_an_unknown_yes_or_no_is_one_or_the_other():
    def with_failed(*failed):
        return reverses([1, 1, 1, 0] * 2, [1, 0, 0, 0] * 2, 1, failed, is_proportion=True)

    assert [with_failed(15, 0), with_failed(0, 15), with_failed(3, 3)] == [False] * 3
    assert [with_failed(17, 0), with_failed(0, 17), with_failed(4, 4)] == [True] * 3


def test_gaps_are_harmless_only_if_both_have_them_in_the_same_replications_and_none_failed():
    own, base = [2, 3, NAN], [1, 2, NAN]
    assert not reverses(own, base, 1, without_value=(1, 1), shared=2)
    assert reverses(own, base, 1, failed=(1, 1), shared=2)
    assert reverses(own, base, 1, without_value=(1, 2), shared=2)
    assert reverses(own, [1, NAN, 2], 1, without_value=(1, 1), shared=1)
    assert reverses([*own, 2], base, 1, without_value=(1, 1), shared=2)
    assert reverses(own, [*base, 2], 1, without_value=(1, 1), shared=2)


@pytest.mark.parametrize(
    ("declared", "said", "worst"),
    [
        ("lower", None, [9, 90]),
        ("higher", None, [1, 10]),
        ("lower", "higher", [1, 10]),
        ("higher", "lower", [9, 90]),
        (None, "higher", [1, 10]),
        (None, None, [9, 90]),
    ],
)
def test_worst_is_the_worst_usable_value_of_any_level_at_that_setting(declared, said, worst):
    outcomes = {
        (1, "a"): [1, 5, 9],
        (1, "b"): [4, FAILS, None],
        (1, "c"): [unstable(-99), 5, 99],
        (2, "a"): [10, 50, 90],
        (2, "b"): [40, 40, FAILS],
    }
    given(outcomes, "load rule", [Metric("cost", better=declared)])
    means = [(4 + 2 * worst[0]) / 3, (80 + worst[1]) / 3]
    options = {"factor": "rule", "failed": "worst", "better": said}
    for found in (farm.best("s", **options), farm.compare("s", baseline="a", **options)):
        rows = found[found["rule"] == "b"]
        assert_allclose(rows["mean"], means)
        assert rows["n"].tolist() == [3, 3]
        assert rows["note"].tolist() == [
            "1 failed, 1 without a value, counted as worst",
            "1 failed, counted as worst",
        ]


def test_the_worst_of_yes_or_no_need_not_have_been_seen_and_missing_rows_are_not_counted():
    outcomes = {"a": [False, False, FAILS, False], "b": [False] * 4}
    study = asking_for(given(outcomes, metrics=[Metric("late", kind="yes/no")]), 6, 6)
    means = [
        column(farm.best(study, failed="worst", better=better), "mean")["a"]
        for better in ("lower", "higher")
    ]
    assert means == [0.25, 0]


def test_a_setting_where_nothing_succeeded_has_no_worst():
    outcomes = {(1, "a"): [FAILS] * 2, (1, "b"): [FAILS] * 2, (2, "a"): [1, 2], (2, "b"): [5, 6]}
    given(outcomes, "load rule")
    verdicts = farm.best("s", factor="rule", failed="worst")["verdict"].tolist()
    assert verdicts == ["not ranked", "not ranked", "best", "ruled out"]


@pytest.mark.parametrize(("better", "sign"), [("lower", 1), ("higher", -1)])
def test_a_leaders_failures_reopen_only_the_rivals_that_they_could_let_pass(better, sign):
    losses = {"a": around(10) * 2, "near": around(11) * 2, "far": around(99) * 2}
    outcomes = {rule: [sign * x for x in row] for rule, row in losses.items()}
    outcomes["a"][0] = outcomes["a"][2] = FAILS
    given(outcomes, metrics=[Metric("cost", better=better)])
    with pytest.warns(UserWarning, match="so there is no verdict"):
        ranked = farm.best("s")
    assert ranked["verdict"].tolist() == ["no verdict", "no verdict", "ruled out"]
    assert ranked["note"].tolist() == [f"2 failed, {NOTE}", NOTE, ""]
    assert ranked["could_be_best"].tolist() == [True, True, False]
    assert ranked["behind_at_most"].isna().all()
    with pytest.warns(UserWarning, match="so there is no verdict"):
        compared = farm.compare("s", factor="rule", baseline="near")
    assert compared["verdict"].tolist() == ["no verdict", "worse"]
    assert compared["note"].tolist() == [f"2 failed; {NOTE}", ""]
    dropped = farm.best("s", failed="drop")
    assert dropped["verdict"].tolist() == ["best", "ruled out", "ruled out"]
    assert dropped["behind_at_most"].tolist() == pytest.approx([0, 1, 89])


@pytest.mark.parametrize(("better", "sign"), [("lower", 1), ("higher", -1)])
def test_a_losers_failures_leave_the_verdict_but_not_its_bound(better, sign, recwarn):
    outcomes = {"a": [sign * x for x in around(10) * 2], "b": [sign * x for x in around(12) * 2]}
    outcomes["b"][1] = FAILS
    given(outcomes, metrics=[Metric("cost", better=better)])
    recwarn.clear()
    ranked = farm.best("s")
    assert ranked["verdict"].tolist() == ["best", "ruled out"]
    assert_allclose(ranked["behind_at_most"], [0, NAN])
    assert farm.compare("s", factor="rule", baseline="a")["verdict"].item() == "worse"
    assert not [warning for warning in recwarn if "no verdict" in str(warning.message)]


def test_an_unclear_difference_stays_unclear_whatever_failed():
    given({"a": [1, 5, 3, FAILS], "b": [4, 2, 4, 3]})
    assert farm.compare("s", factor="rule", baseline="a")["verdict"].item() == "unclear"
    assert set(farm.best("s")["verdict"]) == {"could be best"}


def test_missing_replications_are_no_unknowns():
    study = asking_for(given({"a": around(10), "b": around(11)}), 30, 3)
    assert farm.best(study)["verdict"].tolist() == ["best", "ruled out"]
    assert farm.compare(study, factor="rule", baseline="b")["verdict"].item() == "better"


@pytest.mark.parametrize("wrong", [{"failed": "best"}, {"better": "more"}, {"confidence": 95}])
def test_a_wrong_option_is_refused(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} should"):
        farm.best("s", **wrong)
    with pytest.raises(InputError, match=f"{next(iter(wrong))} should"):
        farm.compare("s", baseline="t", **wrong)
