"""Runs a chunk of replications. This is all that a worker does, under Ray or inline."""

import pickle
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

from numpy.random import SeedSequence

from farm.engine.work import Chunk, Outcome, Span
from farm.engine.worker.isolation import Isolation, NoIsolation
from farm.engine.worker.limits import Limits, TimeLimitExceeded
from farm.engine.worker.metric_columns import MetricColumns
from farm.engine.worker.seeds import seed_of
from farm.installation import ROOT
from farm.studies.columns import PRINTED_HEADING
from kernels.core.compiling.observer import observed_by
from kernels.core.contract import Kernel
from kernels.core.errors import InputError
from kernels.core.user_files.importing import fresh_modules

MAX_ERROR_CHARACTERS = 8000
#: Results are equal to the last bit only where these are.
NUMERIC_LIBRARIES = ("numpy", "numba", "scipy")
SECOND_IMPORT = "the model cannot be imported a second time"

_FARM_FOLDER = str(ROOT / "farm")


class _MustCompile(BaseException):
    """Not an Exception, so that no handler in a kernel stops it."""


# Only the last: loading another kernel may replace the modules that this one imports as it runs.
@lru_cache(maxsize=1)
def load_kernel(reference: bytes) -> Kernel[Any]:
    return pickle.loads(reference).load()


def run_chunk(chunk: Chunk, is_worker: bool) -> Outcome:
    """A worker's process, unlike the user's own, may be ended to enforce a limit."""
    run = _ChunkRun(chunk, is_worker)
    outcome = run.outcome
    with warnings.catch_warnings(record=True) as caught:
        try:
            with run.isolation, run.limits, observed_by(run.compiling):
                run.replicate()
        except _MustCompile:
            outcome.must_compile = True
        except KeyboardInterrupt:
            if is_worker:
                raise
            outcome.interrupted = True
    outcome.notices = list(dict.fromkeys(str(warning.message) for warning in caught))[:10]
    rows, outcome.versions = len(outcome.seconds), _library_versions()
    outcome.metrics, outcome.types = run.columns.finished(rows), run.columns.types
    outcome.errors = {row: text for row, text in outcome.errors.items() if row < rows}
    for span in chunk.spans:
        done = min(span.size, rows)
        rows -= done
        if done:
            outcome.done.append(span._replace(size=done))
        if done < span.size:
            outcome.left.append(Span(span.point, span.first + done, span.size - done))
    return outcome


class _ChunkRun:
    """One chunk under way, which fills in its `outcome`."""

    def __init__(self, chunk: Chunk, is_worker: bool) -> None:
        self.chunk, self.job = chunk, chunk.job
        self.kernel = load_kernel(self.job.kernel)
        self.points = pickle.loads(chunk.points)
        self.columns = MetricColumns(self.kernel)
        self.outcome = Outcome()
        self.limits = Limits(self.job, is_worker)
        self.isolation = NoIsolation()
        if self.job.runs_users_code:
            self.isolation = Isolation(self.job, is_worker, self.outcome)
        self.started = 0.0

    def replicate(self) -> None:
        deadline = time.perf_counter() + self.chunk.budget_seconds
        for span in self.chunk.spans:
            point_id, parameters = self.points[span.point]
            for number in range(span.first, span.first + span.size):
                seed = seed_of(self.job, point_id, number)
                if self.job.fresh_state:
                    self._afresh(span.point, number, seed)
                else:
                    self._one(self.kernel, point_id, parameters, number, seed)
                now = time.perf_counter()
                self.outcome.seconds.append(now - self.started)
                self.outcome.retires = self.limits.is_outgrown(now)
                if now > deadline or self.outcome.retires:
                    return

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Compiling counts neither as a replication's time nor against its limits."""
        if not self.chunk.may_compile:
            raise _MustCompile
        began = time.perf_counter()
        with self.limits.paused():
            yield
        self.started += time.perf_counter() - began

    def _afresh(self, point: int, number: int, seed: SeedSequence) -> None:
        with fresh_modules():
            try:
                kernel = pickle.loads(self.job.kernel).load()
                point_id, parameters = pickle.loads(self.chunk.points)[point]
            except InputError as error:
                self.started = time.perf_counter()
                self.outcome.errors[len(self.outcome.seconds)] = f"{SECOND_IMPORT}: {error}"
            else:
                self._one(kernel, point_id, parameters, number, seed)

    def _one(
        self, kernel: Kernel[Any], point_id: str, parameters: Any, number: int, seed: SeedSequence
    ) -> None:
        row = len(self.outcome.seconds)
        self.isolation.begin(point_id, number)
        self.started = time.perf_counter()
        try:
            self.columns.add(row, self.limits.call(kernel.run, parameters, seed))
        except (Exception, SystemExit, TimeLimitExceeded) as error:
            # Compiled code turns Ctrl-C into a SystemError that it caused.
            if any(isinstance(cause, KeyboardInterrupt) for cause in _chain(error)):
                raise KeyboardInterrupt from None
            printed = self.isolation.printed_by_replication()
            self.outcome.errors[row] = _described(error) + (printed and PRINTED_HEADING + printed)
        finally:
            self.isolation.end()


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in NUMERIC_LIBRARIES}


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(20):
        if error is not None:
            yield error
            error = error.__cause__ or error.__context__


def _described(error: BaseException) -> str:
    """The traceback from the kernel down. An InputError speaks for itself."""
    if isinstance(error, InputError):
        return str(error)
    trace = traceback.TracebackException.from_exception(error)
    trace.stack[:] = [frame for frame in trace.stack if not frame.filename.startswith(_FARM_FOLDER)]
    text = "".join(trace.format()).rstrip().encode(errors="backslashreplace").decode()
    half = MAX_ERROR_CHARACTERS // 2
    return text if len(text) <= 2 * half else f"{text[:half]}\n...\n{text[-half:]}"
