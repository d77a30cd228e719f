"""A model that fails a check is found out, and every later table says so."""

from pathlib import Path

import pytest

import farm
from tests.support import cli, records, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

TOP = "import random, time\nimport numpy as np\nKEPT = []\nSHARED = np.random.default_rng(1)\n"
REMEMBERS = "KEPT.append(rng.random()); return load * sum(KEPT) / len(KEPT)"


def run(body, top=TOP, **keys):
    write("m.py", f"{top}\ndef model(load: float, rng):\n    {body}\n")
    design = {"name": "s", "kernel": "m.py:model", "factors": {"load": [1, 10]}, **keys}
    return farm.run(design, inline=True, progress=False)


def notes():
    return set(farm.summary("s")["note"])


@pytest.mark.parametrize(
    ("body", "top", "note", "cause"),
    [
        (REMEMBERS, "KEPT = []", "does not repeat", "keeps state.*fresh_state: true"),
        # In its own process this one repeats, wrongly: the first point's load stays.
        (
            "KEPT.append(load); return KEPT[0] + rng.random()",
            "KEPT = []",
            "does not repeat",
            "state",
        ),
        ("return SHARED.random()", TOP, "does not repeat", r"default_rng\(1\)` \(m.py, line 4\)"),
        ("return np.random.default_rng().random()", TOP, "does not repeat", "line 7.*has no seed"),
        ("return time.time_ns() % 10**6", TOP, "does not repeat", "clock.*repeatable: false"),
        ("random.seed(42); return load * random.random()", TOP, "all alike", r"random.seed\(42\)"),
        ("return np.random.default_rng(7).random() < load / 9", TOP, "all alike", r"rng\(7\)"),
        ("random.seed(1); return random.random(), rng.random()", TOP, "all alike", "in value_1"),
        ("return 2 * load", TOP, "all alike", "deterministic: true"),
    ],
)
def test_the_run_and_every_later_table_give_the_cause(body, top, note, cause):
    with pytest.warns(UserWarning, match=cause):
        run(body, top)
    assert run(body, top).computed == 0
    for command in (
        ["summary"],
        ["best", "--factor", "load"],
        ["compare", "--factor=load", "--baseline=1"],
    ):
        assert all(note in row["note"] for row in records(*command, "s"))
    with pytest.warns(UserWarning, match=cause):
        farm.rows("s")
    assert note in farm.report("s").read_text()


def test_a_fixed_seed_gets_no_verdict():
    run("random.seed(42); return load * random.random()")
    assert set(farm.best("s", factor="load")["verdict"]) == {"not ranked"}
    assert set(farm.compare("s", factor="load", baseline=1)["verdict"]) == {"not compared"}


@pytest.mark.parametrize(
    "body",
    [
        "return rng.random() < 1e-9",
        "return max(0.0, load * rng.random() - 2)",
        "return random.random() + np.random.random()",
        "instance = random.Random(3).random(); return instance + rng.random()",
        "return {'a': rng.random(3), 'b': float('nan'), 'c': str(rng.integers(3))}",
    ],
)
def test_a_sound_model_gets_no_note(body):
    run(body)
    assert notes() <= {"", "10 without a value"}


def test_fresh_state_mends_a_model_that_remembers_and_pools_no_old_row():
    run(REMEMBERS)
    fresh = run(REMEMBERS, fresh_state=True)
    assert (fresh.reused, notes()) == (0, {""})
    plain = run("return load * rng.random()", name="plain")
    assert list(fresh.rows()["value"]) == list(plain.rows()["value"])


def test_a_design_may_say_that_the_model_measures_time():
    run("return time.time_ns() % 10**6")
    assert run("return time.time_ns() % 10**6", repeatable=False).computed == 0
    assert notes() == {""}


def test_a_deterministic_model_runs_once_and_the_claim_is_checked():
    assert (run("return 2 * load", deterministic=True).computed, notes()) == (2, {""})
    with pytest.warns(UserWarning, match="another seed. So it is not deterministic"):
        run("return rng.random()", deterministic=True)


def test_a_resumed_study_is_checked_against_its_old_rows():
    body = "return rng.random() + float(open('hidden.txt').read())"
    write("hidden.txt", "1")
    run(body, "")
    write("hidden.txt", "2")
    with pytest.warns(UserWarning, match="a file that it opens by itself has changed"):
        run(body, "", replications=20)


def test_a_run_that_is_cut_short_leaves_the_check_to_the_next(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("farm.execution.checks.repeatability.Repeater.failed_checks", interrupt)
        run(REMEMBERS)
    assert run(REMEMBERS).computed == 0
    assert all(note.startswith("does not repeat") for note in notes())


def test_the_check_costs_a_few_replications_and_copes_with_a_file_that_imports_once():
    top = "import os\nos.mkdir('registered')"
    run("print(file=open('calls', 'a')); return rng.random()", top, replications=500)
    assert (len(Path("calls").read_text()), notes()) == (1004, {""})


def test_only_the_points_of_a_rule_with_state_get_the_note_until_it_is_mended():
    def noted(**keys):
        system = {"capacity": 3, "processing_time": 1, "arrival_rate": 1, "jobs": 300}
        factors = {"policy": ["greedy", "rules.py:rule"]}
        design = {"kernel": "furnace", "parameters": system, "factors": factors, **keys}
        summary = farm.run(design, replications=3, inline=True).summary(main_only=True)
        return ["does not repeat" in note for note in summary["note"]]

    rule = "CALLS = []\ndef rule(view):\n    CALLS.append(1)\n    return {}\n"
    write("rules.py", rule.format("None if len(CALLS) in range(50, 400, 2) else 0"))
    assert noted() == [False, True]
    assert noted(fresh_state=True) == [False, False]
    write("rules.py", rule.format("0"))
    assert noted() == [False, False]
    assert "does not repeat" not in cli("summary", "furnace").output
