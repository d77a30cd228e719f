"""The decorators that compile our code with numba, on first use."""

from collections.abc import Callable
from contextlib import nullcontext
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from kernels.core.compiling.disk_cache import attach_cache
from kernels.core.compiling.observer import announced
from kernels.core.compiling.stamps import digest, stamp_of
from kernels.core.compiling.uncompiled import run_as_python

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep it on disk.

    It releases the GIL, and division by zero follows numpy rather than raising.
    """
    return _cached(function, stamp_of(function.__module__), [function.__module__])


def subroutine(function: F) -> F:
    """Compile a function that only compiled code calls; it is cached inside its callers.

    It has no entry from Python, which halves its compile time. It counts references only if the
    caller that first compiles it does. So it can allocate no array if any caller is `inlined` or
    `without_refcounts`.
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
        return run_as_python(function)
    entry = attach_cache(dispatcher, f"{function.__module__}-{stamp}", modules)
    compile_or_load = dispatcher.compile

    def compile_once_a_machine(signature: Any) -> Any:
        if signature in dispatcher.signatures or (entry and entry.holds(signature)):
            return compile_or_load(signature)
        with announced(), entry.locked() if entry else nullcontext():
            return compile_or_load(signature)

    dispatcher.compile = compile_once_a_machine
    return cast(F, dispatcher)
