"""One writer a study. A writer that is killed never blocks the next, and one that was replaced
adds nothing.

A writer checks its lease after a draft is whole and before it becomes a file. A new writer ends the
old lease, deletes the drafts, and only then looks at the rows. So wherever the old one was
suspended, its file is either among those that the new one sees, or never appears.
"""

import json
import socket
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import filelock
import psutil

from storage.errors import LakeError, WriteError
from storage.lake import Lake

RENEW_EVERY_SECONDS = 2.0
#: A lease that is not renewed for this long belongs to a writer that is gone.
LEASE_SECONDS = 12.0


class StudyBusy(LakeError):
    """Another process holds the study's lock."""


@contextmanager
def locked(lake: Lake, study: str) -> Iterator["StudyLock"]:
    """Hold the study's lock. Meanwhile `lake` writes the study's files only while it is ours."""
    store, staging = lake.store, lake.staging_folder(study)
    lock = StudyLock(lake, study)
    with ExitStack() as held:
        held.callback(lock.release)
        if not lock.acquire():
            raise StudyBusy(
                f"study {study!r} in {lake.name} is being written by another run; "
                "wait for it to end, or give this one another name"
            )
        store.guards[staging] = lock.check
        held.callback(store.guards.pop, staging, None)
        for draft in store.entries(staging):
            store.delete(f"{staging}/{draft}")
        yield lock


def this_process() -> dict[str, Any]:
    """Enough to tell later whether this process still lives; process ids are reused."""
    process = psutil.Process()
    return {"host": socket.gethostname(), "pid": process.pid, "born": process.create_time()}


def is_alive(process: dict[str, Any]) -> bool | None:
    """Whether a process that `this_process` described lives; None if it is on another host."""
    if process["host"] != socket.gethostname():
        return None
    try:
        found = psutil.Process(process["pid"])
        same = abs(found.create_time() - process["born"]) < 2
        return same and found.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class StudyLock:
    """A lease, and the operating system's lock as well where there is one.

    That lock answers at once, but is not enough: a shared disk may have it on some nodes only, or
    keep each node's locks to that node.

    Each contender writes a lease and then looks for others, so of two at least one sees the other
    and gives way. Leases are judged by whether they are renewed, never by comparing clocks.
    """

    def __init__(self, lake: Lake, study: str) -> None:
        self._store = lake.store
        self._study = study
        self._folder = lake.locks_folder(study)
        self._name = f"{uuid.uuid4().hex}.json"
        self._flock: filelock.BaseFileLock | None = None
        self._renewed = _clocks()
        self._lapsed = False
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._renew_regularly, daemon=True)

    def acquire(self) -> bool:
        if self._store.is_local and self._is_flocked_by_another():
            return False
        self._renewed = _clocks()
        self._renew()
        self._store.overwrite(self._token(self._name), b"")
        self._renewer.start()
        leases = {name for name in self._store.entries(self._folder) if name.endswith(".json")}
        others = leases - {self._name}
        if self._any_is_renewed(others):
            return False
        for name in others:
            self._end(name)
        return True

    def release(self) -> None:
        self._released.set()
        if self._renewer.is_alive():
            self._renewer.join(LEASE_SECONDS)
        with suppress(LakeError):
            self._end(self._name)
        if self._flock is not None:
            with suppress(OSError):
                self._flock.release()

    def check(self) -> None:
        """Raise unless the lock is still ours."""
        if not self._store.exists(self._token(self._name)):
            raise WriteError(
                f"{self._store.name}: another run took over the study while this one was out of "
                "touch, so this one has stopped"
            )
        if self._has_lapsed():
            raise WriteError(
                f"{self._store.name}: this run did not renew its lease on {self._study!r} for "
                f"{LEASE_SECONDS:g} s, as it was suspended or cut off, so it has stopped. "
                "Run the same design again to go on"
            )

    def _is_flocked_by_another(self) -> bool:
        # filelock's own fallback is a marker, which a killed run leaves to other hosts for ever.
        path = self._store.full(f"{self._folder}/lock")
        flock = filelock.FileLock(path, thread_local=False, fallback_to_soft=False)
        try:
            flock.acquire(blocking=False)
        except filelock.Timeout:
            return True
        except OSError:
            return False  # no locks here; if the disk is at fault, writing the lease will say so
        self._flock = flock
        return False

    def _token(self, name: str) -> str:
        """A file that is written once. A late renewal can bring a lease back, but never this."""
        return f"{self._folder}/_{name}"

    def _end(self, name: str) -> None:
        self._store.delete(self._token(name))
        self._store.delete(f"{self._folder}/{name}")

    def _any_is_renewed(self, names: set[str]) -> bool:
        watched = {
            name: lease
            for name in names
            if (lease := self._read(name)) is not None and not _is_of_dead_process(lease)
        }
        started, warned = time.monotonic(), False
        while watched and (waited := time.monotonic() - started) < LEASE_SECONDS:
            if waited > 2 * RENEW_EVERY_SECONDS and not warned:
                warned = True
                warnings.warn(
                    f"{self._study}: waiting up to {LEASE_SECONDS:g} s for the lease of a run "
                    "that has gone silent",
                    stacklevel=2,
                )
            time.sleep(RENEW_EVERY_SECONDS / 4)
            for name, before in list(watched.items()):
                if (lease := self._read(name)) is None:
                    del watched[name]
                elif lease != before:
                    return True
        return False

    def _read(self, name: str) -> bytes | None:
        try:
            return self._store.read_bytes(f"{self._folder}/{name}")
        except FileNotFoundError:
            return None

    def _has_lapsed(self) -> bool:
        """For good, once it has. With the system's lock, a run may sleep as long as it likes."""
        silence = max(now - then for now, then in zip(_clocks(), self._renewed, strict=True))
        if silence > LEASE_SECONDS and self._flock is None:
            self._lapsed = True
        return self._lapsed

    def _renew(self) -> None:
        began = _clocks()
        lease = {**this_process(), "renewed": time.time()}
        self._store.overwrite(f"{self._folder}/{self._name}", json.dumps(lease).encode())
        if not self._has_lapsed():
            self._renewed = began

    def _renew_regularly(self) -> None:
        while not self._released.wait(RENEW_EVERY_SECONDS):
            with suppress(LakeError):
                self.check()
                self._renew()


def _clocks() -> tuple[float, float]:
    """The first stands still while the machine sleeps, and the second can be set back."""
    return time.monotonic(), time.time()


def _is_of_dead_process(lease: bytes) -> bool:
    try:
        return is_alive(json.loads(lease)) is False
    except (ValueError, KeyError, TypeError):  # it is being written
        return False
