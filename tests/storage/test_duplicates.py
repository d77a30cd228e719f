import numpy as np
import pyarrow as pa
import pytest

import farm
from storage import compaction, parts
from storage.lake import Lake
from storage.parts import StudyFiles
from tests.support import essentials, noisy_design, stored, undisturbed

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize("target_bytes", [1, 2**28], ids=["large files", "small files"])
@pytest.mark.parametrize("seed", range(4))
def test_merging_leaves_each_replication_once_and_prefers_a_success(
    monkeypatch, seed, target_bytes
):
    monkeypatch.setattr(compaction, "TARGET_BYTES", target_bytes)
    monkeypatch.setattr(parts, "ROWS_A_GROUP", 7)
    rng = np.random.default_rng(seed)
    files = StudyFiles(Lake("lake"), "oven", "study")
    expected = {}
    for lineage in "aaabb":
        size = rng.integers(1, 30)
        rows = pa.table(
            {
                "lineage": [lineage] * size,
                "point": rng.choice(["p", "q", "r"], size),
                "replication": rng.choice([*range(8), 99_999_999], size),
                "status": rng.choice(["ok", "failed"], size),
            }
        )
        files.write([rows], rows.schema, lineage)
        for *key, status in (row.values() for row in rows.to_pylist()):
            expected[tuple(key)] = max(status, expected.get(tuple(key), "failed"))
    compaction.compact(files)
    found = farm.query("SELECT lineage, point, replication, status FROM oven").to_numpy().tolist()
    assert sorted(found) == sorted([*key, status] for key, status in expected.items())


@pytest.mark.parametrize(("second", "total"), [([3, 4], 5), ([2, 3], 4), ([1], 3)])
def test_stretches_that_touch_are_no_doubles_and_one_shared_row_is(second, total):
    files = StudyFiles(Lake("lake"), "oven", "study")
    for numbers in ([0, 1, 2], second):
        rows = pa.Table.from_pylist(
            [{"point": "p", "replication": n, "status": "ok"} for n in numbers]
        )
        files.write([rows], rows.schema, "only")
    compaction.compact(files)
    assert [part.rows for part in files.parts()] == [total]


@pytest.mark.filterwarnings("ignore:.*kept, but not used")
@pytest.mark.parametrize("mend", [lambda: farm.run("study.yaml", inline=True), farm.compact])
def test_a_run_or_compact_mends_a_study_that_was_written_twice(mend):
    farm.run(noisy_design(), inline=True)
    files = StudyFiles(Lake("lake"), "noisy", "study")
    (whole,) = files.parts()
    files.write(files.batches(whole), whole.schema, whole.lineage)
    mend()
    assert (
        essentials(stored()) == essentials(farm.rows("study").to_dict("records")) == undisturbed()
    )
    assert len(files.parts()) == 1
