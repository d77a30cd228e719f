"""What a run keeps of its checks, and of the versions of its libraries."""

import json
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy
import pytest

import farm
from farm.engine.work import Outcome
from farm.engine.worker.chunks import NUMERIC_LIBRARIES
from farm.execution.checks.independence import ALIKE, SHARED_FILE
from farm.execution.checks.model_checks import ModelChecks
from farm.execution.checks.repeatability import NOT_REPEATED
from farm.execution.progress import Progress
from farm.studies.study import FailedCheck
from storage.lake import Lake
from tests.farm.execution.checks.designs import design_with
from tests.farm.studies.by_hand import record, results_of, store, study_of
from tests.support import cli, noisy_design

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def test_the_latest_runs_failed_checks_last_while_their_points_are_used():
    design = design_with()
    study, used = design.study, design.study.points[0].id
    failed = (
        FailedCheck(NOT_REPEATED, "", (used, "gone")),
        FailedCheck(ALIKE, ""),
        FailedCheck(ALIKE, "", ("gone",)),
    )
    record(
        replace(study, failed_checks=(FailedCheck(SHARED_FILE, ""),), libraries={"numpy": ["1"]})
    )
    record(replace(study, failed_checks=failed), versions=dict.fromkeys(NUMERIC_LIBRARIES, "2"))
    recalled = ModelChecks(design, Progress("s", False)).recalled(Lake("lake"), study)
    assert (recalled.failed_checks, recalled.libraries["numpy"]) == (failed[:2], ["1", "2"])


def test_more_replications_can_lift_only_the_note_that_they_are_alike():
    store(("a", 0), ("a", 1), x=[1.0, 2.0])
    failed = (FailedCheck(ALIKE, ""), FailedCheck(NOT_REPEATED, ""))
    results = results_of(study_of({"a": 2}, failed_checks=failed, awaits_check=True))
    checks = ModelChecks(design_with(repeatable=False), Progress("s", False))
    checked = checks.checked(results, None, None)
    assert (checked.failed_checks, checked.awaits_check) == (failed[1:], False)


def test_a_file_is_shared_once_two_replications_write_it_on_several_cores():
    checks, study = ModelChecks(SimpleNamespace(), None), study_of({"a": 1}, libraries={})
    once = Outcome(written=Counter(["out.txt"]))
    for cores in (1, 1, 2):
        assert checks.after_chunk(study, once, cores) is study
    with pytest.warns(UserWarning, match="several replications wrote out.txt"):
        noted = checks.after_chunk(study, once, 2)
    assert [check.note for check in noted.failed_checks] == [SHARED_FILE]
    assert checks.after_chunk(noted, once, 2) is noted


def test_a_library_counts_once_it_has_computed_a_row():
    checks, study = (
        ModelChecks(SimpleNamespace(), None),
        study_of({"a": 2}, libraries={"numpy": ["1"]}),
    )
    failed = Outcome(seconds=[1.0], errors={0: "why"}, versions={"numpy": "2"})
    with warnings.catch_warnings(action="error"):
        assert checks.after_chunk(study, failed, 1) is study
    with pytest.warns(UserWarning, match="numpy 1 and 2"):
        mixed = checks.after_chunk(study, replace(failed, seconds=[1.0, 1.0]), 1)
    assert mixed.libraries == {"numpy": ["1", "2"]}


@pytest.mark.parametrize(
    ("body", "is_inline", "hash_seed", "told"),
    [
        ("{'a', 'b'}", True, "", (1, 0)),
        ("pass", True, "", (0, 1)),
        ("{'a', 'b'}", True, "0", (0, 0)),
        ("{'a', 'b'}", False, "", (0, 0)),
    ],
)
def test_an_inline_run_without_a_hash_seed_warns_only_of_sets(
    monkeypatch, body, is_inline, hash_seed, told
):
    monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
    design, said = design_with(body), []
    with warnings.catch_warnings(record=True, action="always") as warned:
        checks = ModelChecks(design, SimpleNamespace(say=said.append))
        assert checks.before_computing(design.study, is_inline).awaits_check
    assert (len(warned), len(said)) == told


@pytest.mark.parametrize("release", [1, 2])
def test_a_study_that_is_resumed_under_another_numpy_says_so(release):
    farm.run(noisy_design(), inline=True)
    (path,) = Path("lake/runs").rglob("*.json")
    record = json.loads(path.read_text().replace(numpy.__version__, "1.26.4"))
    if release == 1:
        del record["study"]["libraries"]
    path.write_text(json.dumps(record))

    assert "numpy" not in cli("run", "study.yaml", "--inline").stderr  # it computes nothing
    notice = f"computed with numpy 1.26.4 and {numpy.__version__}"
    assert notice in cli("run", "study.yaml", "--inline", "--replications", 20).stderr
    assert notice in cli("summary", "study").stderr
    assert "numpy" not in cli("run", "study.yaml", "--inline", "--set", "seed=2").stderr
