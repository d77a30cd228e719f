"""The Ray engine, as the driver sees it.

Ray itself runs in a child process, the relay. Ray reads its settings when it is imported, prints
from native code, and ends its own process when a head is lost. Kept apart, it can do none of that
to a notebook or to the process that writes the lake.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, Self

from farm.design.kernel.references import Registered
from farm.design.loading import Design
from farm.engine.large_objects import LargeObjects
from farm.engine.on_ray import messages
from farm.engine.work import Chunk, Demand, Job, Lost, Outcome
from farm.errors import InputError, RunError
from farm.installation import PACKAGES, ROOT
from kernels.core.words import counted

#: A cluster's head that is silent for this long counts as lost.
SILENCE_SECONDS = 60.0
STOP_SECONDS = 15.0
#: An autoscaler looks at no more waiting tasks than this at a time.
MOST_WAITING = 1000


class RayEngine:
    """Starts a relay, sends it chunks, and reads its messages."""

    def __init__(self, design: Design, job: Job, address: str | None, workers: int | None) -> None:
        self._design = design
        self._start = messages.Start(
            job.kernel, address, workers, design.resources.cores or 1, _code(design)
        )
        self._nodes: list[Demand] = []
        self._heard = time.monotonic()
        self._large_objects = LargeObjects()
        self._shared: set[str] = set()
        self._unplaceable: set[Demand] = set()
        self._ended: list[tuple[int, Outcome | Lost]] = []

    def __enter__(self) -> Self:
        try:
            self._start_relay()
        except RunError:
            if self._start.address:
                raise
            self._start_relay()  # on a busy machine a private Ray now and then fails to start
        return self

    def _start_relay(self) -> None:
        self._connection, theirs = Pipe()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (`__exit__` closes it)
        # In a session of its own the relay misses the terminal's Ctrl-C, and survives the driver
        # just long enough to clean up.
        self._relay = subprocess.Popen(
            [sys.executable, "-P", "-m", "farm.engine.on_ray.relay", str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": _python_path()},
        )
        theirs.close()
        try:
            self._send(self._start)
            while not self._nodes:
                self._receive(timeout=1)
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        self._connection.close()
        self._log.close()
        try:
            self._relay.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._relay.kill()
            self._relay.wait()

    @property
    def cores(self) -> int:
        cores = sum(node.cores for node in self._nodes) // self._start.threads
        return min(cores, self._start.workers or cores)

    def depth(self, cores_wanted: int) -> int:
        if self._start.address and self._start.workers:
            return self._start.workers
        # An autoscaler adds machines for the chunks that wait. Unlike a request for resources,
        # which it drops unless it can meet all of it, these also go when the run does.
        for_autoscaler = min(cores_wanted, self.cores + MOST_WAITING) if self._start.address else 0
        # One chunk waits behind each that runs, so that no core waits for the driver.
        return max(2, 2 * self.cores, for_autoscaler)

    def submit(self, ticket: int, chunk: Chunk) -> None:
        pickled, blobs = self._large_objects.dumps(replace(chunk, blobs={}))
        blobs |= chunk.blobs
        for key in blobs.keys() - self._shared:
            self._send(messages.Share(key, blobs[key]))
            self._shared.add(key)
        self._send(messages.Submit(ticket, self._placeable(chunk.demand), pickled, list(blobs)))

    def collect(self, timeout: float) -> list[tuple[int, Outcome | Lost]]:
        self._receive(timeout)
        ended, self._ended = self._ended, []
        return ended

    def _placeable(self, demand: Demand) -> Demand:
        if any(
            n.cores >= demand.cores and n.memory_bytes >= demand.memory_bytes for n in self._nodes
        ):
            return demand
        needed = counted(demand.cores, "core")
        needed += f" and {demand.memory_bytes / 1e9:.3g} GB" if demand.memory_bytes else ""
        if self._start.address:
            if demand not in self._unplaceable:
                self._unplaceable.add(demand)
                warnings.warn(
                    f"no node has {needed} to offer; waiting for one to join", stacklevel=2
                )
            return demand
        machine, stated = self._nodes[0], self._design.resources
        if (stated.cores or 0) > machine.cores or (stated.memory or 0) > machine.memory_bytes:
            raise InputError(
                f"resources: a replication asks for {needed}, but Ray has {machine.cores} cores "
                f"and {machine.memory_bytes / 1e9:.3g} GB on this machine"
            )
        # A kernel's own estimate is an upper bound: let it try, with the machine to itself.
        return Demand(*map(min, demand, machine))

    def _send(self, message: Any) -> None:
        try:
            self._connection.send(message)
        except OSError:
            self._receive(timeout=0)  # its last words may say why
            raise self._relay_died() from None

    def _receive(self, timeout: float) -> None:
        while self._connection.poll(timeout):
            try:
                message = self._connection.recv()
            except (EOFError, OSError):
                raise self._relay_died() from None
            timeout, self._heard = 0, time.monotonic()
            match message:
                case messages.Ended(ticket, result):
                    outcome = result if isinstance(result, Lost) else pickle.loads(result)
                    self._ended.append((ticket, outcome))
                case messages.Nodes(sizes):
                    self._nodes = sizes
                case messages.Fatal(cause, is_bad_input):
                    raise (InputError if is_bad_input else RunError)(cause)
        if self._start.address and self._nodes and time.monotonic() - self._heard > SILENCE_SECONDS:
            raise self._relay_died()

    def _relay_died(self) -> RunError:
        if self._start.address:
            return RunError(f"lost the Ray cluster at {self._start.address}")
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 1000))
        last_words = self._log.read().decode(errors="replace").strip()
        return RunError("Ray stopped unexpectedly" + (f":\n{last_words}" if last_words else ""))


def _python_path() -> str:
    """Where this process finds its modules, wherever the relay's home and folder are."""
    folders = [*filter(None, sys.path), str(ROOT)]
    return os.pathsep.join(dict.fromkeys(str(Path(folder).absolute()) for folder in folders))


def _code(design: Design) -> list[str]:
    paths = [ROOT / package for package in PACKAGES]
    if isinstance(design.reference.code, Registered) and not design.reference.is_built_in:
        paths.append(design.reference.code.location)
    return list(dict.fromkeys(map(str, paths)))
