"""The layout of a lake, and its files."""

import errno
import os
from pathlib import Path

import pytest

from storage.errors import LakeError, WriteError
from storage.lake import Lake, name_fault
from storage.store import Store
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")


def test_a_name_must_be_able_to_name_a_folder():
    assert not any(map(name_fault, ["a" * 240, "é" * 40, ".a", "a b"]))
    assert all(map(name_fault, ["a" * 241, "é" * 41, "", ". .", "a\\b", "a/b", "a\n", "a\udc80"]))
    with pytest.raises(LakeError, match="slashes"):
        Lake("lake").write_run("../up", 1, {})


def test_a_lake_is_made_only_when_it_is_asked_for():
    lake = Lake("lake")
    assert (lake.exists, lake.studies(), Path("lake").exists()) == (False, [], False)
    lake.create()
    assert lake.exists and Lake("lake").exists


@pytest.mark.parametrize("content", ["", "[]", '{"other": 1}'])
def test_another_programs_format_file_is_refused(content):
    write("lake/format.json", content)
    with pytest.raises(LakeError, match="is damaged, or this is not a lake"):
        Lake("lake")


def test_runs_are_numbered_and_a_study_goes_with_its_first():
    lake = Lake("lake")
    for number in (1, 2):
        lake.write_run("a b", number, {"number": number})
    write("lake/runs/study=a%20b/notes.txt", "")
    Path("lake/runs/study=empty").mkdir()
    assert (lake.studies(), lake.run_count("a b")) == (["a b"], 2)
    lake.delete_run("a b", 2)
    assert (lake.run_count("a b"), lake.read_run("a b", 1)) == (1, {"number": 1})
    with pytest.raises(LakeError, match=r"000002\.json: has gone"):
        lake.read_run("a b", 2)
    lake.delete_run("a b", 1)
    assert lake.studies() == [] and Path("lake/runs/study=a%20b/notes.txt").exists()


@pytest.mark.parametrize("stray", ["kernel=file", "folder/file"])
def test_litter_is_ignored_and_anything_else_is_pointed_out(stray):
    for name in (".DS_Store", "_SUCCESS", "Thumbs.db", "kernel=b/file", "kernel=a/file"):
        write(f"lake/results/{name}", "")
    assert Lake("lake").kernels() == ["a", "b"]
    write(f"lake/results/{stray}", "")
    with pytest.raises(LakeError, match="was not written by batchfarm"):
        Lake("lake").kernels()


def test_a_folder_may_be_named_by_a_uri_or_from_home(here, monkeypatch):
    monkeypatch.setenv("HOME", str(here))
    for store in (Store(f"{here.as_uri()}/lake/"), Store("~/lake")):
        assert (store.is_local, store.full("a")) == (True, f"{here}/lake/a")
    assert Store("me@home/lake/").shown("a") == "me@home/lake/a"


@pytest.mark.parametrize(
    ("error", "raised"), [(OSError(errno.ENOSPC, ""), WriteError), (SystemExit(), SystemExit)]
)
def test_a_write_that_fails_leaves_the_old_file_and_no_draft(error, raised):
    store = Store("lake")
    store.write_json("a/file", "old", "staging")
    with pytest.raises(raised), store.writing("a/file", "staging") as stream:
        stream.write(b"new")
        raise error
    assert (store.read_json("a/file"), store.entries("staging")) == ("old", {})


def test_a_file_is_on_the_disk_before_it_appears_and_its_folder_after(monkeypatch):
    def fsync(descriptor):
        synced.append((os.fstat(descriptor).st_ino, Path("lake/a/file").exists()))

    store, synced = Store("lake"), []
    monkeypatch.setattr(os, "fsync", fsync)
    store.write_json("a/file", 1, "staging")
    store.move("a/file", "b/file")
    file, first, second = (Path("lake", name).stat().st_ino for name in ("b/file", "a", "b"))
    assert synced == [(file, False), (first, True), (second, False)]
