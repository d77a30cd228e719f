"""The decorators that compile our code with numba, on first use."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

from kernels.core.compiling.disk_cache import attach_cache
from kernels.core.compiling.observer import announced
from kernels.core.compiling.stamps import digest, stamp_of

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep it on disk.

    It releases the GIL, and division by zero follows numpy rather than raising.
    """
    return _cached(function, stamp_of(function.__module__), [function.__module__])


def subroutine(function: F) -> F:
    """Compile a function that only compiled code calls; it is cached inside its callers.

    It has no entry from Python, which halves its compile time.
    """
    return cast(F, _jit(function, no_cpython_wrapper=True))


def inlined(function: F) -> F:
    """A `subroutine` for inner loops: inlined, and free of the reference counts on its arrays.

    It cannot allocate an array.
    """
    return cast(F, _jit(function, no_cpython_wrapper=True, forceinline=True, _nrt=False))


def without_refcounts(function: F) -> F:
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
    parts = [key, stamp_of(source.__module__)]
    for name, callee in sorted(callees.items()):
        parts += [name, callee.__module__, callee.__qualname__, stamp_of(callee.__module__)]
    stamp = digest(" ".join(parts).encode())
    copy.__qualname__ = f"{source.__qualname__}_{stamp}"
    modules = [source.__module__, *(callee.__module__ for callee in callees.values())]
    return _cached(cast(F, copy), stamp, modules)


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)


def _cached(function: F, stamp: str, modules: list[str]) -> F:
    """`modules` are those whose source went into `stamp`."""
    dispatcher = _jit(function, nogil=True)
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT is set
        return _uncompiled(function)
    entry = attach_cache(dispatcher, f"{function.__module__}-{stamp}", modules)
    compile_or_load = dispatcher.compile

    def compile_once_a_machine(signature: Any) -> Any:
        if signature in dispatcher.signatures or (entry and entry.holds(signature)):
            return compile_or_load(signature)
        with announced(), entry.locked() if entry else nullcontext():
            return compile_or_load(signature)

    dispatcher.compile = compile_once_a_machine
    return cast(F, dispatcher)


def _uncompiled(function: F) -> F:
    """Like compiled code, it wraps round in silence and reads a record's fields as attributes."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_as_compiled, arguments), **named)

    return cast(F, call)


def _as_compiled(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_compiled, value))
    if isinstance(value, np.ndarray) and value.dtype.names and value.dtype.type is np.void:
        return value.view(_with_attributes(value.dtype))
    return value


@cache
def _with_attributes(kind: np.dtype[Any]) -> np.dtype[Any]:
    """The same type, whose records have their fields as attributes, as they do in compiled code.

    numpy's own `record` will not do, as its `mean` and `shape` hide the fields of those names.
    """
    if kind.subdtype:
        return np.dtype((_with_attributes(kind.base), kind.shape))
    if not (kind.names and kind.fields):
        return kind
    scalar = type("Record", (np.void,), {name: _attribute(name, kind[name]) for name in kind.names})
    layout = {
        "names": kind.names,
        "formats": [_with_attributes(kind[name]) for name in kind.names],
        "offsets": [kind.fields[name][1] for name in kind.names],
        "itemsize": kind.itemsize,
    }
    return np.dtype((scalar, layout))


def _attribute(name: str, kind: np.dtype[Any]) -> property:
    """A number is read as Python's own, since numba too widens it before any arithmetic."""
    as_python = {"b": bool, "i": int, "u": int, "f": float}.get(kind.kind, lambda field: field)
    return property(
        lambda record: as_python(record[name]),
        lambda record, value: record.__setitem__(name, value),
    )
