"""When rows are doubted, and for how long."""

import warnings
from collections import Counter
from dataclasses import replace
from math import nan
from types import SimpleNamespace

import pytest

from farm.design.loading import load_design
from farm.engine.work import Job, Outcome
from farm.engine.worker.chunks import NUMERIC_LIBRARIES
from farm.execution.checks import explanations as causes
from farm.execution.checks import repeatability as checking
from farm.execution.checks.model_checks import Trust
from farm.execution.checks.repeatability import ALIKE, NOT_REPEATED, SHARED_FILE, is_same
from farm.execution.progress import Progress
from farm.studies.study import Doubt
from storage.lake import Lake
from tests.farm.studies.by_hand import record, results_of, store, study_of
from tests.support import write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore")]


def design_with(body="pass", top="", points=2, **keys):
    write("m.py", f"import random\n{top}\ndef model(size: int, own=42):\n    {body}")
    return load_design({"kernel": "m.py:model", "factors": {"size": range(points)}, **keys})


def test_results_are_the_same_up_to_the_order_of_a_sum():
    same = [(1e9, 1e9 + 0.5), (nan, None), ("a", "a"), ([1.0, nan], [1.0, nan])]
    other = [(1e9, 1e9 + 2), (0.0, nan), ([1.0], [1.0, 2.0]), ([1.0, 2.0], [1.0, 3.0]), ([], None)]
    assert [is_same(*pair) for pair in same + other] == [True] * 4 + [False] * 5


@pytest.mark.parametrize(
    ("body", "is_fixed"),
    [
        ("random.seed(SEED)", True),
        ("random.seed(settings.SEED)", True),
        ("random.seed(own)", True),
        ("Simulation(size, random_seed=1)", True),
        ("random.seed(size)", False),
        ("random.seed(None)", False),
        ("random.seed()", False),
        ("random.Random(1, size)", False),
        ("print(1, end=2)", False),
    ],
)
def test_a_fixed_seed_is_a_constant_that_is_set_inside_a_function(body, is_fixed):
    found = causes.fixed_seed_in(design_with(body, top="random.seed(1)"))
    assert found == (f"`{body}` (m.py, line 4)" if is_fixed else None)


def test_sets_are_found_however_they_are_made():
    bodies = ["{1, 2}", "frozenset('ab')", "sorted({'a': 1})"]
    assert [causes.uses_sets(design_with(body)) for body in bodies] == [True, True, False]


@pytest.mark.parametrize(
    ("body", "x", "y", "expected"),
    [
        ("pass", [2, 2, 3, 3], [0, 0, 1, 1], [((), False)]),
        ("pass", [2, 2, 3, nan], [nan] * 4, [((), False)]),
        ("pass", [0, 0, 1, 1], [0, 0, nan, nan], []),
        ("pass", [2, 2, 3, 3], [0, 0, 5, 6], []),
        ("random.seed(1)", [0, 0, 1, 1], [0, 0, 0, 0], [((), True)]),
        ("random.seed(1)", [2, 2, 3, 4], [5, 6, 5, 6], [(("a",), False)]),
        ("random.seed(1)", [0, 0, 1, 1], [5, 6, 5, 6], []),
        ("random.seed(1)", [nan, nan, 3, 4], [5, 6, 5, 6], []),
    ],
)
def test_replications_are_doubted_if_they_are_alike_without_good_reason(body, x, y, expected):
    keys = [("a", 0), ("a", 1), ("b", 0), ("b", 1), ("lone", 0)]
    store(*keys, x=[*x, 0.0], y=[*y, 0.0])
    design = design_with(body)
    doubts = checking.alike_doubts(design, results_of(study_of({"a": 2, "b": 2, "lone": 2})))
    assert [(doubt.points, doubt.voids_verdicts) for doubt in doubts] == expected
    assert not checking.alike_doubts(design, results_of(study_of({"a": 1, "b": 1})))


class Repeating:
    """In place of the workers: it notes what it is asked for, and always gives the same."""

    def __init__(self, x=1.0, errors=None):
        self.job, self.asked = Job(b"", 1, True), []
        self._outcome = {"metrics": {"x": [x]}, "errors": errors or {}}

    def outcomes(self, engine, spans, has_succeeded):
        assert self.job.fresh_state and self.job.is_check
        self.asked += spans
        return [Outcome(), Outcome(spans, [0.0], **self._outcome)]


def repeated(workers, seconds=0.0, run_seconds=0.0):
    study = study_of(dict.fromkeys("abcdz", 11))
    keys = [(point, n) for point in "abcd" for n in range(11)]
    store(*keys, ("z", 0, "failed"), x=[1.0] * 45, seconds=[seconds] * 45)
    repeater = checking.Repeater(design_with(points=5), results_of(study), workers, None)
    doubts = repeater.doubts(run_seconds)
    assert not workers.job.is_check
    return doubts, repeater.skipped


@pytest.mark.parametrize(
    ("seconds", "run_seconds", "repeats"),
    [(0, 0, 4), (60, 0, 1), (61, 0, 0), (99, 1000, 1), (101, 1000, 0), (20, 2000, 4)],
)
def test_the_last_replication_is_repeated_first_and_others_while_there_is_time(
    seconds, run_seconds, repeats
):
    workers = Repeating()
    assert repeated(workers, seconds, run_seconds) == ([], repeats == 0)
    assert workers.asked == [(3, 10, 1), (2, 6, 1), (1, 3, 1), (0, 0, 1)][:repeats]


def test_a_repeat_that_fails_casts_no_doubt():
    assert repeated(Repeating(None, {0: "no memory"})) == ([], False)


def test_a_kernel_that_gives_another_value_is_doubted_at_all_points():
    (doubt,), _ = repeated(Repeating(2.0))
    assert (doubt.note, doubt.points, doubt.voids_verdicts) == (NOT_REPEATED, (), False)
    assert "replication 10 of point d gave x = 1.0, and 2.0" in doubt.explanation


def test_the_latest_runs_doubts_last_while_their_points_are_used():
    design = design_with()
    study, used = design.study, design.study.points[0].id
    doubts = (
        Doubt(NOT_REPEATED, "", (used, "gone")),
        Doubt(ALIKE, ""),
        Doubt(ALIKE, "", ("gone",)),
    )
    record(replace(study, doubts=(Doubt(SHARED_FILE, ""),), libraries={"numpy": ["1"]}))
    record(replace(study, doubts=doubts), versions=dict.fromkeys(NUMERIC_LIBRARIES, "2"))
    recalled = Trust(design, Progress("s", False)).recalled(Lake("lake"), study)
    assert (recalled.doubts, recalled.libraries["numpy"]) == (doubts[:2], ["1", "2"])


def test_more_replications_can_lift_only_the_doubt_that_they_are_alike():
    store(("a", 0), ("a", 1), x=[1.0, 2.0])
    doubts = (Doubt(ALIKE, ""), Doubt(NOT_REPEATED, ""))
    results = results_of(study_of({"a": 2}, doubts=doubts, awaits_check=True))
    trust = Trust(design_with(repeatable=False), Progress("s", False))
    checked = trust.checked(results, None, None)
    assert (checked.doubts, checked.awaits_check) == (doubts[1:], False)


def test_a_file_is_shared_once_two_replications_write_it_on_several_cores():
    trust, study = Trust(SimpleNamespace(), None), study_of({"a": 1}, libraries={})
    once = Outcome(written=Counter(["out.txt"]))
    for cores in (1, 1, 2):
        assert trust.after_chunk(study, once, cores) is study
    with pytest.warns(UserWarning, match="several replications wrote out.txt"):
        doubted = trust.after_chunk(study, once, 2)
    assert [doubt.note for doubt in doubted.doubts] == [SHARED_FILE]
    assert trust.after_chunk(doubted, once, 2) is doubted


def test_a_library_counts_once_it_has_computed_a_row():
    trust, study = Trust(SimpleNamespace(), None), study_of({"a": 2}, libraries={"numpy": ["1"]})
    failed = Outcome(seconds=[1.0], errors={0: "why"}, versions={"numpy": "2"})
    with warnings.catch_warnings(action="error"):
        assert trust.after_chunk(study, failed, 1) is study
    with pytest.warns(UserWarning, match="numpy 1 and 2"):
        mixed = trust.after_chunk(study, replace(failed, seconds=[1.0, 1.0]), 1)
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
        trust = Trust(design, SimpleNamespace(say=said.append))
        assert trust.before_computing(design.study, is_inline).awaits_check
    assert (len(warned), len(said)) == told
