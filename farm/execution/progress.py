"""Shows how a run is going: a bar on a terminal, plain lines elsewhere."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from farm.engine.work import Outcome

FIRST_LINE_SECONDS = 5.0
LONGEST_PAUSE_SECONDS = 60.0


class Progress:
    """Counts the replications of a run, and shows them on stderr if `shown`."""

    def __init__(self, study: str, shown: bool) -> None:
        self.done = 0
        self.failed = 0
        self._study = study
        self._shown = shown
        self._total = 0
        self._bar: Any = None
        self._started = time.monotonic()
        self._next_line = FIRST_LINE_SECONDS
        self._work_seconds = 0.0
        self._cores = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar.console.file.close()

    def say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)

    @contextmanager
    def waiting(self, reason: str) -> Iterator[None]:
        """On a terminal, something moves for as long as the block takes."""
        with ExitStack() as shown:
            if self._shown and self._bar is None and sys.stderr.isatty():
                from rich.console import Console

                shown.enter_context(Console(stderr=True).status(reason))
            yield

    def expect(self, replications: int) -> None:
        self._total += replications
        if self._shown and self._bar is None and sys.stderr.isatty():
            self._bar = _bar()
            self._bar.add_task(self._study, status="")
            self._bar.start()
        self.advance(Outcome(), self._cores)

    def advance(self, outcome: Outcome, cores: int) -> None:
        self.done += len(outcome.seconds)
        self.failed += len(outcome.errors)
        self._work_seconds += sum(outcome.seconds)
        self._cores = max(cores, 1)
        elapsed = time.monotonic() - self._started
        if self._bar is not None:
            self._bar.update(0, completed=self.done, total=self._total, status=self._status())
        elif elapsed >= self._next_line:
            self._next_line = elapsed + min(
                max(elapsed / 4, FIRST_LINE_SECONDS), LONGEST_PAUSE_SECONDS
            )
            self.say(f"{self._study}: {self._status()}")

    def _status(self) -> str:
        parts = [f"{self.done:,} of {self._total:,}"]
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        if self.done:
            # From the replications' own times, which leave out starting and compiling.
            left = (self._total - self.done) * self._work_seconds / self.done / self._cores
            parts.append(f"about {duration(left)} left")
        return ", ".join(parts)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _bar() -> Any:
    from rich import console, progress

    # A descriptor of its own, since the usual one is caught while a user's code runs inline.
    terminal = os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding)
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[status]}"),
        console=console.Console(file=terminal, markup=False, highlight=False, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )
