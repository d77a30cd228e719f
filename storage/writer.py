"""Streams rows into a study's files while a run goes on."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Self

import pyarrow as pa

from storage.compaction import merge
from storage.locks import StudyLock
from storage.parts import ROWS_A_GROUP, Part, StudyFiles

WRITE_EVERY_SECONDS = 1.0
#: A long run merges its small files as it goes, so that queries stay quick.
MERGE_EVERY_FILES = 100


class RowWriter:
    """Writes from a thread of its own, so that rows are saved while the caller computes."""

    def __init__(self, files: StudyFiles, lineage: str, lock: StudyLock) -> None:
        self._files = files
        self._lineage = lineage
        self._lock = lock
        self._waiting: list[pa.Table] = []
        self._waiting_rows = 0
        self._unmerged: list[Part] = []
        self._adding = threading.Lock()
        self._writing = threading.Lock()
        self._closed = threading.Event()
        self._threads = ThreadPoolExecutor(max_workers=2, thread_name_prefix="lake")
        self._background: list[Future[object]] = [self._threads.submit(self._write_regularly)]

    def add(self, rows: pa.Table) -> None:
        with self._adding:
            self._waiting.append(rows)
            self._waiting_rows += len(rows)
        if self._waiting_rows >= 4 * ROWS_A_GROUP:
            self.flush()  # a slow lake holds the run back rather than filling the memory

    def check(self) -> None:
        """Raise any error that writing in the background has met."""
        for work in [work for work in self._background if work.done()]:
            self._background.remove(work)
            work.result()

    def flush(self) -> None:
        with self._writing:
            with self._adding:
                tables, self._waiting, self._waiting_rows = self._waiting, [], 0
            if not tables:
                return
            self._lock.check()
            rows = pa.concat_tables(tables, promote_options="permissive")
            self._unmerged.append(self._files.write([rows], rows.schema, self._lineage))
            if len(self._unmerged) >= MERGE_EVERY_FILES:
                self._background.append(self._threads.submit(merge, self._files, self._unmerged))
                self._unmerged = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._closed.set()
        try:
            self.flush()
        finally:
            self._threads.shutdown()
        self.check()

    def _write_regularly(self) -> None:
        while not self._closed.wait(WRITE_EVERY_SECONDS):
            self.flush()
