import errno
import fcntl
import os
import subprocess
import sys

import pytest

from kernels.core.compiling import locking
from kernels.core.compiling.locking import cache_lock

KILLED_ON_ANOTHER_HOST = """
import errno, fcntl, os, socket
from pathlib import Path
from kernels.core.compiling import locking

def flock(*_):
    raise OSError(errno.ENOSYS, "no flock")

fcntl.flock, socket.gethostname, locking.LEASE_SECONDS = flock, lambda: "another-host", 0.5
with locking.cache_lock(Path("function")) as is_held:
    os._exit(not is_held)
"""


def break_flock(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("code", [None, errno.ENOSYS, errno.ENOLCK])
def test_one_process_compiles_and_the_others_wait_only_so_long(here, monkeypatch, code):
    if code:
        break_flock(monkeypatch, code)
    monkeypatch.setattr(locking, "LONGEST_WAIT_SECONDS", 0.2)
    with cache_lock(here / "function") as first, cache_lock(here / "function") as second:
        assert (first, second) == (True, False)
    with cache_lock(here / "function") as later:
        assert later


def test_without_flock_a_killed_compiler_does_not_hang_the_next(here, monkeypatch):
    subprocess.run([sys.executable, "-c", KILLED_ON_ANOTHER_HOST], check=True)
    assert (here / "function.lease").exists()
    break_flock(monkeypatch, errno.ENOSYS)
    monkeypatch.setattr(locking, "LEASE_SECONDS", 0.5)
    with cache_lock(here / "function") as is_held:
        assert is_held
