"""What a run leaves in the lake beside its rows, however it ends."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import farm
from tests.support import noisy_design, set_trouble, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]

MODEL = """
import json, pathlib

def model(rng):
    if rng.bit_generator.seed_seq.spawn_key[0] == 3:
        raise KeyboardInterrupt
    record = json.loads(pathlib.Path("lake/runs/study=model/000001.json").read_text())
    return {"under_way": record["ended"] is None}
"""


def run_records():
    return [json.loads(path.read_text()) for path in sorted(Path("lake/runs").rglob("*.json"))]


def test_each_run_has_a_record_of_its_own_and_plan_counts_what_is_left(here, capsys):
    set_trouble({"2/0": "raise"})
    first = farm.run(noisy_design(replications=2), inline=True)
    said = capsys.readouterr().err
    assert "2 points, 4 replications; computing 4 in this process" in said
    assert "study: computed 4 in" in said and said.endswith("; 1 failed\n")
    assert (first.computed, first.reused, first.failed) == (4, 0, 1)
    assert 0 < first.seconds < 600 and first.lake == str(here / "lake")
    plan = farm.plan("study.yaml", replications=3)
    assert plan.to_dict("list") == {
        "level": [1, 2],
        "replications": [3, 3],
        "done": [2, 1],
        "failed": [0, 1],
        "missing": [1, 1],
    }
    second = farm.run("study.yaml", replications=1, settings={"level": 1}, inline=True)
    assert (second.computed, second.reused, second.failed) == (0, 1, 0)
    assert len(farm.query("FROM noisy")) == 4  # a failure that is not retried stays
    records = run_records()
    assert [len(record["study"]["points"]) for record in records] == [2, 1]
    for record in records:
        assert record["started"] <= record["ended"] and record["folder"] == str(here)
        assert record["versions"]["numpy"] == np.__version__
        assert not record["study"]["awaits_check"]
    assert json.loads(Path("lake/format.json").read_text()) == {"format": 1}


def test_an_interrupted_run_keeps_its_rows_and_is_no_longer_running():
    write("model.py", MODEL)
    with pytest.raises(KeyboardInterrupt, match="3 new replications are in the lake"):
        farm.run({"kernel": "model.py:model"}, inline=True, progress=False)
    assert list(farm.rows("model")["under_way"]) == [1, 1, 1]
    assert farm.status()["state"].item() == "incomplete"


def test_a_run_that_finds_its_metric_unknown_keeps_its_rows_and_ends():
    precision = {"metric": "z", "absolute": 1, "min_replications": 2}
    with pytest.raises(farm.InputError, match="unknown metric 'z'"):
        farm.run(noisy_design(), precision=precision, inline=True, progress=False)
    assert farm.status()[["state", "ok"]].to_numpy().tolist() == [["complete", 4]]


def test_a_resumed_run_keeps_to_the_types_of_the_stored_metrics():
    write("model.py", "def model(rng):\n    return {'x': eval(open('x.txt').read())}")
    design = {"kernel": "model.py:model", "repeatable": False}
    for count, text in ((1, "1.0"), (30, "'word'")):
        write("x.txt", text)
        result = farm.run(design, replications=count, inline=True, progress=False)
    # As one has succeeded, the run does not give up early.
    assert (result.failed, result.rows()["x"][0]) == (29, 1)


def test_a_models_warnings_and_output_reach_the_user_and_each_warning_once(capsys):
    model = "import warnings\ndef model(rng):\n    print('hello'); warnings.warn('mind')\n"
    write("model.py", model + "    return rng.random()")
    with warnings.catch_warnings(record=True, action="always") as notices:
        farm.run({"kernel": "model.py:model"}, replications=4, inline=True)
    assert [str(notice.message) for notice in notices].count("mind") == 1
    assert capsys.readouterr().err.count("hello") == 4
