"""Keeps numbers that were slow to work out beside the compiled code, for all workers to share."""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack, suppress

from filelock import FileLock

from kernels.core.compiling.disk_cache import cache_folder
from kernels.core.compiling.pruning import note_use
from kernels.core.compiling.stamps import stamp_of


def remembered(module: str, key: str, work_out: Callable[[], list[float]]) -> list[float]:
    """One process works them out while the others wait. A cache that fails costs only time.

    They must depend on nothing but `key` and the source that `module` reaches.
    """
    if (cache := cache_folder()) is None:
        return work_out()
    folder = cache / f"{module}-{stamp_of(module)}"
    note_use(folder, [module])
    path = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(FileLock(path.with_suffix(".lock")))
        with suppress(OSError, ValueError, TypeError):
            return [float(number) for number in json.loads(path.read_bytes())]
        numbers = work_out()
        with suppress(OSError):
            path.write_text(json.dumps(numbers))
        return numbers
