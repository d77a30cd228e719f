"""`select` in a design, through the lake."""

import pytest

import farm
from farm import Flag, Metric
from tests.farm.stats.given import COST, FAILS, FLAGS, column, given, unstable
from tests.support import cli, finish, has_rows, records, spawn, wait_until, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

MODEL = """
import os, time

def model(size: int, load: int, rng):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if size == int(os.environ.get("BROKEN", -1)) and rng.random() < 0.2:
        raise ValueError
    return {"gain": 10 - abs(size - load) + rng.spawn(size + 1)[-1].normal(), "other": rng.random()}
"""
DESIGN = """
kernel: m.py:model
factors: {load: [2, 5], size: [0, 1, 2, 3, 4, 5, 6]}
select: {within: 0.5, better: higher, factor: size%s}
"""


def run(more="", **keys):
    write("m.py", MODEL)
    return farm.run(write("s.yaml", DESIGN % more), inline=True, progress=False, **keys)


def chosen(verdict="selected"):
    return [(r["load"], r["size"]) for r in records("best", "s") if r["verdict"] == verdict]


def test_it_chooses_a_level_at_each_setting_and_that_comes_first():
    result = run()
    ranked = records("best", "s")
    assert chosen() == [(2, 2), (5, 5)] == [(r["load"], r["size"]) for r in ranked[::7]]
    assert len(result.rows()) == result.computed == farm.status("s")["ok"].item()
    assert (run().computed, farm.plan("s.yaml")["missing"].sum()) == (0, 0)
    printed = cli("run", "s.yaml", "--inline")
    assert "within 0.5 of the best, with 95% confidence" in printed.stdout
    assert printed.stdout.count("selected") == 2 and "not used" not in printed.stderr
    assert "selected" not in cli("best", "s", "--metric", "other").stdout


def test_it_chooses_one_of_all_points_within_a_share():
    run(select={"within": "5%", "better": "higher"}, settings={"load": 3})
    first = records("best", "s")[0]
    assert (first["size"], first["verdict"]) == (3, "selected")


def test_it_depends_on_the_data_alone_and_resumes_on_ray_after_a_kill(monkeypatch):
    at_once = run(lake="calm").rows().drop(columns="seconds")
    run(replications=45)
    monkeypatch.setenv("PAUSE", "0.02")
    killed = spawn("run", "s.yaml", "--inline")
    wait_until(lambda: has_rows("s") and farm.query("FROM model")["replication"].max() > 45)
    killed.kill()
    finish(killed, code=-9)
    assert "has not finished" in cli("best", "s").stderr
    monkeypatch.delenv("PAUSE")
    assert farm.run("s.yaml", workers=2).rows().drop(columns="seconds").equals(at_once)


def test_it_says_what_is_undecided_at_its_most_replications():
    with pytest.warns(UserWarning, match="left [0-9]+ rivals undecided"):
        run(select={"within": 0.001, "better": "higher", "max_replications": 40})
    assert chosen() == [] and {*chosen("leading"), *chosen("undecided")} >= {(2, 2), (5, 5)}
    assert farm.summary("s")["n"].max() == 40


def test_a_point_with_failures_stays_undecided_until_the_user_says_or_it_is_mended(monkeypatch):
    monkeypatch.setenv("BROKEN", "2")
    assert run().failed and chosen() == [] and (2, 2) in chosen("undecided")
    run(", failed: worst")
    assert chosen() in ([(2, 1), (5, 5)], [(2, 3), (5, 5)])
    monkeypatch.delenv("BROKEN")
    assert (run().failed, chosen()) == (0, [(2, 2), (5, 5)])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("select: {within: 1, factor: sise}", "select.factor: unknown factor 'sise'; did you mean"),
        ("select: {within: a%}", "a share such as 1%"),
        ("select: {within: 0}", "greater than 0"),
        ("select: {metric: gain}", "'within' is missing"),
        ("select: {within: 1}\nreplications: 5", "`select` sets the number"),
        ("select: {within: 1}\nprecision: {absolute: 1}", "keep one"),
        ("select: {within: 1}\ndeterministic: true", "has no randomness"),
    ],
)
def test_a_wrong_select_is_refused(lines, message):
    write("m.py", MODEL)
    write("s.yaml", DESIGN.partition("select")[0] + lines)
    assert message in cli("run", "s.yaml", code=2).stderr


def wavering(mean):
    return lambda replication: mean + replication % 2


def select(outcomes, *arguments, **keys):
    keys = {"within": 0.5, "min_replications": 4, "max_replications": 8} | keys
    return given(outcomes, *arguments, select=keys).selection


@pytest.mark.parametrize("better", ["lower", "higher"])
@pytest.mark.parametrize("in_search_too", [True, False])
def test_an_unstable_point_loses_whatever_its_mean_and_a_mild_flag_does_no_harm(
    better, in_search_too
):
    sign = 1 if better == "lower" else -1
    outcomes = {
        "wild": lambda r: unstable(-50 * sign) if r == 3 or in_search_too else -50 * sign + r % 2,
        "cold": lambda r: {"cost": r % 2, "cold": True},
        "poor": wavering(9 * sign),
    }
    select(outcomes, "rule", [COST], [*FLAGS, Flag("cold", "")], better=better)
    verdicts = column(farm.best("s"), "verdict")
    assert verdicts == {"cold": "selected", "poor": "ruled out", "wild": "not ranked"}


def test_a_point_without_a_value_is_undecided_or_else_loses_also_where_higher_is_better():
    outcomes = {
        "gappy": lambda r: None if r == 1 else 50 + r % 2,
        "a": wavering(9),
        "b": wavering(2),
    }
    gain = [Metric("gain", better="higher")]
    with pytest.warns(UserWarning, match="left 1 rivals undecided"):
        select(outcomes, "rule", gain)
    assert farm.best("s")["verdict"].tolist()[:2] == ["leading", "undecided"]
    select(outcomes, "rule", gain, failed="worst")
    assert next(iter(column(farm.best("s"), "verdict").items())) == ("a", "selected")


@pytest.mark.parametrize("trouble", [unstable(1), FAILS])
def test_it_says_when_no_point_is_usable(trouble):
    with pytest.warns(UserWarning, match="found no point with usable replications"):
        select(dict.fromkeys("ab", lambda r: trouble if r % 2 else 1), failed="worst")


def test_the_rounds_of_all_settings_are_added_up_and_only_undecided_ones_go_on(recwarn):
    def costs(mean, period):
        return lambda r: {"other": -mean, "cost": mean + r % period}

    outcomes = {
        (1, "a"): costs(5, 2),
        (1, "b"): costs(0, 2),
        (2, "a"): costs(0, 2),
        (2, "b"): costs(0, 3),
    }
    metrics = [Metric("other"), COST]
    found = select(
        outcomes, "load rule", metrics, metric="cost", factor="rule", max_replications=64
    )
    counts = farm.summary("s", metric="cost")["n"].tolist()
    # At the second load, b could still be 0.69 better after 8 replications.
    assert counts == [4, 4, 16, 16] and found.searched == (60,) * 4
    checks = [["check", 4, 4], ["check", 8, 2], ["check", 16, 2]]
    assert list(map(list, found.rounds)) == [["search", 60, 4], *checks]
    assert farm.best("s").query("verdict == 'selected'")["rule"].tolist() == ["b", "a"]
    assert not recwarn
