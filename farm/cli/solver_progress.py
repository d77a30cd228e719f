"""Shows the best cost and the bound of a solver while it runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from farm.cli.console import say

#: A quick search shows nothing. A log gets a line when the figures change, but not too often.
_QUIET_SECONDS, _SECONDS_BETWEEN_LINES = 1.0, 5.0


@contextmanager
def showing_progress() -> Iterator[Callable[[float | None, float], None]]:
    """On a terminal, as one line that is wiped in the end."""
    began, is_terminal = time.monotonic(), sys.stderr.isatty()
    shown, next_line = "", _QUIET_SECONDS

    def rewrite(line: str) -> None:
        nonlocal shown
        # The cursor goes back, so that any other message replaces the line.
        print(line.ljust(len(shown)), end="\r", file=sys.stderr, flush=True)
        shown = line

    def show(objective: float | None, bound: float) -> None:
        nonlocal shown, next_line
        seconds = time.monotonic() - began
        if seconds < next_line:
            return
        figures = _figures(objective, bound)
        if is_terminal:
            rewrite(f"{seconds:.0f} s: {figures}")
        elif figures != shown:
            say(f"{seconds:.0f} s: {figures}")
            shown, next_line = figures, seconds + _SECONDS_BETWEEN_LINES

    try:
        yield show
    finally:
        if is_terminal and shown:
            rewrite("")


def _figures(objective: float | None, bound: float) -> str:
    if objective is None:
        return "no schedule yet"
    gap = (objective - bound) / objective if objective > bound else 0
    return f"best {objective:.7g}, bound {bound:.7g}, gap {gap:.1%}"
