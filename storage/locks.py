"""One writer a study. A writer that is killed never blocks the next."""

import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import filelock
import psutil

from storage.errors import LakeError, WriteError
from storage.lake import Lake

RENEW_EVERY_SECONDS = 2.0
#: A lease that is not renewed for this long belongs to a writer that is gone.
LEASE_SECONDS = 12.0


class StudyBusy(LakeError):
    """Another process holds the study's lock."""


class StudyLock(Protocol):
    def acquire(self) -> bool: ...

    def release(self) -> None: ...

    def check(self) -> None:
        """Raise unless the lock is still ours."""


@contextmanager
def locked(lake: Lake, study: str) -> Iterator[StudyLock]:
    lock: StudyLock = _DiskLock(lake, study) if lake.store.is_local else _Lease(lake, study)
    try:
        if not lock.acquire():
            raise StudyBusy(
                f"study {study!r} in {lake.name} is being written by another run; "
                "wait for it to end, or give this one another name"
            )
        yield lock
    finally:
        lock.release()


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


class _DiskLock:
    """The operating system's lock, which ends with the process that holds it."""

    def __init__(self, lake: Lake, study: str) -> None:
        self._store = lake.store
        self._path = f"{lake.locks_folder(study)}/lock"
        self._lock = filelock.FileLock(self._store.full(self._path), thread_local=False)

    def acquire(self) -> bool:
        with self._store.changing(self._path):
            Path(self._lock.lock_file).parent.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(blocking=False)
            except filelock.Timeout:
                return False
        return True

    def release(self) -> None:
        self._lock.release()

    def check(self) -> None:
        pass


class _Lease:
    """For object stores, which have no locks.

    Each contender writes a lease and then looks for others, so of two at least one sees the other
    and gives way. Leases are judged by whether they are renewed, never by comparing clocks.
    """

    def __init__(self, lake: Lake, study: str) -> None:
        self._store = lake.store
        self._folder = lake.locks_folder(study)
        self._path = f"{self._folder}/{uuid.uuid4().hex}.json"
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._renew_regularly, daemon=True)

    def acquire(self) -> bool:
        self._write()
        self._renewer.start()
        others = {f"{self._folder}/{name}" for name in self._store.entries(self._folder)}
        return all(self._clear_if_stale(path) for path in others - {self._path})

    def release(self) -> None:
        self._released.set()
        if self._renewer.is_alive():
            self._renewer.join()
        with suppress(LakeError):
            self._store.delete(self._path)

    def check(self) -> None:
        if not self._store.exists(self._path):
            raise WriteError(
                f"{self._store.name}: another run took over the study while this one was out of "
                "touch, so this one has stopped"
            )

    def _clear_if_stale(self, path: str) -> bool:
        with suppress(FileNotFoundError, ValueError):
            seen = self._store.read_json(path)
            alive = is_alive(seen)
            deadline = time.monotonic() + LEASE_SECONDS
            while alive is None and time.monotonic() < deadline:
                time.sleep(RENEW_EVERY_SECONDS / 4)
                alive = True if self._store.read_json(path) != seen else None
            if alive:
                return False
        self._store.delete(path)
        return True

    def _write(self) -> None:
        # Not staged with the study's files: the holder of the lock clears those away.
        self._store.write_json(self._path, {**this_process(), "renewed": time.time()}, "staging")

    def _renew_regularly(self) -> None:
        while not self._released.wait(RENEW_EVERY_SECONDS):
            with suppress(LakeError):
                self.check()
                self._write()
