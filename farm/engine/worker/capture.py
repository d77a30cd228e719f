"""Catches what a user's code prints, by file descriptor, so that loggers and tools count too."""

import codecs
import ctypes
import io
import logging
import os
import sys
import tempfile
import threading
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from functools import cache
from typing import IO, Any, Self

#: Of what a chunk prints on Ray, the driver shows the end.
MAX_PRINTED_BYTES = 10_000
#: Of what a failed replication printed, its error holds the end.
MAX_IN_ERROR_BYTES = 2_000
_MAX_KEPT_BYTES = 2**20
_ECHO_EVERY_SECONDS = 0.05


class Capture:
    """With `echo`, all of it goes on to stderr as it comes, so that a debugger works."""

    def __init__(self, echo: bool) -> None:
        self._echo = echo
        self._file = _spool().fileno()
        self._stream = _text_stream()
        self._undo = ExitStack()
        self._mark = self._echoed = 0
        self._earlier = b""
        self._reading = threading.Lock()
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def __enter__(self) -> Self:
        _flush_everything()
        os.ftruncate(self._file, 0)
        self._target: Any = sys.stderr
        if self._echo and isinstance(sys.stderr, io.TextIOWrapper) and _is_descriptor(sys.stderr):
            self._target = self._undo.enter_context(os.fdopen(os.dup(2), "w", errors="replace"))
        for descriptor in (1, 2):
            saved = os.dup(descriptor)
            self._undo.callback(os.close, saved)
            self._undo.callback(os.dup2, saved, descriptor)
            os.dup2(self._file, descriptor)
        for handler in logging.root.handlers:
            # In a notebook, these streams write to no descriptor.
            if isinstance(handler, logging.StreamHandler) and handler.stream in (
                sys.stdout,
                sys.stderr,
            ):
                self._undo.callback(setattr, handler, "stream", handler.stream)
                handler.stream = self._stream
        self._undo.enter_context(redirect_stdout(self._stream))
        self._undo.enter_context(redirect_stderr(self._stream))
        if self._echo:
            ended = threading.Event()
            echoing = threading.Thread(target=self._echo_until, args=[ended], daemon=True)
            echoing.start()
            self._undo.callback(echoing.join)
            self._undo.callback(ended.set)
        self._undo.callback(_flush_everything)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def mark(self) -> None:
        """A replication starts here."""
        self._stream.flush()
        self._mark = self._size()
        if self._mark > _MAX_KEPT_BYTES:
            self._pass_on()
            with self._reading:
                self._earlier = self._tail(0, MAX_PRINTED_BYTES)
                os.ftruncate(self._file, 0)
                self._mark = self._echoed = 0

    def since_mark(self) -> str:
        _flush_everything()
        return self._tail(self._mark, MAX_IN_ERROR_BYTES).decode(errors="replace").strip()

    def printed(self) -> str:
        """The end of it all, unless it has been echoed."""
        text = b"" if self._echo else self._earlier + self._tail(0, MAX_PRINTED_BYTES)
        return text[-MAX_PRINTED_BYTES:].decode(errors="replace")

    def _size(self) -> int:
        return os.lseek(self._file, 0, os.SEEK_END)

    def _tail(self, start: int, most: int) -> bytes:
        return os.pread(self._file, most, max(start, self._size() - most))

    def _echo_until(self, ended: threading.Event) -> None:
        while not ended.wait(_ECHO_EVERY_SECONDS):
            self._pass_on()
        self._pass_on()

    def _pass_on(self) -> None:
        with self._reading, suppress(OSError, ValueError):
            while self._echo and (content := os.pread(self._file, 2**16, self._echoed)):
                self._echoed += len(content)
                self._target.write(self._decoder.decode(content))
                self._target.flush()


@cache
def _spool() -> IO[bytes]:
    """One for the life of the process: a pool that outlives a chunk goes on writing to it."""
    return tempfile.TemporaryFile("a+b", buffering=0)


@cache
def _text_stream() -> IO[str]:
    """It too lasts, since a logger that is set up during a chunk keeps it."""
    return open(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)


def _is_descriptor(stream: IO[str]) -> bool:
    with suppress(OSError, ValueError):
        return stream.fileno() in (1, 2)
    return False


def _flush_everything() -> None:
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()  # type: ignore[union-attr]
    _c_library().fflush(None)


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)
