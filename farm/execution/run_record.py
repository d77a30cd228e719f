"""The record that each run leaves in the lake: its study, versions, host and times."""

import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from farm.studies.study import Study
from storage.lake import Lake
from storage.locks import this_process

_PACKAGES = ("batchfarm", "numpy", "numba", "scipy", "pyarrow", "ray")


class RunRecord:
    """Takes the next run's number. Each `save` replaces that record."""

    def __init__(self, lake: Lake, study: str, engine: str, folder: Path) -> None:
        self._lake = lake
        self._number = lake.run_count(study) + 1
        self._facts: dict[str, Any] = {
            "started": _now(),
            "ended": None,
            "engine": engine,
            "folder": str(folder.absolute()),
            "process": this_process(),
            "platform": platform.platform(),
            "versions": {"python": platform.python_version()} | {p: _version(p) for p in _PACKAGES},
        }

    def save(self, study: Study, ended: bool = False) -> None:
        facts = self._facts | {"ended": _now() if ended else None}
        self._lake.write_run(study.name, self._number, facts | {"study": study.to_record()})


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@cache
def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None
