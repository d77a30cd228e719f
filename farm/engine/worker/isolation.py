"""Keeps the replications of a user's code apart from each other, and from the process around."""

import os
import pickle
import shutil
import sys
import tempfile
from contextlib import ExitStack, suppress
from importlib import import_module
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any, Self

import cloudpickle

from farm.engine.work import Job, Outcome
from farm.engine.worker import children
from farm.engine.worker.capture import Capture
from farm.engine.worker.seeds import global_stream
from farm.engine.worker.written_files import written_files
from kernels.core.user_files.copies import own_folder
from kernels.core.user_files.generators import GlobalGenerators, seeded
from kernels.core.user_files.importing import folder_chosen_on_import, importable_folder

_last_code_folder: str | None = None


class NoIsolation:
    """For our own kernels, which need none."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def begin(self, point_id: str, replication: int) -> None:
        pass

    def end(self) -> None:
        pass

    def printed_by_replication(self) -> str:
        return ""


class Isolation(NoIsolation):
    """For one chunk. What was printed and written goes into `outcome`."""

    def __init__(self, job: Job, is_worker: bool, outcome: Outcome) -> None:
        self._job, self._is_worker, self._outcome = job, is_worker, outcome
        self._capture = Capture(echo=not (is_worker or job.is_check))
        self._generators = GlobalGenerators()
        self._written = written_files() if is_worker else None
        self._scratch = ""
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        with self._undo as undo:
            undo.callback(self._report)
            undo.enter_context(self._capture)
            for library in (name for name in self._job.libraries if name not in sys.modules):
                with seeded(), suppress(ImportError):
                    import_module(library)
            undo.enter_context(self._generators)
            self._prepare_for_children(undo)
            undo.callback(os.chdir, os.getcwd())  # noqa: PTH109
            self._folder = folder_chosen_on_import(self._job.sources) or os.getcwd()  # noqa: PTH109
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def begin(self, point_id: str, replication: int) -> None:
        self._capture.mark()
        if self._job.scratch_folder:
            self._scratch = tempfile.mkdtemp(prefix="replication-", dir=own_folder())
        os.chdir(self._scratch or self._folder)
        if self._written:
            self._written.watch()
        self._generators.seed(global_stream(self._job, point_id), replication)

    def end(self) -> None:
        if self._scratch:
            os.chdir(self._folder)
            shutil.rmtree(self._scratch, ignore_errors=True)
        if self._written:
            self._written.count()

    def printed_by_replication(self) -> str:
        return self._capture.since_mark()

    def _report(self) -> None:
        self._outcome.printed = self._capture.printed()
        if self._written:
            self._outcome.written = dict(self._written.counts)
            self._written.counts.clear()

    def _prepare_for_children(self, undo: ExitStack) -> None:
        """A spawned process must find the user's functions, and we must find the process."""
        global _last_code_folder
        if self._is_worker:
            children.clean_up_after_exit(str(own_folder()))
        os.environ[children.MARK_VARIABLE] = children.mark()
        undo.callback(os.environ.pop, children.MARK_VARIABLE, None)
        folder = importable_folder(self._job.sources)
        if _last_code_folder not in (None, folder) and "joblib" in sys.modules:
            # Its idle processes would go on with the earlier version of the user's files.
            import_module("joblib.externals.loky").get_reusable_executor().shutdown()
        _last_code_folder = folder
        sys.path.insert(0, folder)
        undo.callback(lambda: folder in sys.path and sys.path.remove(folder))  # type: ignore[func-returns-value]
        if not hasattr(ForkingPickler, "reducer_override"):
            ForkingPickler.reducer_override = _by_value  # type: ignore[method-assign]
            undo.callback(delattr, ForkingPickler, "reducer_override")


def _by_value(_: Any, thing: Any) -> Any:
    """A notebook's or a script's function has no module that a pool's process could import."""
    if isinstance(thing, FunctionType | type) and thing.__module__ == "__main__":
        return pickle.loads, (cloudpickle.dumps(thing),)
    return NotImplemented
