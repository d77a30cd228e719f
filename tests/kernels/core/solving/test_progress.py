import queue
import threading

import pytest

from kernels.core.solving.progress import reporting


def test_progress_is_reported_from_a_thread_that_ends_with_the_search():
    reports = queue.Queue()

    def progress(best, bound):
        reports.put((best, bound, threading.current_thread()))

    with pytest.raises(LookupError), reporting(progress, lambda: (7, 5)):
        best, bound, thread = reports.get(timeout=30)
        raise LookupError
    assert (best, bound, thread.is_alive()) == (7, 5, False)
