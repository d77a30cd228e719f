"""Merging keeps every row once, and leaves alone what needs no merging."""

from pathlib import Path

import pyarrow as pa
import pytest

from storage import compaction, parts
from storage.compaction import compact, merge
from storage.errors import LakeError
from storage.lake import Lake
from storage.parts import MergedMeanwhile, StudyFiles, retrying_after_merges
from storage.store import Store

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def files(here):
    return StudyFiles(Lake("lake"), "oven", "study")


def add(files, lineage="only", **columns):
    rows = pa.table(columns)
    return files.write([rows], rows.schema, lineage)


def rows_in(files, part):
    return [row for table in files.batches(part) for row in table.to_pylist()]


def names(files):
    return {part.name for part in files.parts()}


@pytest.mark.parametrize("sizes", [(3, 1, 4), (1, 2, 2, 9, 1), (4, 4, 1), (1, 1)])
def test_rows_keep_their_order_and_fill_their_row_groups(files, monkeypatch, sizes):
    numbers = iter(range(total := sum(sizes)))
    small = [add(files, n=[next(numbers) for _ in range(size)]) for size in sizes]
    for module in (compaction, parts):
        monkeypatch.setattr(module, "ROWS_A_GROUP", 4)
    merged = merge(files, small)
    assert [table["n"].to_pylist() for table in files.batches(merged)] == [
        list(range(total))[start : start + 4] for start in range(0, total, 4)
    ]
    assert [path.name for path in Path("lake").rglob("*.parquet")] == [merged.name]


def test_lineages_stay_apart_but_get_the_same_columns(files):
    add(files, "old", x=[1])
    add(files, "new", x=[2.5], y=["a"])
    add(files, "new", y=["b"])
    compact(files)
    found = {part.lineage: part for part in files.parts()}
    assert len(names(files)) == 2 and found["old"].schema == found["new"].schema
    assert rows_in(files, found["old"]) == [{"x": 1, "y": None}]
    assert sorted(rows_in(files, found["new"]), key=lambda row: row["y"]) == [
        {"x": 2.5, "y": "a"},
        {"x": None, "y": "b"},
    ]
    assert (found["old"].own_columns, set(found["new"].own_columns)) == (("x",), {"x", "y"})


def test_files_whose_types_clash_are_left_as_they_are(files):
    clashing = {add(files, "mixed", x=[1]).name, add(files, "mixed", x=["a"]).name}
    add(files, x=[1])
    add(files, x=[2])
    compact(files)
    assert clashing < names(files) and sorted(part.rows for part in files.parts()) == [1, 1, 2]


def test_files_grow_to_the_target_and_one_of_half_of_it_is_left_alone(files, monkeypatch):
    (size,) = {add(files, n=[1]).bytes for _ in range(7)}
    before = names(files)
    monkeypatch.setattr(compaction, "TARGET_BYTES", 2 * size)
    compact(files)
    assert names(files) == before
    monkeypatch.setattr(compaction, "TARGET_BYTES", 3 * size)
    compact(files)
    assert sorted(part.rows for part in files.parts()) == [1, 3, 3]
    assert len(before & names(files)) == 1
    monkeypatch.setattr(compaction, "TARGET_BYTES", 1)
    add(files, n=[0.5])
    compact(files)
    assert [str(part.schema.field("n").type) for part in files.parts()] == ["double"] * 4


def test_a_double_goes_without_a_rewrite_of_the_files_that_hold_none(files, monkeypatch):
    monkeypatch.setattr(compaction, "TARGET_BYTES", 1)
    sound = add(files, point=["p", "q"], replication=[0, 1], status=["ok", "ok"])
    add(files, point=["q", "q"], replication=[0, 1], status=["ok", "failed"])
    compact(files)
    assert sound.name in names(files) and sum(part.rows for part in files.parts()) == 3


def test_sources_that_a_killed_merge_left_do_not_count_and_are_tidied_away(files, monkeypatch):
    small = [add(files, n=[1]), add(files, n=[2])]
    with monkeypatch.context() as patch:
        patch.setattr(Store, "delete", lambda *_: None)
        merged = merge(files, small)
    assert names(files) == {merged.name} and len(files.store.entries(files.folder)) == 3
    files.tidy()
    assert list(files.store.entries(files.folder)) == [merged.name]


def test_a_listing_that_misses_a_merged_file_and_its_sources_is_taken_again(files, monkeypatch):
    merged = merge(files, [add(files, n=[1])])
    entries, listings = Store.entries, [{}]
    monkeypatch.setattr(Store, "entries", lambda *a: listings.pop() if listings else entries(*a))
    assert names(files) == {merged.name}


def test_a_reader_starts_again_when_a_file_is_merged_under_it_but_not_for_ever(files, monkeypatch):
    monkeypatch.setattr(parts, "_READ_ATTEMPTS", 3)
    old = add(files, n=[1])
    new = merge(files, [old])
    attempts = iter([old, old, new, old, old, old, new])
    assert retrying_after_merges(lambda: rows_in(files, next(attempts))) == [{"n": 1}]
    with pytest.raises(MergedMeanwhile):
        retrying_after_merges(lambda: rows_in(files, next(attempts)))


def test_a_changed_value_is_found_by_its_checksum(files):
    part = add(files, seconds=[1.5])
    (path,) = Path("lake").rglob("*.parquet")
    content, column = bytearray(path.read_bytes()), part.footer.row_group(0).column(0)
    content[column.data_page_offset + column.total_compressed_size - 1] ^= 1
    path.write_bytes(content)
    with pytest.raises(LakeError, match="is damaged"):
        rows_in(files, part)
