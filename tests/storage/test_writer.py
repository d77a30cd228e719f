"""Every row that is handed to the writer is stored once, or the run hears why not."""

import pyarrow as pa
import pytest

from storage import writer
from storage.errors import WriteError
from storage.lake import Lake
from storage.locks import locked
from storage.parts import StudyFiles
from storage.writer import RowWriter
from tests.support import wait_until


@pytest.fixture
def files(here):
    return StudyFiles(Lake("lake"), "oven", "study")


@pytest.fixture
def lock(here, monkeypatch):
    monkeypatch.setattr(writer, "WRITE_EVERY_SECONDS", 60)
    with locked(Lake("lake"), "study") as lock:
        yield lock


def numbers(files):
    by_file = (pa.concat_tables(files.batches(part))["n"].to_pylist() for part in files.parts())
    return sorted(by_file)


def test_what_waits_is_written_even_if_the_run_ends_in_an_error(files, lock):
    with pytest.raises(KeyboardInterrupt), RowWriter(files, "only", lock) as rows:
        rows.flush()
        rows.add(pa.table({"n": [1]}))
        rows.add(pa.table({"n": [2], "later": ["a"]}))
        raise KeyboardInterrupt
    assert numbers(files) == [[1, 2]]


def test_rows_are_written_while_the_run_computes(files, lock, monkeypatch):
    monkeypatch.setattr(writer, "WRITE_EVERY_SECONDS", 0.01)
    with RowWriter(files, "only", lock) as rows:
        rows.add(pa.table({"n": [1]}))
        wait_until(files.parts, seconds=20)
    assert numbers(files) == [[1]]


def test_many_rows_are_written_at_once_and_many_files_are_merged(files, lock, monkeypatch):
    monkeypatch.setattr(writer, "ROWS_A_GROUP", 1)
    monkeypatch.setattr(writer, "MERGE_EVERY_FILES", 2)
    with RowWriter(files, "only", lock) as rows:
        for number in range(20):
            rows.add(pa.table({"n": [number]}))
    assert numbers(files) == [list(range(8)), list(range(8, 16)), list(range(16, 20))]


def test_an_error_in_the_background_reaches_the_run(files, lock, monkeypatch):
    def full(*_):
        raise WriteError("the disk is full")

    monkeypatch.setattr(writer, "merge", full)
    monkeypatch.setattr(writer, "MERGE_EVERY_FILES", 1)
    with pytest.raises(WriteError, match="is full"), RowWriter(files, "only", lock) as rows:
        rows.add(pa.table({"n": [1]}))
    assert numbers(files) == [[1]]


def test_nothing_is_written_without_the_lock(files, lock):
    lock.release()
    with pytest.raises(WriteError, match="took over"), RowWriter(files, "only", lock) as rows:
        rows.add(pa.table({"n": [1]}))
    assert numbers(files) == []
