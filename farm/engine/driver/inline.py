"""The engine of `--inline`: this process, where a debugger and `print` work."""

from farm.engine import large_objects
from farm.engine.work import Chunk, Lost, Outcome
from farm.engine.worker.chunks import run_chunk


class InlineEngine:
    """Runs one chunk at a time, when its result is collected."""

    cores = 1

    def __init__(self) -> None:
        self._waiting: list[tuple[int, Chunk]] = []

    def depth(self, cores_wanted: int) -> int:
        return 1

    def submit(self, ticket: int, chunk: Chunk) -> None:
        self._waiting.append((ticket, chunk))

    def collect(self, timeout: float) -> list[tuple[int, Outcome | Lost]]:
        ticket, chunk = self._waiting.pop()
        large_objects.receive(chunk.blobs)
        return [(ticket, run_chunk(chunk, is_worker=False))]
