"""Every cell and caption of the commands' layouts, worked by hand.

Three values with a standard deviation of 1 have a half-width of 2.484 at 95%, and 1.686 at 90%.
"""

from dataclasses import replace

import pandas as pd
import pytest

from farm import Metric
from farm.output.tables import layouts
from farm.output.tables.markup import as_table
from farm.stats.sensitivity.indices import sensitivity_result
from farm.stats.summaries import summary_result
from farm.stats.verdicts.best import best_result
from farm.studies.frames import Keys, PointTable
from farm.studies.study import SelectState
from tests.farm.output.shown import cells_of, printed
from tests.farm.stats.given import COST, FAILS, around, given, unstable

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_a_summary_has_a_block_for_each_metric_and_the_interval_asked_for():
    outcomes = {
        "a": [{"cost": x, "wait": x / 100} for x in around(10.126)],
        "b": [{"cost": 0.3, "wait": 1}, {"cost": 0.1 + 0.2}, FAILS],
    }
    given(outcomes, metrics=[COST, Metric("wait")])
    assert printed("summary", "s", "--confidence", 0.9)[1] == [
        "rule | metric | n | mean | ± | 90% interval | note",
        "a | cost | 3 | 10.1 | 1.7 | [8.4, 11.8]",
        "b | cost | 2 | 0.3 | 0 | [0.3, 0.3] | 1 failed",
        "",
        "a | wait | 3 | 0.101 | 0.017 | [0.084, 0.118]",
        "b | wait | 1 | 1 | - | - | 1 failed, 1 without a value",
    ]
    assert printed("summary", "s", "--metric", "cost", "--quantile", 0.5, "--confidence", 0.7)[
        1
    ] == [
        "rule | metric | quantile | n | value | 70% interval | note",
        "a | cost | 0.5 | 3 | 10.1 | [9.1, 11.1]",
        "b | cost | 0.5 | 2 | 0.3 | [-inf, inf] | 1 failed",
    ]


def test_exact_values_are_shown_without_counts_or_intervals():
    given({("old", (2, 2)): 8, ("new way", (3, 3)): 6 + 1 / 3}, "label sizes")
    assert printed("summary", "s")[1] == [
        "label | metric | value",
        "old | cost | 8",
        "new way | cost | 6.33333",
    ]
    assert printed("compare", "s", "--factor", "label", "--baseline", "new way") == (
        "cost against “new way”, exact",
        ["label | difference | change | verdict", "old | +1.66667 | +26.32% | worse"],
    )
    assert printed("best", "s", "--factor", "sizes", "--better", "higher") == (
        "cost, where higher is better",
        [
            "sizes | value | behind | verdict",
            "2 | 8 | 0 | best",
            "3 | 6.33333 | 1.66667 | ruled out",
        ],
    )


def test_an_exact_comparison_at_several_settings_has_a_block_for_each():
    rules = {"a": 10, "b": 8, "c": 10}
    given({(load, rule): load * rules[rule] for load in (1, 2) for rule in rules}, "load rule")
    assert printed("compare", "s", "--factor", "rule", "--baseline", "a")[1] == [
        "load | rule | difference | change | verdict",
        "1 | b | -2 | -20.00% | better",
        "1 | c | 0 | 0.00% | equal",
        "",
        "2 | b | -4 | -20.00% | better",
        "2 | c | 0 | 0.00% | equal",
    ]


def test_a_comparison_shows_holms_p_value_and_the_change_of_each_level():
    """Against a constant, t is 8.66 and −1.73, with p = 0.013 and 0.225."""
    given({"a": [10] * 3, "b": around(15), "c": around(9), "d": [unstable(1)] * 3})
    assert printed("compare", "s", "--factor", "rule", "--baseline", "a") == (
        "cost against a, paired by replication; the pairing helps little here",
        [
            "rule | n | difference | 95% interval | change | its interval | p (Holm) | verdict"
            " | note",
            "b | 3 | +5.0 | [+2.5, +7.5] | +50% | [+25%, +75%] | 0.026 | worse",
            "c | 3 | -1.0 | [-3.5, +1.5] | -10% | [-35%, +15%] | 0.23 | unclear",
            "d | 0 | - | - | - | - | - | not compared | 3 unstable",
        ],
    )


def test_a_comparisons_caption_gives_the_median_gain_of_pairing_and_the_methods():
    """With deviations 1 and s in step, the gain is (1 + s²) / (s − 1)²: 5, 2.5, 13 and infinite."""
    spreads = {"a": 1, "b": 2, "c": 3, "d": 1.5, "e": 1}
    outcomes = {r: [{"cost": x, "late": x > 10} for x in around(10, spreads[r])] for r in spreads}
    metrics, options = (
        [COST, Metric("late", kind="yes/no")],
        ["--factor", "rule", "--baseline", "a"],
    )
    given(outcomes, metrics=metrics)
    assert printed("compare", "s", *options)[0].endswith(
        "would take 5.0 times as many replications"
    )
    given(outcomes, metrics=metrics, common_random_numbers=False)
    caption, rows = printed("compare", "s", *options, "--metric", "cost,late")
    assert caption == "cost, late against a, by Welch's method and by Fisher's exact test"
    assert [row.split(" | ")[1] for row in rows if row] == ["metric", *["cost"] * 4, *["late"] * 4]


def test_a_ranking_has_a_block_for_each_setting():
    """With two levels the bound is one-sided, 1.686 beyond the difference."""
    given(
        {(1, "a"): around(15.26), (1, "b"): [10] * 3, (2, "a"): [20] * 3, (2, "b"): around(21)},
        "load rule",
    )
    assert printed("best", "s", "--factor", "rule") == (
        "cost, where lower is better; 95% confidence at each setting",
        [
            "load | rule | n | mean | behind | at most | verdict",
            "1 | b | 3 | 10 | 0 | 0 | best",
            "1 | a | 3 | 15.3 | 5.3 | 6.9 | ruled out",
            "",
            "2 | a | 3 | 20 | 0.00 | 0.69 | could be best",
            "2 | b | 3 | 21.0 | 1.0 | 2.7 | could be best",
        ],
    )
    caption, rows = printed("best", "s", "--confidence", 0.9)
    assert (caption, len(rows)) == ("cost, where lower is better; 90% confidence", 5)


def test_of_many_points_a_digest_shows_both_ends_and_select_its_choice_and_first_rivals():
    loads = [*range(12, 26), *range(1, 12)]
    study = given({0: [FAILS] * 3} | {load: around(10 * load) for load in loads}, "load")
    summary = summary_result("s", None)
    caption, rows = cells_of(as_table(layouts.digest_table(summary)))
    assert caption.startswith("The 5 lowest and the 5 highest of 26 points;")
    assert caption.endswith("lists them all. 1 has a note.")
    assert rows[:2] == ["load | metric | n | mean | ±", "1 | cost | 3 | 10.0 | 2.5"]
    assert [row.split(" | ")[0] for row in rows[1:]] == [*"12345", "", "21", "22", "23", "24", "25"]
    few = summary.with_frame(summary.frame[:11])
    assert layouts.digest_table(few).caption.startswith("The first 10 of 11 points")

    ids = dict(zip(study.levels("load"), (point.id for point in study.points), strict=True))
    rivals = tuple(ids[load] for load in range(3, 26))
    selection = SelectState("cost", "lower", None, "near", (0,) * 26, True, (), (ids[2],), rivals)
    best = best_result(replace(study, selection=selection), None)
    caption, rows = cells_of(as_table(layouts.select_table(best)))
    assert caption == "cost, where lower is better. Selected means near"
    assert rows == [
        "load | n | mean | ± | verdict",
        "2 | 3 | 20.0 | 2.5 | leading",
        *(f"{load} | 3 | {load}0.0 | 2.5 | undecided" for load in range(3, 23)),
    ]
    assert layouts.best_table(best).caption.endswith("95% confidence. Selected means near")


def test_shares_are_percentages_and_the_caption_gives_the_method_and_the_noise():
    means = {(1, "a"): 0, (1, "b"): 0, (2, "a"): 4, (2, "b"): 8}  # the parts are 9, 1 and 1
    given({key: around(mean) for key, mean in means.items()}, "load rule")
    start = "Shares of the variance of the mean of cost, from "
    assert printed("sensitivity", "s") == (
        start + "a full factorial. Noise, 8.3% of a replication's variance, is taken out",
        [
            "factor | first order | 95% interval | total | 95% interval",
            "load | 81.8% | [81.8%, 81.8%] | 90.9% | [90.9%, 90.9%]",
            "rule | 9.1% | [9.1%, 9.1%] | 18.2% | [18.2%, 18.2%]",
        ],
    )
    shares = sensitivity_result("s", None, None, 0.95)

    def table_with(**columns):
        return layouts.sensitivity_table(shares.with_frame(shares.frame.assign(**columns)))

    fitted = table_with(method="fitted", fit=0.875, noise_share=0.0)
    assert fitted.caption == start + "a fitted model that explains 87.5% at unseen points"
    changes = {"noise_share": [0.1, 0.2], "total_low": [0.5, None], "total_high": [1, None]}
    uneven = table_with(method="saltelli", **changes)
    assert uneven.caption == start + "a Saltelli sample"
    assert [row[-2:] for row in uneven.rows] == [("[50.0%, 100.0%]", "10.0%"), ("[-, -]", "20.0%")]


def test_a_plan_hides_what_a_label_stands_for_and_an_aligned_one_has_five_digits():
    frame = pd.DataFrame({"label": ["a", "b"], "load": [1, 2], "x": [-123.4567, 0.5]})
    frame["sizes"], frame["count"] = [(2, 2), (3, 3)], pd.array([4, None], "Int64")
    assert layouts.aligned_table(frame).rows[1] == ("b", "2", "0.50", "[3, 3]", "-")
    plan = PointTable(frame, Keys(["label", "load", "sizes"], ["label", "sizes"], ["sizes"]))
    assert layouts.plan_table(plan).rows == [("a", "2", "-123.4567", "4"), ("b", "3", "0.5", "-")]
