"""Locks on disks with and without `flock`, and on S3. Every other run seems to be far away."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa
import pytest

import farm
from storage import locks
from storage.compaction import merge
from storage.errors import WriteError
from storage.lake import Lake
from storage.locks import StudyBusy, is_alive, locked
from storage.parts import StudyFiles
from storage.store import Store
from tests.support import essentials, noisy_design, stored, undisturbed, wait_until, write

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*gone silent")]

ROW = pa.table({"number": [1]})

KILLED_ON_ANOTHER_HOST = """
import errno, fcntl, os, socket
from storage.lake import Lake
from storage.locks import locked

def flock(*_):
    raise OSError(errno.ENOSYS, "no flock")

fcntl.flock, socket.gethostname = flock, lambda: "another-host"
with locked(Lake("lake"), "study"):
    os._exit(0)
"""


@pytest.fixture(autouse=True)
def quick_leases(monkeypatch):
    monkeypatch.setattr(locks, "RENEW_EVERY_SECONDS", 0.1)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 60)
    monkeypatch.setattr(locks, "is_alive", lambda process: None)


def break_flock(monkeypatch, code):
    """Without a code every lock is granted, as it is between nodes that keep theirs local."""

    def flock(*_):
        if code:
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.fixture(params=["s3", "no flock", "local flock"])
def lake(request, monkeypatch):
    if request.param == "s3":
        return request.getfixturevalue("s3_lake")
    break_flock(monkeypatch, errno.ENOSYS if request.param == "no flock" else None)
    return "lake"


def suspend(lock):
    lock._released.set()
    lock._renewer.join()


def take_over(lake, monkeypatch, then=lambda files: None):
    """Wait out a silent lease. Both runs' own clocks then say that no lease has lapsed."""
    opened, watch = Lake(lake), locks.StudyLock._any_is_renewed

    def briefly(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(locks, "LEASE_SECONDS", 0.1)
            return watch(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(locks.StudyLock, "_any_is_renewed", briefly)
        patch.setattr(locks.StudyLock, "_has_lapsed", lambda self: False)
        with locked(opened, "study"):
            then(StudyFiles(opened, "counting", "study"))


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_needs_no_flock(monkeypatch, code):
    break_flock(monkeypatch, code)
    farm.run(noisy_design(), inline=True)
    assert essentials(stored()) == undisturbed()


def test_without_flock_a_killed_run_blocks_other_hosts_only_for_its_lease(monkeypatch):
    subprocess.run([sys.executable, "-c", KILLED_ON_ANOTHER_HOST], check=True)
    break_flock(monkeypatch, errno.ENOSYS)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 1)
    with pytest.warns(match="waiting up to 1 s"), locked(Lake("lake"), "study"):
        pass
    assert not list(Path("lake/locks").rglob("*.json"))


def test_a_live_run_keeps_others_out(lake):
    with locked(Lake(lake), "study") as first:
        with pytest.raises(StudyBusy), locked(Lake(lake), "study"):
            pass
        first.check()
    with locked(Lake(lake), "study"):
        pass


def test_a_node_without_flock_sees_a_run_that_has_it(monkeypatch):
    with locked(Lake("lake"), "study"), monkeypatch.context() as patch:
        break_flock(patch, errno.ENOLCK)
        with pytest.raises(StudyBusy), locked(Lake("lake"), "study"):
            pass


def test_a_renewal_that_lands_after_a_takeover_does_not_bring_the_lease_back(lake, monkeypatch):
    with locked(Lake(lake), "study") as first:
        suspend(first)
        first.check()
        take_over(lake, monkeypatch)
        first._renew()
        with pytest.raises(WriteError, match="took over"):
            first.check()


@pytest.mark.parametrize("has_flock", [False, True])
def test_a_holder_that_missed_its_renewal_stops_unless_it_has_flock(monkeypatch, has_flock):
    if not has_flock:
        break_flock(monkeypatch, errno.ENOLCK)
    with locked(Lake("lake"), "study") as lock, ExitStack() as expected:
        suspend(lock)
        steady, wall = locks._clocks()
        # A laptop's steady clock does not count its sleep.
        monkeypatch.setattr(locks, "_clocks", lambda: (steady, wall + 61))
        lock._renew()
        if not has_flock:
            expected.enter_context(pytest.raises(WriteError, match="did not renew its lease"))
        lock.check()


@pytest.mark.parametrize("merging", [False, True], ids=["writing", "merging"])
@pytest.mark.parametrize("moment", ["before its draft", "after its check"])
def test_a_holder_that_wakes_after_a_takeover_adds_nothing(lake, monkeypatch, merging, moment):
    def successor(files):
        if merging:
            merge(files, files.parts())
        else:
            files.write([ROW], ROW.schema, "only")

    opened = Lake(lake)
    files = StudyFiles(opened, "counting", "study")
    with locked(opened, "study") as first:
        parts = [files.write([ROW], ROW.schema, "only")] if merging else []
        suspend(first)

        def check_and_sleep():
            first.check()
            take_over(lake, monkeypatch, successor)

        if moment == "after its check":
            opened.store.guards[files.staging] = check_and_sleep
        else:
            check_and_sleep()
        with pytest.raises(WriteError, match="took over"):
            files.write([ROW], ROW.schema, "only", replaces=parts)
        with pytest.raises(WriteError, match="took over"):
            opened.write_run("study", 1, {})
    assert len(farm.query("FROM counting", lake=lake)) == 1


def test_a_renewal_that_hangs_does_not_hang_the_run(monkeypatch):
    hanging, freed = threading.Event(), threading.Event()
    with locked(Lake("lake"), "study") as lock:
        monkeypatch.setattr(Store, "overwrite", lambda *_: hanging.set() or freed.wait())
        monkeypatch.setattr(locks, "LEASE_SECONDS", 0.1)
        wait_until(hanging.is_set)
    assert lock._renewer.is_alive()
    freed.set()


def test_a_process_lives_only_if_it_is_the_same_one_on_this_host():
    me = locks.this_process()
    changes = [{}, {"born": me["born"] + 2.5}, {"pid": 2**22 + 1}, {"host": "another-host"}]
    assert [is_alive(me | change) for change in changes] == [True, False, False, None]


def test_the_lease_and_drafts_of_a_dead_process_go_at_once(monkeypatch):
    monkeypatch.setattr(locks, "is_alive", is_alive)
    monkeypatch.setattr(locks, "time", SimpleNamespace(monotonic=time.monotonic, time=time.time))
    dead = json.dumps(locks.this_process() | {"born": 0})
    left = [write(f"lake/locks/study=study/{name}", dead) for name in ("old.json", "_old.json")]
    left.append(write("lake/staging/study=study/draft.tmp", ""))
    others = write("lake/staging/study=other/draft.tmp", "")
    with locked(lake := Lake("lake"), "study"):
        assert not any(path.exists() for path in left) and others.exists()
    lake.write_run("study", 1, {})  # its check went with the lock


@pytest.mark.parametrize(("then", "waited"), [("ends", 3), ("is renewed", 3), ("stays", 60)])
def test_another_hosts_lease_is_watched_until_it_changes_or_runs_out(monkeypatch, then, waited):
    def sleep(seconds):
        clock.append(clock[-1] + 1)
        if len(clock) == 4 and then != "stays":
            lease.unlink() if then == "ends" else lease.write_text("renewed")

    clock, lease = [1000], write("lake/locks/study=study/theirs.json", "half written")
    steady = SimpleNamespace(monotonic=lambda: clock[-1], time=lambda: 0, sleep=sleep)
    monkeypatch.setattr(locks, "time", steady)
    with suppress(StudyBusy), locked(Lake("lake"), "study"):
        assert then != "is renewed"
    assert (clock[-1] - 1000, lease.exists()) == (waited, then == "is renewed")


def test_renewals_keep_a_lease_and_a_lapse_is_for_good(monkeypatch):
    break_flock(monkeypatch, errno.ENOLCK)
    now = 0
    monkeypatch.setattr(locks, "_clocks", lambda: (now, 0))
    with locked(Lake("lake"), "study") as lock:
        suspend(lock)
        for now in (60, 120):  # noqa: B007
            lock._renew()
            lock.check()
        for now in (181, 121):  # noqa: B007
            with pytest.raises(WriteError, match="did not renew"):
                lock.check()
