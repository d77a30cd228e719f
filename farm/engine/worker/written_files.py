"""Notices the files that replications overwrite, which those running beside them may be reading."""

import os
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from kernels.core.user_files.copies import own_folder

MAX_FILES = 200


class WrittenFiles:
    """It sees what Python opens, and not what a tool does. It is for workers: its hook stays."""

    def __init__(self) -> None:
        #: By path, how many replications wrote it.
        self.counts: Counter[str] = Counter()
        self._now: set[str] | None = None
        sys.addaudithook(self._on_event)

    def watch(self) -> None:
        self._now = set()

    def count(self) -> None:
        """A replication has ended."""
        if self._now and len(self.counts) < MAX_FILES:
            self.counts.update(filter(_is_shared, self._now))
        self._now = None

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self._now is not None and len(self._now) < MAX_FILES:
            path, _, flags = arguments
            if flags & os.O_TRUNC and not isinstance(path, int):
                self._now.add(str(Path(os.fsdecode(path)).absolute()))


@cache
def written_files() -> WrittenFiles:
    return WrittenFiles()


def _is_shared(name: str) -> bool:
    path = Path(name)
    is_near = path.is_relative_to(Path.cwd()) or path.is_relative_to(tempfile.gettempdir())
    is_ours = path.is_relative_to(own_folder()) or path.suffix == ".lock"
    return is_near and not is_ours and not name.startswith("/dev/")
