"""Makes an event loop for one policy from a single template."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from kernels.compiled import lean, specialised

F = TypeVar("F", bound=Callable[..., Any])


def compiled_loop(template: F, key: str = "", **callees: Callable[..., Any]) -> F:
    """`specialised`, and `lean`. Keep the result."""
    return lean(specialised(template, key, **callees))


def bound(function: F, **names: Any) -> F:
    """A copy of a plain function in which some global names have other values."""
    source = cast(FunctionType, function)
    scope = source.__globals__ | names
    return cast(
        F, FunctionType(source.__code__, scope, None, source.__defaults__, source.__closure__)
    )
