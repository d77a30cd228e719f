"""Verdicts on ordinary studies that are easy to get wrong."""

import numpy as np
import pytest
from scipy import stats

import farm
from farm.studies.study import latest_run, open_lake
from tests.farm.stats.given import asking_for
from tests.farm.studies.by_hand import store
from tests.support import cli, records, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def run(body, signature="level: int", name="s", **keys):
    write(f"{name}.py", f"def model({signature}, rng):\n    x = rng.random()\n    {body}\n")
    design = {"name": name, "kernel": f"{name}.py:model", "factors": {"level": [0, 1]}, **keys}
    return farm.run(design, inline=True, progress=False)


def verdicts(**options):
    ranked = farm.best("s", factor="level", better="lower", **options)
    compared = farm.compare("s", factor="level", baseline=0, better="lower", **options)
    return dict(zip(ranked["level"], ranked["verdict"], strict=True)), compared["verdict"].item()


@pytest.mark.parametrize("trouble", ["1 / 0", "None"])
def test_a_level_whose_hard_cases_fail_is_not_crowned(trouble):
    run(f"return {{'y': x if not level else 0.6 * x if x < 0.7 else {trouble}}}", replications=60)
    with pytest.warns(UserWarning, match="could change the order.*--failed worst.*--failed drop"):
        assert verdicts() == ({0: "no verdict", 1: "no verdict"}, "no verdict")
    assert verdicts(failed="drop") == ({1: "best", 0: "ruled out"}, "better")
    worst = farm.best("s", factor="level", failed="worst").set_index("level")
    values = farm.rows("s")["y"]
    assert worst["mean"][1] == pytest.approx(values[60:].fillna(values.max()).mean())
    assert worst["n"][1] == 60 and "counted as worst" in worst["note"][1]


def test_failures_that_cannot_change_the_order_leave_the_verdict():
    run("return 5 * level + x / (not level or x < 0.8)", replications=30)
    assert verdicts() == ({0: "best", 1: "ruled out"}, "worse")
    run("return 50 * level + x / (level or x < 0.99)", replications=300)
    assert farm.failures("s").size and verdicts() == ({0: "best", 1: "ruled out"}, "worse")


def test_cases_to_which_a_metric_does_not_apply_leave_the_verdict():
    run("return {'y': None if x < 0.3 else x + level / 100}", replications=30)
    assert verdicts() == ({0: "best", 1: "ruled out"}, "worse")


def test_each_pair_is_judged_on_all_that_it_shares():
    body = "z = rng.spawn(3)[level].normal(); return [10 + z, 10.25 + z, 50 + z / 100][level]"
    precision = {"absolute": 0.07, "max_replications": 5000}
    summary = run(body, factors={"level": [0, 1, 2]}, precision=precision).summary()
    ranked = farm.best("s")
    assert list(ranked["verdict"]) == ["best", "ruled out", "ruled out"]
    assert ranked[["n", "mean"]].equals(summary[["n", "mean"]]) and ranked["n"][2] == 20


@pytest.mark.parametrize("common", [True, False])
def test_yes_or_no_gets_exact_tests(common):
    rows = run("return x < 0.1 + 0.2 * level", replications=40, common_random_numbers=common).rows()
    base, own = rows["value"].to_numpy().reshape(2, -1)
    (row,) = records("compare", "s", "--factor", "level", "--baseline", 0)
    if common:
        exact = stats.binomtest(int((own > base).sum()), int((own != base).sum())).pvalue
    else:
        exact = stats.fisher_exact([[own.sum(), 40 - own.sum()], [base.sum(), 40 - base.sum()]])[1]
    assert (row["test"], row["p_value"]) == (
        "mcnemar" if common else "fisher",
        pytest.approx(exact),
    )


def test_precision_does_not_stop_on_a_rare_event_that_has_not_come():
    precision = {"absolute": 0.005, "max_replications": 20_000}
    (row,) = (
        run("return x < 0.01", factors={"level": [0]}, precision=precision).summary().itertuples()
    )
    assert row.n > 1000 and 0 < row.low < 0.01 < row.high and row.half_width <= 0.005


def test_precision_spends_nothing_more_on_an_unstable_point():
    system = {"capacity": 2, "processing_time": 1, "jobs": 500, "allow_overload": True}
    design = {
        "kernel": "furnace",
        "parameters": system,
        "factors": {"traffic_intensity": [0.5, 1.5]},
    }
    precision = {"relative": 0.001, "max_replications": 60}
    summary = farm.run(design, precision=precision, inline=True).summary(main_only=True)
    assert list(summary["n"]) == [60, 20]


@pytest.mark.parametrize("common", [True, False])
@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e90, 1e200, 1e308])
def test_the_unit_of_a_metric_changes_no_verdict(scale, common):
    def answers(scale):
        run(
            f"return {scale} * (1 + 0.3 * level + 0.1 * x * (level + 1))",
            common_random_numbers=common,
        )
        found = farm.compare("s", factor="level", baseline=0).iloc[0]
        widths = [farm.summary("s")["half_width"][0], farm.best("s")["behind_at_most"][1]]
        return [
            found["p_value"],
            found["percent_low"],
            *(np.array([found["low"], *widths]) / scale),
        ]

    assert answers(1) == pytest.approx(answers(scale), rel=1e-6)
    for command in ("summary", "best", "sensitivity", "compare --factor level --baseline 0"):
        assert "nan" not in cli(*command.split(), "s").stdout
    assert farm.report("s").exists()


def test_best_ranks_fifty_thousand_points():
    write("levels.csv", "level\n" + "\n".join(map(str, range(50_000))))
    run(
        "return abs(level - 31_000)",
        factors={},
        points="levels.csv",
        replications=1,
        repeatable=False,
    )
    # Two more replications are stored directly, which is far quicker.
    study, _ = latest_run(open_lake(None), "s")
    keys = [(point.id, replication) for point in study.points for replication in (1, 2)]
    values = np.add.outer(abs(np.arange(50_000) - 31_000), [0.001, 0.0005]).ravel()
    store(*keys, lineage=study.lineage, kernel=study.kernel, value=values)
    ranked = farm.best(asking_for(study, *[3] * 50_000))
    assert set(ranked["n"]) == {3}
    assert (ranked["level"][0], ranked["verdict"][0], len(ranked)) == (31_000, "best", 50_000)


def test_compare_takes_several_metrics_pools_and_says_what_pairing_gave():
    body = "return {'a': load * x + level + rng.spawn(2)[level].random(), 'b': x}"
    factors = {"load": [1, 20], "level": [0, 1]}
    rows = run(body, "load: int, level: int", factors=factors).rows()
    base, own = rows.pivot_table("a", "level", "replication").to_numpy()
    options = (
        "s",
        "--factor",
        "level",
        "--baseline",
        0,
        "--metric",
        "a,b,seconds",
        "--by",
        "level",
    )
    first, second, third = records("compare", *options)
    assert (first["low"], first["high"]) == pytest.approx(
        stats.ttest_rel(own, base).confidence_interval()
    )
    assert first["pairing_gain"] == pytest.approx((own.var() + base.var()) / (own - base).var())
    assert first["p_holm"] == pytest.approx(3 * first["p_value"])
    assert (second["difference"], third["metric"], "load" in first) == (0, "seconds", False)
    assert "times as many replications" in cli("compare", *options[:5]).stdout


@pytest.mark.parametrize("seed", [1, 2])
def test_another_study_can_be_the_baseline(seed):
    old = run("return level + x", name="old", factors={"level": [2, 1, 0]}).rows()
    new = run("return level + x * 0.9", seed=seed, factors={"level": [0, 1, 5]}).rows()
    found = records("compare", "s", "--baseline", "old")
    own, base = (rows.query("level == 1")["value"] for rows in (new, old))
    test = stats.ttest_rel(own, base) if seed == 1 else stats.ttest_ind(own, base, equal_var=False)
    assert (found[1]["p_value"], found[1]["baseline"]) == (pytest.approx(test.pvalue), "old")
    assert (found[2]["verdict"], found[2]["note"]) == ("not compared", "baseline: not run here")
    assert "add --factor with one of: level" in cli("compare", "s", "--baseline", 0, code=2).stderr


def test_an_exact_study_can_be_the_baseline_of_a_simulation():
    run("return level + 0.4", name="exact", deterministic=True)
    own = run("return level + x").rows().query("level == 0")["value"]
    found = farm.compare("s", baseline="exact").iloc[0]
    assert (found["n"], found["p_value"]) == (10, pytest.approx(stats.ttest_1samp(own, 0.4).pvalue))


def test_summary_gives_quantiles():
    values = run("return x", replications=100, factors={"level": [0]}).rows()["value"]
    median, top = records("summary", "s", "--quantile", "0.5,0.99")
    assert (median["value"], top["quantile"], top["high"]) == (values.median(), 0.99, None)
    assert "as 0.95 does" in cli("summary", "s", "--quantile", 95, code=2).stderr
