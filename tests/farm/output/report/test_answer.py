"""The sentences with which a report opens."""

from dataclasses import replace
from itertools import product

import pytest

from farm import Flag, Metric
from farm.output.report.answer import answer, cautions, strongest_factor
from farm.studies.study import SelectState
from tests.farm.output.shown import analysis_of
from tests.farm.stats.given import COST, FAILS, FLAGS, around, asking_for, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def said(*arguments, **options):
    return answer(analysis_of(*arguments, **options))


def only(study, *places):
    return replace(study, points=tuple(study.points[place] for place in places))


def test_among_all_points_the_best_mean_is_named_with_its_rivals():
    outcomes = [around(20), around(10), around(11, -9), around(12, 9), [unstable(1)] * 3]
    study = given({(x, 2 * x): outcome for x, outcome in enumerate(outcomes)}, "load size")
    lowest = "The lowest mean of cost is 10.0 ± 2.5, at load = 1, size = 2."
    assert said(only(study, 0, 1, 4)) == [
        lowest,
        "All other points that could be ranked are ruled out.",
    ]
    assert said(only(study, 1, 2)) == [
        lowest,
        "It is no clear winner: 1 other point could be best.",
    ]
    assert said(study) == [lowest, "It is no clear winner: 2 other points could be best."]
    assert said(study, better="higher")[0].startswith(
        "The highest mean of cost is 20.0 ± 2.5, at load = 0"
    )
    assert said(only(study, 0)) == ["The mean of cost is 20.0 ± 2.5."]
    assert said(only(study, 4)) == ["No point has a usable mean of cost."]


def test_the_margin_is_a_percentage_of_positive_means_and_else_a_difference():
    study = given(
        {"a": 10, "b": 8, "old way": 16, "d": -2, "e": unstable(0)}, metrics=[Metric("cost")]
    )
    three, start = only(study, 0, 1, 2), "b has the lowest cost: "
    assert said(three, better="lower") == [start + "20% below a."]
    assert said(three, better="lower", baseline="b") == [start + "20% below the next best."]
    assert said(three, baseline="old way") == [
        start + "20% below the next best, and 50% below “old way”.",
        "This takes lower as better; make the report with --better higher if not.",
    ]
    assert said(three, better="higher") == ["“old way” has the highest cost: 60% above a."]
    assert said(study)[0] == "d has the lowest cost: 10 below the next best, and 12 below a."
    assert said(only(study, 3, 0), better="higher") == ["a has the highest cost: 12 above d."]
    assert said(only(study, 4, 0), better="lower") == ["a has the lowest cost."]
    assert said(only(study, 0)) == ["The mean of cost is 10."]


def test_the_settings_of_a_winner_are_named_exactly_or_else_counted():
    def where_b_wins(*wins):
        settings = list(product([1, 2, 3, 4], [1, 2]))
        outcomes = {(*s, "a"): 2 for s in settings} | {
            (*s, "b"): 1 if s in wins else 4 for s in settings
        }
        sentences = said(given(outcomes, "load size rule"))
        return next(s for s in sentences if s[0] == "b").removeprefix("b has the lowest cost ")

    for wins, where in [
        (product([1, 3], [1, 2]), "where load is 1 or 3"),
        (product([1, 2, 4], [1, 2]), "where load is 1, 2 or 4"),
        (product([1, 2, 3, 4], [2]), "where size is 2"),
        ([(1, 2), (2, 2), (4, 2)], "at 3 of 8 settings, in all of which size is 2"),
        ([(1, 1), (2, 2), (3, 1), (4, 2)], "at 4 of 8 settings"),
        (
            [(1, 1), (1, 2), (2, 1), (3, 2)],
            "at 4 of 8 settings, in all of which load is from 1 to 3",
        ),
    ]:
        assert where_b_wins(*wins) == f"{where}: 50% below a."


def test_the_four_commonest_winners_are_named_and_the_rest_counted():
    best = [6, 5, 5, 4, 3, 2, 1]
    outcomes = {(load, size): 2 - (size == best[load]) for load in range(7) for size in range(1, 7)}
    study = given(outcomes, "load size")
    sentences = said(study)
    assert [sentence.partition(":")[0] for sentence in sentences] == [
        "size = 5 has the lowest cost where load is 1 or 2",
        "size = 6 has the lowest cost where load is 0",
        "size = 4 has the lowest cost where load is 3",
        "size = 3 has the lowest cost where load is 4",
        "Other levels win at 2 of 7 settings.",
    ]
    assert said(only(study, *range(6, 18)))[0].startswith(
        "size = 5 has the lowest cost at both settings"
    )
    start = "No level is clearly best"
    assert said(only(study, *range(5))) == [f"{start}; it could be 1, 2, 3, 4 or 1 more."]
    assert said(only(study, *range(4), *range(6, 10))) == [
        f"{start} at any setting; it could be 1, 2, 3 or 4."
    ]


def test_the_choice_of_select_is_told_with_its_promise_and_without_a_margin():
    outcomes = {
        (load, rule): around(10 * load + (rule == "a")) for load, rule in product([1, 2], "ab")
    }
    study = given(outcomes, "load rule", [Metric("gain")])
    chosen = tuple(study.points[place].id for place in (1, 3))
    selection = SelectState("gain", "higher", "rule", "near", (0,) * 4, True, chosen)
    assert said(replace(study, selection=selection)) == [
        "b is selected for the highest gain at both settings.",
        "Selected means near.",
    ]
    overall = selection._replace(factor=None, selected=chosen[1:])
    assert said(replace(study, selection=overall)) == [
        "The selected point is load = 2, rule = b, where gain is 20.0 ± 2.5.",
        "Selected means near.",
    ]


def test_the_strongest_factor_is_named_only_if_nothing_casts_doubt_on_the_shares():
    means = {("a", 1): 0, ("b", 1): 0, ("a", 2): 4, ("b", 2): 8}  # the parts are 9, 1 and 1
    outcomes = {key: around(mean) for key, mean in means.items()}
    study = given(outcomes | {("c", load): [unstable(1)] * 3 for load in (1, 2)}, "rule load")
    sound = only(study, 0, 1, 2, 3)
    assert strongest_factor(analysis_of(sound)) == [
        "load matters most: on its own it explains 82% of the variance."
    ]
    for doubtful in (study, asking_for(sound, 2, 2, 2, 2), only(study, 0, 1)):
        assert strongest_factor(analysis_of(doubtful)) == []


def test_the_caution_counts_the_points_with_each_kind_of_trouble():
    starved = {"cost": 1, "left": [1, 0, 2], "starved": True}
    outcomes = {
        "a": [1, 2],
        "b": [FAILS, 2],
        "c": [FAILS, unstable(2)],
        "d": [FAILS, starved],
        "e": [starved] * 2,
    }
    flags = [*FLAGS, Flag("starved", "", culprits="left")]
    study = given(outcomes, "rule", [COST, Metric("left", kind="list")], flags)
    assert cautions(analysis_of(study)) == [
        "4 of 5 points need care: failed (3), starved (2), unstable (1)."
    ]
    assert cautions(analysis_of(only(study, 0, 1))) == ["1 of 2 points needs care: failed (1)."]
    assert cautions(analysis_of(only(study, 0))) == []
