"""numba compilation, with a disk cache that never serves stale code.

numba's own cache watches only the file that defines a function, sits beside the source, and lets
every worker of a cold start compile the same code. This one is keyed by the text of every module
of this package that the function's module imports, directly or not. It lives in the user's cache
folder, and one process compiles while the others wait.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core import caching
from numba.extending import is_jitted
from platformdirs import user_cache_path

from kernels.compiling import announced

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(rb"^from (kernels[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep it on disk.

    It releases the GIL, and division by zero follows numpy rather than raising.
    """
    return _cached(function, _stamp(function.__module__))


def helper(function: F) -> F:
    """Compile a function that only compiled code calls; it is cached inside its callers.

    It has no entry from Python, which halves its compile time.
    """
    return cast(F, _jit(function, no_cpython_wrapper=True))


def hot(function: F) -> F:
    """A `helper` for inner loops: inlined, and free of the reference counts on its arrays.

    It cannot allocate an array.
    """
    return cast(F, _jit(function, no_cpython_wrapper=True, forceinline=True, _nrt=False))


def lean(function: F) -> F:
    """Free a `compiled` function of reference counts. It can then allocate no array.

    With many arrays for arguments, that saves much of the time to compile it and to call it.
    """
    if is_jitted(function):
        cast(Any, function).targetoptions["_nrt"] = False
    return function


def specialised(template: F, key: str = "", **callees: Callable[..., Any]) -> F:
    """Compile a plain function with some of the names that it calls bound to `callees`.

    This gives each rule a loop of its own that can be cached; numba caches neither closures over
    functions nor functions passed as arguments. `key` must tell apart the versions of any callee
    from outside this package. Keep the result: every call loads it anew.
    """
    source = cast(FunctionType, template)
    copy = FunctionType(source.__code__, {**source.__globals__, **callees}, source.__name__)
    parts = [key, _stamp(source.__module__)]
    for name, callee in sorted(callees.items()):
        parts += [name, callee.__module__, callee.__qualname__, _stamp(callee.__module__)]
    stamp = _digest(" ".join(parts).encode())
    copy.__qualname__ = f"{source.__qualname__}_{stamp}"
    return _cached(cast(F, copy), stamp)


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)


def _cached(function: F, stamp: str) -> F:
    dispatcher = _jit(function, nogil=True)
    folder = _cache_folder()
    if folder is None or numba.config.DISABLE_JIT:
        return cast(F, dispatcher)
    folder /= f"{function.__module__}-{stamp}"
    disk = dispatcher._cache = _disk_cache(function, folder)
    compile_or_load = dispatcher.compile

    def compile_once_a_machine(signature: Any) -> Any:
        known = dispatcher.overloads.get(signature if isinstance(signature, tuple) else None)
        if known is not None or disk.holds(signature, dispatcher.targetctx):
            return compile_or_load(signature)
        with announced(), ExitStack() as held:
            with suppress(OSError):
                held.enter_context(FileLock(folder / f"{function.__name__}.lock"))
            return compile_or_load(signature)

    dispatcher.compile = compile_once_a_machine
    return cast(F, dispatcher)


def _disk_cache(function: Callable[..., Any], folder: Path) -> Any:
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

        def holds(self, signature: Any, context: Any) -> bool:
            with suppress(Exception):
                key = self._index_key(signature, context.codegen())
                return key in self._cache_file._load_index()
            return False

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return super().load_overload(signature, context)
            except Exception:
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(OSError):
                super().save_overload(signature, result)

    return DiskCache(function)


@cache
def _cache_folder() -> Path | None:
    folder = Path(os.environ.get("FARM_CACHE") or user_cache_path("batchfarm"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None


@cache
def _stamp(module: str) -> str:
    """A digest of the versions in use and of all our source that `module` can reach."""
    texts: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in texts:
            texts[name], imported = _source(name)
            waiting += imported
    versions = f"{sys.version} {numba.__version__} {np.__version__}".encode()
    return _digest(b"\0".join([versions, *(texts[name] for name in sorted(texts))]))


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's text, and the names that may be modules among its `from kernels... import`."""
    stem = _ROOT.joinpath(*module.split("."))
    paths = [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
    text = paths[0].read_bytes() if paths else b""
    imported = []
    for package, names in _IMPORT.findall(text):
        imported += [package, *(package + b"." + name for name in re.findall(rb"\w+", names))]
    return text, [name.decode() for name in imported]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
