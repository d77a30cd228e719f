"""Measuring whole commands, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from farm.engine.on_ray.private_ray import quiet_environment, scratch_folder

FARM = str(Path(sys.executable).with_name("farm"))


@dataclass(frozen=True)
class Usage:
    seconds: float
    #: Peak resident memory, in bytes, of the process itself and with all its descendants.
    own_memory: int
    total_memory: int
    most_descendants: int


def seconds_of(*command: str | Path, environment: Mapping[str, str] | None = None) -> float:
    started = time.perf_counter()
    subprocess.run(
        command, env={**os.environ, **(environment or {})}, check=True, capture_output=True
    )
    return time.perf_counter() - started


def usage_of(*command: str | Path, environment: Mapping[str, str] | None = None) -> Usage:
    """Memory is sampled, ten times a second."""
    started, own, total, most = time.perf_counter(), 0, 0, 0
    with tempfile.TemporaryFile() as output:
        variables = {**os.environ, **(environment or {})}
        process = psutil.Popen(command, stdout=output, stderr=output, env=variables)
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                descendants = process.children(recursive=True)
                most = max(most, len(descendants))
                total = max(total, sum(p.memory_info().rss for p in [process, *descendants]))
            time.sleep(0.1)
        if process.returncode:
            output.seek(0)
            raise RuntimeError(output.read().decode())
    return Usage(time.perf_counter() - started, own, total, most)


@contextmanager
def peer_ray_environment() -> Iterator[dict[str, str]]:
    """Keeps a peer's own Ray on loopback and away from the outside, as ours is."""
    scratch = scratch_folder()
    try:
        root = str(Path(__file__).parent.parent)
        yield quiet_environment(scratch) | {"RAY_TMPDIR": str(scratch), "PYTHONPATH": root}
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def driver_seconds() -> float:
    """The processor time of this process and of its relay."""
    driver = psutil.Process()
    relays = [child for child in driver.children() if "farm.engine.on_ray.relay" in child.cmdline()]
    return sum(sum(process.cpu_times()[:2]) for process in [driver, *relays])
