"""The name of a solver's method, as people type it."""

from collections.abc import Sequence

from kernels.core.errors import ParameterError, unknown
from kernels.core.words import named


def method_named(text: object, methods: Sequence[str]) -> str:
    """One of `methods`, from any case, and with spaces or dashes for its underscores."""
    name = named(str(text).replace("_", " ").replace("-", " "), methods)
    if name is None:
        raise ParameterError("method", unknown("method", text, methods))
    return name
