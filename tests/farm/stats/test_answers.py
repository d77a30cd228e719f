"""The commands' figures against scipy's, and what they do with troubled points."""

import numpy as np
import pytest
from scipy import stats

import farm
from farm.stats.verdicts.differences import holm
from tests.support import cli, noisy_design, records, set_trouble, write

pytestmark = pytest.mark.usefixtures("here")

MODEL = """
from farm import Flag, Kernel, Metric, Parameters
import numpy as np

class Setting(Parameters):
    rule: str
    load: float = 1

def run(p, seed):
    shared, *own = np.random.default_rng(seed).normal(size=4)
    offset = {"a": 0, "b": 0.02, "c": 3}.get(p.rule, -5)
    cost = 10 * p.load + offset + shared + 0.3 * own[ord(p.rule[0]) % 3]
    if seed.spawn_key[0] == 1:
        cost = {"endless": np.inf, "gappy": None}.get(p.rule, cost)
    return {"cost": cost, "unstable": p.rule == "wild", "by_line": [cost] * int(p.load)}

MODEL = Kernel("model", "", "1", Setting, run,
    metrics=(Metric("cost", better="lower"), Metric("by_line", kind="list")),
    flags=(Flag("unstable", "", disqualifies=True),))
"""


def study(rules=("a", "b", "c"), **keys):
    write("model.py", MODEL)
    design = {"kernel": "model.py:MODEL", "factors": {"load": [1, 2], "rule": rules}}
    rows = farm.run(design, inline=True, progress=False, **keys).rows()
    return rows.pivot(index="replication", columns=["load", "rule"], values="cost")


def test_a_summary_is_scipys_t_interval():
    costs = study()
    for row in records("summary", "model", "--metric", "cost", "--confidence", 0.9):
        expected = stats.ttest_1samp(costs[row["load"], row["rule"]], 0).confidence_interval(0.9)
        assert (row["low"], row["high"]) == pytest.approx(expected, rel=1e-12)
        assert row["half_width"] == pytest.approx((expected.high - expected.low) / 2)


def test_by_pools_within_each_replication():
    costs = study()
    for row in records("summary", "model", "--metric", "cost", "--by", "load"):
        expected = stats.ttest_1samp(costs[row["load"]].mean(axis=1), 0).confidence_interval()
        assert (row["n"], row["low"], row["high"]) == pytest.approx((10, *expected))
        assert "rule" not in row


def test_one_replication_gives_no_interval_and_rules_nothing_out():
    study(replications=1)
    assert {row["half_width"] for row in records("summary", "model")} == {None}
    assert {row["verdict"] for row in records("best", "model", "--factor", "rule")} == {
        "could be best"
    }
    compared = records("compare", "model", "--factor", "rule", "--baseline", "a")
    assert {row["verdict"] for row in compared} == {"not compared"}


def test_a_list_metric_has_a_row_for_each_item_that_a_point_has():
    costs = study(rules=["a"])
    found = [(row["metric"], row["load"], row["mean"]) for row in records("summary", "model")[2:]]
    assert found == [
        (f"by_line[{item}]", load, pytest.approx(costs[load, "a"].mean()))
        for item, load in ((1, 1), (1, 2), (2, 2))
    ]


@pytest.mark.parametrize("common", [True, False])
def test_compare_is_scipys_paired_or_welch_test(common):
    costs = study(common_random_numbers=common)
    found = records("compare", "model", "--factor", "rule", "--baseline", " A ")
    assert len(found) == 4
    for row in found:
        own, base = costs[row["load"], row["rule"]], costs[row["load"], "a"]
        test = stats.ttest_rel(own, base) if common else stats.ttest_ind(own, base, equal_var=False)
        assert row["p_value"] == pytest.approx(test.pvalue, rel=1e-9)
        assert (row["low"], row["high"]) == pytest.approx(test.confidence_interval())
        assert row["percent"] == pytest.approx(100 * (own.mean() / base.mean() - 1))
        assert row["verdict"] == {"b": "unclear", "c": "worse"}[row["rule"]]
        # At either end of Fieller's interval, the test of that very ratio is on the edge.
        if common:
            edge = stats.ttest_rel(own, base * (1 + row["percent_low"] / 100))
            assert edge.pvalue == pytest.approx(0.05)
    assert min(row["p_holm"] for row in found) == pytest.approx(
        4 * min(row["p_value"] for row in found)
    )


def test_holm_by_hand():
    adjusted = holm(np.array([0.01, np.nan, 0.04, 0.03, 0.005, 0.9]))
    assert adjusted == pytest.approx([0.04, np.nan, 0.09, 0.09, 0.025, 0.9], nan_ok=True)


def test_best_keeps_close_levels_and_bounds_the_others_as_scipy_does():
    costs = study()[1]
    found = {row["rule"]: row for row in records("best", "model", "--factor", "rule")[:3]}
    assert [found[rule]["could_be_best"] for rule in "abc"] == [True, True, False]
    bounds = [
        stats.ttest_rel(costs["c"], costs[rule], alternative="less").confidence_interval(0.975).high
        for rule in "ab"
    ]
    assert found["c"]["behind_at_most"] == pytest.approx(max(bounds))
    highest = records("best", "model", "--factor", "rule", "--better", "higher")[0]
    assert (highest["rule"], highest["verdict"], highest["behind_at_most"]) == ("c", "best", 0)


def test_troubled_points_never_slip_into_a_ranking():
    study(rules=["a", "wild", "endless", "gappy"])
    summary = {row["rule"]: row for row in records("summary", "model", "--metric", "cost")}
    assert (summary["wild"]["note"], summary["wild"]["unstable"]) == ("10 unstable", 10)
    assert (summary["endless"]["note"], summary["endless"]["mean"]) == ("1 infinite", None)
    assert (summary["gappy"]["note"], summary["gappy"]["n"]) == ("1 without a value", 9)
    best = records("best", "model", "--factor", "rule", "--failed", "drop")
    ranked = {row["rule"]: row["verdict"] for row in best}
    assert ranked == {
        "gappy": "best",
        "a": "ruled out",
        "wild": "not ranked",
        "endless": "not ranked",
    }
    compared = records("compare", "model", "--factor", "rule", "--baseline", "wild")
    assert {(row["verdict"], row["difference"]) for row in compared} == {("not compared", None)}
    assert all("baseline: 10 unstable" in row["note"] for row in compared)
    assert "10 unstable, 1 infinite" in cli("summary", "model", "--by", "load").stdout


def test_a_failed_replication_is_left_out_of_its_pair_and_pool_and_said():
    set_trouble({"2/3": "raise"})
    farm.run(noisy_design(), inline=True)
    (row,) = records(
        "compare", "study", "--factor", "level", "--baseline", "1.0", "--failed", "drop"
    )
    assert (row["n"], row["difference"], row["note"]) == (9, pytest.approx(1), "1 failed, left out")
    (pooled,) = farm.summary("study", metric="x", by=[]).to_dict("records")
    assert (pooled["n"], pooled["failed"]) == (9, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["summary", "modle"], "did you mean 'model'"),
        (["summary", "model", "--metric", "cots"], "did you mean 'cost'"),
        (["summary", "model", "--by", "rul"], "did you mean 'rule'"),
        (["summary", "model", "--confidence", "95"], "between 0 and 1"),
        (["compare", "model", "--factor", "rule", "--baseline", "z"], "choose from a, b, c"),
        (["summary", "model", "--lake", "elsewhere"], "there is no study in elsewhere"),
    ],
)
def test_a_wrong_name_gets_the_right_ones(arguments, message):
    study(replications=2)
    assert message in cli(*arguments, code=2).stderr


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
def test_precision_depends_on_the_data_alone_and_names_points_that_miss_it():
    write("model.py", "def model(spread: float, rng): return {'x': rng.normal(10, spread)}")
    design = {"kernel": "model.py:model", "factors": {"spread": [0, 1, 50]}}
    precision = {"relative": 0.01, "min_replications": 5, "max_replications": 2000}
    at_once = farm.run(design, precision=precision, inline=True).summary()
    assert (at_once["n"][0], at_once["n"][2]) == (2000, 2000)  # no spread is no proof
    assert 300 < at_once["n"][1] < 2000
    assert at_once["half_width"][1] <= 0.01 * at_once["mean"][1]
    assert list(at_once["note"]) == ["", "", "precision not met"]

    farm.run(design, replications=1500, lake="fuller", inline=True)
    later = farm.run(design, precision=precision, lake="fuller", inline=True)
    assert later.summary().equals(at_once)
    assert later.computed == 1000


def test_best_judges_a_pair_on_the_draws_that_both_have():
    """The worse level has values only for the easy draws, which flatters its own mean."""
    write(
        "model.py",
        """
        def model(level: int, rng):
            draw = rng.random()
            return {"x": None if level and draw > 0.5 else 100 * draw + level}
    """,
    )
    farm.run(
        {"kernel": "model.py:model", "factors": {"level": [1, 0]}}, replications=20, inline=True
    )
    best, other = records("best", "model", "--factor", "level", "--failed", "drop")
    assert (best["level"], best["verdict"], best["n"]) == (0, "best", 20)
    assert best["mean"] == farm.summary("model")["mean"][1] > other["mean"]
    assert other["behind"] == pytest.approx(1)


def test_zeros_alone_do_not_meet_a_relative_precision():
    write("model.py", "def model(rng): return {'hit': 0}")
    precision = {"relative": 0.1, "max_replications": 50}
    (row,) = (
        farm.run({"kernel": "model.py:model"}, precision=precision, inline=True)
        .summary()
        .itertuples()
    )
    assert (row.n, row.note) == (50, "precision not met")
