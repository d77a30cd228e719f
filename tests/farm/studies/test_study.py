"""A study's records: what they keep, and what the earlier ones add."""

from dataclasses import replace

import pytest

import farm
from farm.studies.notices import notices_of
from farm.studies.study import (
    SEARCH_FIRST,
    FailedCheck,
    Lineage,
    Point,
    SampleLayout,
    SelectState,
    earlier_runs,
    latest_run,
    with_earlier_points,
)
from storage.lake import Lake
from storage.locks import this_process
from tests.farm.studies.by_hand import record, results_of, store, study_of
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")


def test_a_record_gives_back_the_whole_study():
    study = study_of(
        {},
        points=(Point("a", "A", {"mix": (1.0, 2.0), "word": None}, 3),),
        metrics=(farm.Metric("busy", "h", "u", "higher", "list", "mix"),),
        flags=(farm.Flag("full", "h", True, 0.5, "busy"),),
        failed_checks=(FailedCheck("note", "why", ("a",), True),),
        selection=SelectState("busy", "lower", "mix", "promise", (4,), True, ("a",)),
        sample=SampleLayout("sobol", ("mix",)),
        libraries={"numpy": ["1", "2"]},
        imprecise=("a",),
        awaits_check=True,
    )
    record(study_of({"old": 1}))
    record(study)
    assert latest_run(Lake("lake"), "s") == (study, {"started": "start", "ended": "end"})


def test_a_record_keeps_failed_checks_under_the_key_of_earlier_releases():
    record = study_of({"a": 1}, failed_checks=(FailedCheck("note", "why"),)).to_record()
    assert [check["note"] for check in record["doubts"]] == ["note"]
    assert "failed_checks" not in record


def test_what_release_1_did_not_record_fails_no_check():
    new = ("doubts", "awaits_check", "libraries", "selection", "sample")
    old = {key: value for key, value in study_of({"a": 1}).to_record().items() if key not in new}
    Lake("lake").write_run("s", 1, {"study": old})
    study, _ = latest_run(Lake("lake"), "s")
    assert study.failed_checks == ()
    assert [getattr(study, key) for key in new[1:]] == [False, None, None, None]


def test_only_runs_of_the_same_kernel_version_and_seeds_are_pooled():
    latest = study_of({"a": 2, "c": 1})
    record(study_of({"a": 5, "b": 3}))
    record(study_of({"a": 9, "x": 1}, kernel="kiln"))
    for lineage in (Lineage("2", 1, True), Lineage("1", 2, True), Lineage("1", 1, False)):
        record(study_of({"a": 9, "x": 1}, lineage=lineage))
    record(latest)
    widened = with_earlier_points(Lake("lake"), latest)
    assert {point.id: point.replications for point in widened.points} == {"a": 5, "b": 3, "c": 1}
    assert with_earlier_points(Lake("lake"), replace(latest, factors=())).varying == ["size"]
    write("lake/runs/study=s/000002.json", "{}")
    pooled = [study.points[0].replications for study, _ in earlier_runs(Lake("lake"), latest)]
    assert pooled == [2, 5]


@pytest.mark.parametrize("value", ["ü.csv", ("b.csv", "ü.csv"), '[["\\u00fc.csv", 2]]'])
def test_a_point_with_an_earlier_version_of_a_file_stays_out(value):
    def study(digest, **values):
        points = tuple(Point(name, None, {"data": data}, 1) for name, data in values.items())
        return study_of({}, points=points, files={"ü.csv": digest, "b.csv": "same"})

    record(study("old", stale=value, sound="b.csv", namesake="menü.csv"))
    record(latest := study("new", fresh=value))
    widened = with_earlier_points(Lake("lake"), latest)
    assert [point.id for point in widened.points] == ["sound", "namesake", "fresh"]


def test_the_rows_that_are_not_used_are_counted_by_their_cause():
    def notices():
        return notices_of(results_of(study).slots)

    study = study_of({"a": 2}, selection=SelectState("x", None, None, "", (1,)))
    store(("a", 0), ("a", 1, "failed"), ("a", SEARCH_FIRST))
    assert notices() == []
    store(("a", 2))
    for _ in range(2):
        store(("a", 0), ("a", 1), lineage=Lineage("1", 1, False))
    lineage, points = notices()
    assert lineage.startswith("4 rows from another setting of common_random_numbers")
    assert points.startswith("1 rows of other points or replications")


@pytest.mark.parametrize(
    ("wanted", "ended", "process", "state"),
    [
        (1, "end", {}, "complete"),
        (2, "end", {}, "failed"),
        (3, "end", {}, "incomplete"),
        (3, None, {}, "running"),
        (3, None, {"born": 0}, "incomplete"),
    ],
)
def test_the_state_of_a_study_follows_its_rows_and_its_process(wanted, ended, process, state):
    store(("a", 0), ("a", 1, "failed"))
    record(study_of({"a": wanted}), ended=ended, process=this_process() | process)
    record(study_of({"a": 1}, name="other"))
    (row,) = farm.status("s").itertuples()
    assert (row.study, row.kernel, row.state, row.last_run) == (
        "s",
        "oven",
        state,
        ended or "start",
    )


def test_rows_have_their_points_labels_and_lists_that_can_be_grouped_by():
    points = (Point("b", "B", {"mix": (1, 2)}, 1), Point("a", None, {"mix": (3,)}, 1))
    study = study_of({}, points=points, parameter_types={"mix": "list of int"})
    store(("a", 0), ("b", 0), mix=[[3], [1, 2]])
    rows = farm.rows(study)
    assert list(rows.columns[:2]) == ["label", "point"] and list(rows.index) == [0, 1]
    assert (rows["label"][0], list(rows["mix"])) == ("B", [(1, 2), (3,)])
    assert farm.rows(replace(study, name="unrun")).empty


@pytest.mark.parametrize("use", [farm.rows, farm.status, farm.compact, farm.remove])
def test_a_study_that_is_not_there_is_refused(use):
    with pytest.raises(farm.InputError, match="there is no study in lake"):
        use("stuck")
    record(study_of({"a": 1}, name="stock"))
    with pytest.raises(farm.InputError, match="did you mean 'stock'"):
        use("stuck")
