import json
import os
import time

import pytest

from kernels.core.compiling.pruning import note_use, prune

MODULE = "kernels.core.errors"


def age(path, days):
    os.utime(path, (time.time() - days * 86_400,) * 2)


@pytest.fixture
def entry(tmp_path):
    return tmp_path / f"{MODULE}-0123456789abcdef"


@pytest.mark.parametrize(
    ("changes", "days", "stays"),
    [
        ({}, 59, True),
        ({}, 61, False),
        ({"stamps": {MODULE: "edited since"}}, 0, False),
        ({"installation": [".", "."], "stamps": {MODULE: "its own"}}, 59, True),
        ({"installation": [".", "gone"]}, 0.9, True),
        ({"installation": [".", "gone"]}, 1.1, False),
    ],
)
def test_an_entry_stays_while_its_installation_may_use_it(entry, changes, days, stays):
    note_use(entry, [MODULE])
    (note,) = entry.iterdir()
    note.write_text(json.dumps(json.loads(note.read_text()) | changes))
    age(note, days)
    prune(entry.parent)
    assert entry.exists() == stays


def test_an_entry_whose_note_is_being_written_stays(entry):
    note_use(entry, [MODULE])
    next(entry.iterdir()).write_text("{")
    prune(entry.parent)
    assert entry.exists()


@pytest.mark.parametrize(("days", "stays"), [(59, True), (61, False)])
def test_an_entry_without_a_note_goes_by_its_age_and_other_folders_stay(entry, days, stays):
    other = entry.with_name("kernels.mine")
    for folder in (entry, other):
        folder.mkdir()
        age(folder, days)
    prune(entry.parent)
    assert (entry.exists(), other.exists()) == (stays, True)
