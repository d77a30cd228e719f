"""The cache's lock: one process fills an entry while the others wait, though never for long."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

#: Whoever holds the lock for longer may be frozen. Doing the work twice costs nothing but time.
LONGEST_WAIT_SECONDS = 120.0
#: Without `flock`, a process that is killed on another host holds the others up for this long.
LEASE_SECONDS = 12.0


@contextmanager
def cache_lock(stem: Path) -> Iterator[bool]:
    """Yields whether the lock was got. Its file is `stem` with a suffix."""
    lock = _acquired(stem)
    try:
        yield lock is not None
    finally:
        if lock is not None:
            with suppress(OSError):
                lock.release()


def _acquired(stem: Path) -> filelock.BaseFileLock | None:
    # filelock's own fallback is a marker, which a killed process leaves to other hosts for ever.
    for lock in (
        filelock.FileLock(f"{stem}.lock", fallback_to_soft=False),
        filelock.SoftFileLease(f"{stem}.lease", lease_duration=LEASE_SECONDS),
    ):
        try:
            lock.acquire(timeout=LONGEST_WAIT_SECONDS)
        except filelock.Timeout:
            break
        except OSError:
            continue
        return lock
    return None
