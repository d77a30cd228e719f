"""The processes that a user's code starts. They end at its time limit, or with their worker.

Run as a script, it cleans up after a worker, however that ended.
"""

import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import suppress
from functools import cache

import psutil

#: Inherited by every process that a replication starts, even one whose parent has gone.
MARK_VARIABLE = "FARM_STARTED_BY"


@cache
def mark() -> str:
    return uuid.uuid4().hex


def descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def end_children(spared: set[psutil.Process]) -> None:
    """All that this process has started, but `spared` and the helpers of multiprocessing."""
    for process in (descendants() | _marked(mark())) - spared:
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(process.cmdline()):
                process.kill()


@cache
def clean_up_after_exit(folder: str) -> None:
    """For a worker, which may be killed. Its children and `folder` then go too."""
    with suppress(OSError):
        os.setpgid(0, 0)
    watched, held = os.pipe()
    os.register_at_fork(after_in_child=lambda: os.dup2(os.open(os.devnull, os.O_RDONLY), held))
    # A shell does the waiting, since it takes next to no memory. It is no child of the worker,
    # because Ray ends those.
    script = 'exec 3<&0; (read -r _ <&3; exec "$@") &'
    arguments = [sys.executable, "-P", __file__, str(os.getpid()), mark(), folder]
    subprocess.run(
        ["sh", "-c", script, "sh", *arguments],
        stdin=watched,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        env={name: value for name, value in os.environ.items() if name != MARK_VARIABLE},
        check=False,
    )
    os.close(watched)


def _marked(value: str) -> set[psutil.Process]:
    found = psutil.process_iter(["environ"])
    marked = {p for p in found if (p.info["environ"] or {}).get(MARK_VARIABLE) == value}
    return marked - {psutil.Process()}


def _clean_up(worker: int, value: str, folder: str) -> None:
    with suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    for process in _marked(value):
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _clean_up(int(sys.argv[1]), sys.argv[2], sys.argv[3])
