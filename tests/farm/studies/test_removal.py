import itertools
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from click.testing import CliRunner

import farm
from farm.cli import farm as command
from farm.studies.study import SEARCH_FIRST, SelectState
from storage import parts
from storage.compaction import compact
from storage.lake import Lake
from storage.locks import locked
from storage.store import Store
from tests.farm.studies.by_hand import keys_in, record, store, study_of
from tests.support import cli, essentials, noisy_design, stored, undisturbed

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*not used")]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """`study` has 20 rows in use and 36 others, and `other` has 4."""
    with chdir(folder := tmp_path_factory.mktemp("original")):
        farm.run(noisy_design("other", replications=2), inline=True)
        farm.run(noisy_design(seed=5), inline=True)
        farm.run(noisy_design(levels=[1, 2, 3], replications=12), inline=True)
        farm.run(noisy_design(), inline=True)
    return folder


@pytest.fixture(autouse=True)
def lake(original, here):
    shutil.copytree(original, here, dirs_exist_ok=True)


def test_remove_asks_first():
    for answer in ("n\n", ""):
        asked = CliRunner().invoke(command, ["remove", "study"], input=answer)
        assert (asked.exit_code, len(stored())) == (2, 56)
        assert "study and its 56 rows" in asked.stderr and "--yes" in asked.stderr
    assert CliRunner().invoke(command, ["remove", "study"], input="y\n").exit_code == 0
    assert (stored(), farm.status()["study"].tolist(), len(stored("other"))) == ([], ["other"], 4)
    assert not [*Path("lake").glob("r*/**/study=study")]
    assert farm.run("study.yaml", inline=True).computed == 20


def test_remove_unused_asks_first_unless_there_is_nothing_to_remove():
    def answered(answer):
        return CliRunner().invoke(command, ["remove", "study", "--unused"], input=answer)

    for answer in ("n\n", ""):
        asked = answered(answer)
        assert (asked.exit_code, len(stored())) == (2, 56)
        assert "Delete 36 unused rows of study" in asked.stderr
    assert answered("y\n").exit_code == 0
    assert essentials(stored()) == undisturbed()
    assert answered("").stderr == "study: removed 0 rows, and kept 20\n"


def test_a_study_without_rows_is_not_removed_without_asking():
    record(study_of({"a": 1}))
    assert "s and its 0 rows" in cli("remove", "s", code=2).stderr
    assert "s" in farm.status()["study"].tolist()


@pytest.mark.parametrize(("unused", "removed"), [(False, 56), (True, 36)])
def test_a_dry_run_only_counts(unused, removed):
    before = sorted(Path("lake").glob("r*/**/*.*"))
    counts = farm.remove("study", unused=unused, dry_run=True)
    assert counts.to_numpy().tolist() == [["study", removed, 56 - removed]]
    assert sorted(Path("lake").glob("r*/**/*.*")) == before


def test_failures_and_a_search_are_in_use_and_another_kernels_rows_are_not(monkeypatch):
    monkeypatch.setattr(parts, "ROWS_A_GROUP", 2)
    record(study_of({"a": 3}, selection=SelectState("x", None, None, "", (1,))))
    store(("a", 0), ("a", 1, "failed"), ("a", 3), ("a", SEARCH_FIRST))
    store(("a", 2))
    store(("a", SEARCH_FIRST + 1), ("b", 0))
    store(("a", 0), kernel="kiln")
    assert farm.remove("s", unused=True).to_numpy().tolist() == [["s", 4, 4]]
    assert keys_in() == [("a", 0), ("a", 1), ("a", 2), ("a", SEARCH_FIRST)]
    assert [path.parts[2] for path in Path("lake/results").glob("*/study=s")] == ["kernel=oven"]
    assert len(list(Path("lake/results/kernel=oven").rglob("*.parquet"))) == 1


def test_a_name_that_has_only_rows_or_only_a_record_is_taken():
    store(("a", 0), study="rows")
    record(study_of({"a": 1}, name="record"))
    for name in ("rows", "record", "study"):
        with pytest.raises(farm.InputError, match="already"):
            farm.rename("study", name)


def test_compact_keeps_to_the_study_that_is_named():
    store(("a", 0))
    store(("a", 1))
    assert farm.compact("other").to_numpy().tolist() == [["other", "noisy", 4, 1, 1]]
    assert farm.compact().to_numpy().tolist()[-1] == ["s", "oven", 2, 2, 1]


def test_only_the_unused_rows_can_be_removed():
    assert "removed 36 rows, and kept 20" in cli("remove", "study", "--unused", "--yes").stderr
    assert essentials(stored()) == undisturbed()
    assert "not used" not in cli("summary", "study").stderr


def test_a_renamed_study_keeps_every_row_and_goes_on():
    before = essentials(stored())
    assert "already" in cli("rename", "study", "other", code=2).stderr
    assert "slashes" in cli("rename", "study", "../x", code=2).stderr
    cli("rename", "study", "é 100%")
    assert (sorted(essentials(stored("é 100%"))), stored()) == (sorted(before), [])
    assert farm.run("study.yaml", name="é 100%", inline=True).computed == 0


@pytest.mark.parametrize(
    "order",
    [
        *("remove study --yes", "remove study --unused --yes"),
        *("rename study x", "rename other study", "compact study"),
    ],
)
def test_a_study_that_is_being_written_is_left_alone(order):
    with locked(Lake("lake"), "study"):
        assert "being written" in cli(*order.split(), code=2).stderr
    assert (len(stored()), len(stored("other"))) == (56, 4)


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    ("work", "left"),
    [
        (lambda: farm.rename("study", "new"), {"new": 56, "other": 4}),
        (lambda: farm.remove("study"), {"other": 4}),
        (lambda: farm.remove("study", unused=True), {"study": 20, "other": 4}),
    ],
    ids=["rename", "remove", "remove unused"],
)
def test_after_a_kill_at_any_step_the_lake_is_sound_and_the_command_finishes(work, left):
    def counts():
        return farm.query("SELECT study FROM noisy")["study"].value_counts().to_dict()

    shutil.copytree("lake", "before")
    changing = Store.changing
    for step in itertools.count():
        shutil.rmtree("lake")
        shutil.copytree("before", "lake")
        steps = itertools.count()

        def dying(store, path, step=step, steps=steps):
            if not path.startswith("locks/") and next(steps) >= step:
                raise Killed
            return changing(store, path)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Store, "changing", dying)
            try:
                work()
                break
            except Killed:
                pass
        farm.status()
        assert sum(left.values()) <= sum(counts().values()) <= 60
        work()
        assert counts() == left
    assert step >= 3 and counts() == left


@pytest.mark.parametrize(
    ("order", "lost"),
    [
        ("remove s --yes", "s"),
        ("remove s --unused --yes", "s"),
        ("rename s t", "s"),
        ("rename s t", "t"),
    ],
)
def test_a_command_whose_lock_is_taken_over_moves_and_deletes_no_row(monkeypatch, order, lost):
    def then_taken_over(files):
        for token in Path(f"lake/locks/study={lost}").glob("_*"):
            token.unlink()

    record(study_of({"a": 1}))
    store(("a", 0), kernel="kiln")
    monkeypatch.setattr(parts.StudyFiles, "tidy", then_taken_over)
    if lost == "t":
        shutil.copytree("lake/runs/study=s", "lake/runs/study=t")  # as an unfinished move does
    assert "took over" in cli(*order.split(), code=1).stderr
    assert keys_in("kiln") == [("a", 0)]


def test_finishing_a_rename_drops_the_rows_that_a_run_has_since_computed_again():
    record(study_of({"a": 2}))
    shutil.copytree("lake/runs/study=s", "lake/runs/study=t")
    store(("a", 0), study="t")
    record(study_of({"a": 3}))
    store(("a", 0), ("a", 1), ("a", 2))
    farm.rename("s", "t")
    assert keys_in(study="t") == [("a", 0), ("a", 1), ("a", 2)]
    assert (farm.status("t")["replications"].item(), Lake("lake").run_count("t")) == (3, 2)


def test_removing_leaves_no_source_of_a_killed_merge_behind(monkeypatch):
    record(study_of({"a": 2}))
    store(("a", 0))
    store(("a", 1))
    with monkeypatch.context() as patch:
        patch.setattr(Store, "delete", lambda *_: None)
        compact(parts.StudyFiles(Lake("lake"), "oven", "s"))
    assert (farm.remove("s")["removed"].item(), keys_in()) == (2, [])
