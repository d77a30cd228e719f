"""Holds a replication to the time and memory that its design allows."""

import faulthandler
import resource
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from types import FrameType
from typing import Any, Self

import psutil

from farm.engine.work import Job
from farm.engine.worker import children
from kernels.core.machine import usable_cores, usable_memory

#: Compiled code ignores the alarm. This long after it, the process is ended instead.
GRACE_SECONDS = 1.0
_MEASURE_EVERY_SECONDS = 0.02

#: What this worker held after its first replication, and so with its libraries loaded.
_settled_bytes: int | None = None


class TimeLimitExceeded(BaseException):
    """Not an Exception, so that no handler in a kernel stops it."""


class Limits:
    """In force within its block, for the replications that go through `call`."""

    def __init__(self, job: Job, is_worker: bool) -> None:
        on_main_thread = threading.current_thread() is threading.main_thread()
        self._seconds = job.time_limit if on_main_thread else None
        self._bytes = job.memory_limit if is_worker and sys.platform == "linux" else None
        self._is_worker = is_worker
        self._watchdog_set = 0.0
        self._modules = 0
        self._undo = ExitStack()
        self._memory_limit = job.memory_limit
        self._measured = 0.0
        self._ends_children = job.runs_users_code
        shares_process = self._seconds and self._ends_children and not is_worker
        self._spared = children.descendants() if shares_process else set()

    def __enter__(self) -> Self:
        if self._seconds:
            previous = signal.signal(signal.SIGALRM, self._on_alarm)
            self._undo.callback(signal.signal, signal.SIGALRM, previous)
            if self._is_worker:
                self._watchdog_set = 0.0
                self._undo.callback(faulthandler.cancel_dump_traceback_later)
        if self._bytes:
            soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
            limit = _this_process().memory_info().data + self._bytes
            if soft == resource.RLIM_INFINITY or limit < soft:
                resource.setrlimit(resource.RLIMIT_DATA, (limit, hard))
                self._undo.callback(resource.setrlimit, resource.RLIMIT_DATA, (soft, hard))
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if not self._seconds:
            return function(*arguments)
        self._arm(self._seconds)
        try:
            return function(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    def is_outgrown(self, now: float) -> bool:
        """Between replications: whether they have left so much behind that the worker must go."""
        global _settled_bytes
        if not self._is_worker or now - self._measured < _MEASURE_EVERY_SECONDS:
            return False
        self._measured, held = now, _this_process().memory_info().rss
        _settled_bytes = min(held, _settled_bytes or held)
        if self._bytes:  # what is left behind is not the next replication's doing
            self.__exit__()
            self.__enter__()
        return held - _settled_bytes > (self._memory_limit or _share_of_memory()) / 2

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For compiling, whose time and memory are no replication's."""
        global _settled_bytes
        left = signal.setitimer(signal.ITIMER_REAL, 0)[0] if self._seconds else 0
        self.__exit__()
        try:
            yield
        finally:
            _settled_bytes = None
            self.__enter__()
            if left:
                self._arm(left)

    def _arm(self, seconds: float) -> None:
        self._modules = len(sys.modules)
        signal.setitimer(signal.ITIMER_REAL, seconds)
        # The watchdog needs no GIL, but it is a new thread each time: too dear for every call.
        if self._is_worker and time.monotonic() - self._watchdog_set > GRACE_SECONDS / 4:
            self._watchdog_set = time.monotonic()
            faulthandler.dump_traceback_later(
                (self._seconds or 0) + GRACE_SECONDS, exit=True, file=2
            )

    def _on_alarm(self, _signal: int, frame: FrameType | None) -> None:
        # A worker's first replication imports libraries. That is not its own time, and an import
        # that is cut short would spoil the process.
        if len(sys.modules) > self._modules or _is_importing(frame):
            self._arm(self._seconds or 0)
            return
        if self._ends_children:
            children.end_children(self._spared)
        raise TimeLimitExceeded(f"the replication ran past its time limit of {self._seconds:g} s")


_this_process = cache(psutil.Process)


@cache
def _share_of_memory() -> int:
    return usable_memory() // usable_cores()


def _is_importing(frame: FrameType | None) -> bool:
    """Whether the replication, which starts at `Limits.call`, is inside an import."""
    for caller, _ in traceback.walk_stack(frame):
        if caller.f_code is Limits.call.__code__:
            break
        if caller.f_code.co_filename.startswith("<frozen importlib"):
            return True
    return False
