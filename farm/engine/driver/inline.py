"""The engine of `--inline`: this process, where a debugger and `print` work."""

from farm.engine import large_objects as sharing
from farm.engine.work import Chunk, Lost, Outcome
from farm.engine.worker.chunks import run_chunk


class InlineEngine:
    cores = 1

    def __init__(self) -> None:
        self._waiting: list[tuple[int, Chunk]] = []

    def depth(self, cores_wanted: int) -> int:
        return 1

    def submit(self, ticket: int, chunk: Chunk) -> None:
        self._waiting.append((ticket, chunk))

    def collect(self, timeout: float) -> list[tuple[int, Outcome | Lost]]:
        ticket, chunk = self._waiting.pop()
        sharing.receive(chunk.blobs)
        return [(ticket, run_chunk(chunk, expendable=False))]
