"""Makes an event loop for one policy, compiled or as plain Python, from a single template."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.extending import is_jitted

from kernels.compiled import specialised

F = TypeVar("F", bound=Callable[..., Any])


def lean(function: F) -> F:
    """Free a `compiled` function of reference counts. It can then allocate no array.

    With many arrays for arguments, that saves much of the time to compile it and to call it.
    """
    if is_jitted(function):
        cast(Any, function).targetoptions["_nrt"] = False
    return function


def compiled_loop(template: F, key: str = "", **callees: Callable[..., Any]) -> F:
    """`specialised`, and `lean`. Keep the result."""
    return lean(specialised(template, key, **callees))


def python_loop(template: F, **callees: Callable[..., Any]) -> F:
    """The same loop in Python, with every compiled function that it reaches uncompiled too."""
    source = getattr(template, "py_func", template)
    used = {name: source.__globals__.get(name) for name in source.__code__.co_names} | callees
    plain = {name: python_loop(cast(Any, v)) for name, v in used.items() if is_jitted(v)}
    return bound(cast(F, source), **(callees | plain))


def bound(function: F, **names: Any) -> F:
    """A copy of a plain function in which some global names have other values."""
    source = cast(FunctionType, function)
    scope = source.__globals__ | names
    return cast(
        F, FunctionType(source.__code__, scope, None, source.__defaults__, source.__closure__)
    )
