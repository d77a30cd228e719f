"""The limits of one search, and the Ctrl-C that may end it early."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import Context, copy_context
from numbers import Real
from typing import Self

from kernels.core.compiling.observer import announced, observed_by
from kernels.core.errors import ParameterError

#: Seconds.
DEFAULT_TIME_LIMIT = 60.0
#: Megabytes.
DEFAULT_MEMORY_LIMIT = 1024.0


class Budget:
    """Seconds and megabytes for a search. None is no limit.

        with Budget(time_limit, memory_limit) as budget:
            while not (search.done or budget.spent):
                search.advance()
        return search.best, budget.interrupted

    The clock starts at once, and within the block stands still while code compiles or is
    `loading`. Ctrl-C makes it `spent`, so the search stops between two steps. A second Ctrl-C, or
    one during compilation, leaves the block at once. Neither raises beyond it, so have an answer
    ready first. Any thread may read it.
    """

    def __init__(
        self,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    ) -> None:
        self.time_limit = _positive("time_limit", time_limit, "seconds")
        megabytes = _positive("memory_limit", memory_limit, "megabytes")
        #: What the search's own tables may take together.
        self.memory_bytes = int(min(megabytes * 2**20, 2**62))
        self.interrupted = False
        self._compiling = False
        self._started = time.perf_counter()
        self._stops = 0
        self._stopped_at: float | None = None
        self._listens_to_numba = False
        self._exits = ExitStack()

    @property
    def elapsed(self) -> float:
        stopped_at = self._stopped_at
        return (time.perf_counter() if stopped_at is None else stopped_at) - self._started

    @property
    def remaining(self) -> float:
        """Seconds left: infinite with no limit, and zero after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self.time_limit - self.elapsed)

    @property
    def spent(self) -> bool:
        return self.remaining == 0.0

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Stop the clock for slow imports, and from now on whenever numba loads from its cache."""
        self._stop_clock()
        try:
            yield
            if "numba" in sys.modules and not self._listens_to_numba:
                self._listens_to_numba = True
                self._exits.enter_context(_on_numba_loading(self._stop_clock, self._start_clock))
        finally:
            self._start_clock()

    def __enter__(self) -> Self:
        # A program that handles or ignores Ctrl-C itself keeps doing so.
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
            self._exits.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        caller = copy_context()
        self._exits.enter_context(observed_by(lambda: self._waiting_for_compiler(caller)))
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        self._exits.close()
        if isinstance(error, KeyboardInterrupt):
            self.interrupted = True
            return True
        return False

    def _interrupt(self, _signal: int, _frame: object) -> None:
        at_once = self.interrupted or self._compiling
        self.interrupted = True
        if at_once:
            raise KeyboardInterrupt

    def _stop_clock(self) -> None:
        self._stops += 1
        if self._stopped_at is None:
            self._stopped_at = time.perf_counter()

    def _start_clock(self) -> None:
        self._stops -= 1
        if self._stops == 0 and self._stopped_at is not None:
            self._started += time.perf_counter() - self._stopped_at
            self._stopped_at = None

    @contextmanager
    def _waiting_for_compiler(self, caller: Context) -> Iterator[None]:
        """Let whoever observes the caller know of it too."""
        self._stop_clock()
        announcement = ExitStack()
        caller.run(announcement.enter_context, announced())
        self._compiling = True
        try:
            yield
        finally:
            self._compiling = False
            self._start_clock()
            caller.run(announcement.close)


def _on_numba_loading(
    start: Callable[[], None], end: Callable[[], None]
) -> AbstractContextManager[object]:
    """numba holds its compiler's lock to load a function, and tells listeners of that."""
    from numba.core import event

    thread = threading.current_thread()

    class Listener(event.Listener):
        def on_start(self, _event: object) -> None:
            if threading.current_thread() is thread:
                start()

        def on_end(self, _event: object) -> None:
            if threading.current_thread() is thread:
                end()

    return event.install_listener("numba:compiler_lock", Listener())


def _positive(name: str, limit: object, unit: str) -> float:
    if limit is None:
        return math.inf
    if isinstance(limit, bool) or not isinstance(limit, Real) or not float(limit) > 0:
        words = name.replace("_", " ")
        raise ParameterError(name, f"the {words} must be a number of {unit} above 0, not {limit!r}")
    return float(limit)
