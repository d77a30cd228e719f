"""Keeps numbers that were slow to work out beside the compiled code, for all workers to share."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from kernels.core.compiling.disk_cache import cache_folder
from kernels.core.compiling.locking import cache_lock
from kernels.core.compiling.pruning import note_use
from kernels.core.compiling.stamps import stamp_of


def cached_numbers(module: str, key: str, work_out: Callable[[], list[float]]) -> list[float]:
    """One process works them out while the others wait. A cache that fails costs only time.

    They must depend on nothing but `key` and the source that `module` reaches.
    """
    if (cache := cache_folder()) is None:
        return work_out()
    folder = cache / f"{module}-{stamp_of(module)}"
    note_use(folder, [module])
    path = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    if (numbers := _read(path)) is not None:
        return numbers
    with cache_lock(path.with_suffix("")):
        if (numbers := _read(path)) is None:
            numbers = work_out()
            # Even without the lock, as all write the same. Then nobody need wait for it again.
            with suppress(OSError):
                path.write_text(json.dumps(numbers))
    return numbers


def _read(path: Path) -> list[float] | None:
    with suppress(OSError, ValueError, TypeError):
        return [float(number) for number in json.loads(path.read_bytes())]
    return None
