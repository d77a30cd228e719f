"""Reports a search's best cost and its bound while it runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Is called with the best objective so far, or None if there is no schedule yet, and the bound.
Progress = Callable[[float | None, float], object]

_SECONDS_BETWEEN = 0.25


@contextmanager
def reporting(
    progress: Progress | None, cost_and_bound: Callable[[], tuple[float | None, float]]
) -> Iterator[None]:
    """From a thread of its own, since the search may be deep in compiled code."""
    if progress is None:
        yield
        return
    over = threading.Event()

    def report() -> None:
        while not over.wait(_SECONDS_BETWEEN):
            progress(*cost_and_bound())

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
