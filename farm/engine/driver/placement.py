"""Where replications run. The engine starts only if there is work, and runs may share it."""

import os
from contextlib import ExitStack
from typing import Self

from farm.design.loading import Design
from farm.engine.driver.inline import InlineEngine
from farm.engine.driver.ray_engine import RayEngine
from farm.engine.work import Engine, Job
from farm.errors import InputError


class Placement:
    """The choice of `--inline`, `--address` and `--workers`, and the engine that it started."""

    def __init__(self, inline: bool, address: str | None, workers: int | None) -> None:
        if inline and (address or workers not in (None, 1)):
            raise InputError("--inline runs in this process, so it takes no --address or --workers")
        if workers is not None and workers < 1:
            raise InputError(f"--workers should be at least 1, not {workers}")
        address = address or os.environ.get("RAY_ADDRESS")
        self.is_inline = inline
        self._address = None if address in ("", "local") else address
        self._workers = workers
        self._engine: Engine | None = InlineEngine() if inline else None
        self._running = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def __str__(self) -> str:
        if self.is_inline:
            return "in this process"
        return f"on the Ray cluster at {self._address}" if self._address else "on a private Ray"

    def engine(self, design: Design, job: Job) -> Engine:
        """Designs that share an engine must ask for the same resources and packages."""
        if self._engine is None:
            engine = RayEngine(design, job, self._address, self._workers)
            self._engine = self._running.enter_context(engine)
        return self._engine
