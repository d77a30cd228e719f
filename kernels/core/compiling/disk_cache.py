"""Keeps compiled code in the user's cache folder.

numba's own cache watches only the file that defines a function, sits beside the source, and lets
every worker of a cold start compile the same code. Here an entry is named by its stamp, and one
process compiles while the others wait. That takes numba's internals, which only this module uses.
"""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from kernels.core.compiling.locking import cache_lock
from kernels.core.compiling.pruning import note_use, prune


class Entry:
    """One function's place in the cache."""

    def __init__(self, dispatcher: Any, folder: Path, modules: list[str]) -> None:
        self._dispatcher, self._folder, self._modules = dispatcher, folder, modules
        self._files = _numba_cache(dispatcher.py_func, folder)
        # A numba that ignored our hooks would bring back its own cache, which goes stale.
        if self._files.cache_path != str(folder) or not hasattr(dispatcher, "_cache"):
            raise AttributeError("its cache cannot be redirected")
        dispatcher._cache = self._files

    def holds(self, signature: Any) -> bool:
        """Also notes the use, which keeps the entry from being pruned."""
        note_use(self._folder, self._modules)
        with suppress(Exception):
            key = self._files._index_key(signature, self._dispatcher.targetctx.codegen())
            return key in self._files._cache_file._load_index()
        return False

    @contextmanager
    def locked(self) -> Iterator[None]:
        """For compiling. That is slow anyway, so it is also the time to prune."""
        prune(self._folder.parent)
        with cache_lock(self._folder / self._dispatcher.py_func.__name__) as is_held:
            # Two that save at once can give one file's name to code for different processors.
            self._files.may_save = is_held
            yield


def attach_cache(dispatcher: Any, name: str, modules: list[str]) -> Entry | None:
    """Make a numba dispatcher load from and save to the entry `name`; None if it cannot."""
    if (folder := cache_folder()) is None:
        return None
    try:
        return Entry(dispatcher, folder / name, modules)
    except Exception:  # whatever a later numba does differently
        _say_that_there_is_no_cache()
        return None


@cache
def _say_that_there_is_no_cache() -> None:
    warnings.warn(
        f"compiled code cannot be kept on disk with numba {numba.__version__}, so every run "
        "compiles it again. Results are the same. To save the wait, upgrade batchfarm or install "
        "an earlier numba",
        stacklevel=2,
    )


def _numba_cache(function: Callable[..., Any], folder: Path) -> Any:
    from numba.core import caching

    class Locator(caching.InTreeCacheLocator):
        @classmethod
        def from_function(cls, py_func: Any, py_file: str) -> "Locator":
            return cls(py_func, py_file)

        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> str:
            return folder.name

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)

    class DiskCache(caching.FunctionCache):
        """A full disk or a damaged file costs a compilation, never the run."""

        _impl_class = Implementation
        may_save = True

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            try:
                if self.may_save:
                    super().save_overload(*arguments)
            except OSError:
                pass
            except Exception:
                _say_that_there_is_no_cache()

    return DiskCache(function)


@cache
def cache_folder() -> Path | None:
    folder = Path(os.environ.get("FARM_CACHE") or user_cache_path("batchfarm")).absolute()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None
