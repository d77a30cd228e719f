import errno
import json
import os
import resource
import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import farm
from storage import writer
from storage.compaction import compact
from storage.lake import Lake
from storage.locks import locked
from storage.parts import StudyFiles
from tests.support import (
    cli,
    essentials,
    finish,
    noisy_design,
    records,
    set_trouble,
    spawn,
    stored,
    undisturbed,
    write,
)

pytestmark = pytest.mark.usefixtures("here")

# A run that retries failures, adds rows and merges, killed before and after each change it makes.
KILLED_AT_EVERY_STEP = """
import itertools, os, shutil, signal
import farm.execution.running
from storage.store import Store

for step in itertools.count():
    shutil.copytree("lake", f"killed-{step}")
    if os.fork() == 0:
        steps = itertools.count()

        def deadly(method):
            def call(*arguments):
                if next(steps) == step:
                    os.kill(os.getpid(), signal.SIGKILL)
                return method(*arguments)
            return call

        Store._sync, Store.delete = deadly(Store._sync), deadly(Store.delete)
        farm.run("study.yaml", lake=f"killed-{step}", inline=True, progress=False)
        os._exit(0)
    if os.wait()[1] != signal.SIGKILL:
        break
"""

RUN_AND_STATUS = """
from pathlib import Path
from farm.cli import farm

try:
    farm("run study.yaml --lake disk/lake --inline --replications 20".split())
except SystemExit as end:
    Path("code").write_text(str(end.code))
farm("status --lake disk/lake --format json".split())
"""


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_driver_killed_at_any_step_loses_and_doubles_nothing():
    set_trouble({"1/2": "raise"})
    farm.run(noisy_design(), replications=5, inline=True)
    set_trouble({})
    subprocess.run([sys.executable, write("kill.py", KILLED_AT_EVERY_STEP)], check=True)
    lakes = list(Path().glob("killed-*"))
    assert len(lakes) > 10
    for lake in lakes:
        kept = [row for row in essentials(stored(lake=lake)) if row[2] == "ok"]
        assert len(set(kept)) == len(kept) >= 9
        farm.run("study.yaml", lake=lake, inline=True, progress=False)
        assert essentials(stored(lake=lake)) == undisturbed()
        assert pq.read_table(lake / "results").num_rows == 20
        assert not list(lake.rglob("*.tmp"))


def test_a_file_too_large_for_the_disk_is_a_clear_error():
    farm.run(noisy_design(), inline=True)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    _, message = finish(
        spawn("run", "study.yaml", "--inline", "--replications", 3000, preexec_fn=limit), 1
    )
    assert "cannot be written: file too large" in message
    assert "Traceback" not in message
    farm.run("study.yaml", inline=True, replications=3000)
    assert essentials(stored()) == undisturbed(replications=3000)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        ("cat /dev/zero > disk/filler", "no space left on device"),
        ("mount -o remount,ro disk", "read-only file system"),
    ],
)
def test_a_full_or_read_only_disk_is_a_clear_error_and_the_lake_still_opens(here, spoil, cause):
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("needs a mount namespace")
    farm.run(noisy_design(), inline=True)
    write("both.py", RUN_AND_STATUS)
    script = f"""
        mkdir disk && mount -t tmpfs -o size=1m none disk && cp -r lake disk/ && {spoil}
        '{sys.executable}' both.py 2> message
    """
    (status,) = json.loads(subprocess.check_output([*private, script]))
    assert cause in (here / "message").read_text()
    assert "Traceback" not in (here / "message").read_text()
    assert ((here / "code").read_text(), status["ok"]) == ("1", 20)


@pytest.mark.parametrize("fault", ["truncated", "flipped", "text", "parquet", "copy"])
def test_a_bad_file_is_named_with_the_way_to_recover(fault):
    farm.run(noisy_design(), inline=True)
    (bad,) = Path("lake").rglob("*.parquet")
    content = bad.read_bytes()
    if fault == "truncated":
        bad.write_bytes(content[:500])
    elif fault == "flipped":
        bad.write_bytes(content[:40] + bytes([content[40] ^ 1]) + content[41:])
    elif fault == "parquet":
        pq.write_table(pa.table({"x": [1]}), bad := bad.with_name("theirs.parquet"))
    else:
        (bad := bad.with_name("stray.parquet")).write_bytes(
            content if fault == "copy" else b"hello"
        )
    for command in (
        ["summary", "study"],
        ["query", "FROM noisy"],
        ["run", "study.yaml", "--inline"],
    ):
        message = cli(*command, code=2).stderr
        assert str(bad) in message
        assert "Move it out of the lake" in message
    bad.unlink()
    farm.run("study.yaml", inline=True)
    assert essentials(stored()) == undisturbed()


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.EIO])
def test_a_folder_need_not_have_fsync_but_a_failing_disk_stops_the_run(monkeypatch, code):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)
    if code == errno.EIO:
        assert "input/output error" in cli("run", noisy_design(), "--inline", code=1).stderr
    else:
        farm.run(noisy_design(), inline=True)
        assert essentials(stored()) == undisturbed()


def test_a_file_that_cannot_be_opened_is_not_called_damaged():
    farm.run(noisy_design(), inline=True)
    files = StudyFiles(Lake("lake"), "noisy", "study")
    (part,) = files.parts()
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, limits[1]))
    try:
        with pytest.raises(farm.LakeError, match="cannot be read now: too many open files"):
            files.row_group(part, 0)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_stale_handle_on_a_shared_disk_is_tried_again(monkeypatch):
    farm.run(noisy_design(), inline=True)
    faults, open_file = [errno.ESTALE] * 2, pq.ParquetFile

    def stale_at_first(*arguments, **options):
        if faults:
            raise OSError(faults.pop(), "stale")
        return open_file(*arguments, **options)

    monkeypatch.setattr(pq, "ParquetFile", stale_at_first)
    assert (len(farm.rows("study")), faults) == (20, [])


def test_a_damaged_record_of_a_run_is_named_and_mended_by_the_next():
    farm.run(noisy_design(), inline=True)
    write("lake/runs/study=study/000001.json", "{")
    assert "000001.json: is damaged" in cli("summary", "study", code=2).stderr
    assert farm.run("study.yaml", inline=True).summary()["n"][0] == 10


def test_a_newer_lake_is_refused_and_untouched():
    farm.run(noisy_design(), inline=True)
    write("lake/format.json", '{"format": 2}')
    before = snapshot("lake")
    for command in (["run", "study.yaml"], ["status"], ["compact"], ["query", "FROM noisy"]):
        assert "has format 2" in cli(*command, code=2).stderr
    assert snapshot("lake") == before


@pytest.mark.parametrize("name", ["04", "a b=c%41", "größe", "..hidden", "it's", "*"])
def test_a_study_keeps_its_name_and_its_place(name):
    farm.run(noisy_design(), name=name, inline=True)
    assert records("query", "SELECT DISTINCT study FROM noisy") == [{"study": name}]
    assert records("status", name)[0]["study"] == name
    assert len(list(Path("lake/results/kernel=noisy").iterdir())) == 1


def test_readers_see_each_row_once_while_files_are_written_and_merged(monkeypatch):
    monkeypatch.setattr(writer, "MERGE_EVERY_FILES", 3)
    lake = Lake("lake")
    files = StudyFiles(lake, "counting", "study")

    def count_up():
        with locked(lake, "study") as lock, writer.RowWriter(files, "only", lock) as rows:
            for number in range(1, 60):
                rows.add(pa.table({"number": [number]}))
                rows.flush()
                threading.Event().wait(0.02)
        compact(files)

    files.write([pa.table({"number": [0]})], pa.schema({"number": pa.int64()}), "only")
    counter = threading.Thread(target=count_up)
    counter.start()
    while counter.is_alive():
        numbers = list(farm.query("FROM counting ORDER BY number")["number"])
        assert numbers == list(range(len(numbers)))
    assert [part.rows for part in files.parts()] == [60]


def test_compact_merges_what_an_unfinished_run_left():
    lake = Lake("lake")
    farm.run(noisy_design(), inline=True)
    files = StudyFiles(lake, "noisy", "study")
    (whole,) = files.parts()
    for row in range(20):
        files.write([files.row_group(whole, 0).slice(row, 1)], whole.schema, whole.lineage)
    lake.store.delete(files.path(whole.name))
    with locked(lake, "study"):
        assert "left 'study' alone" in cli("compact").stderr
    (done,) = records("compact", "study")
    assert (done["files_before"], done["files_after"]) == (20, 1)
    assert essentials(stored()) == undisturbed()
