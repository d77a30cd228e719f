"""Errors that are the input's fault, worded for the person who wrote it."""

from collections.abc import Iterable
from difflib import get_close_matches

from kernels.core.words import listed


class InputError(ValueError):
    """A bad design, file or argument. The message names the place and the cause.

    Example:
        >>> farm.kernels("furnice")
        Traceback (most recent call last):
        kernels.core.errors.InputError: unknown kernel 'furnice'; did you mean 'furnace'?
    """


class ParameterError(InputError):
    """Bad input that a check over several parameters blames on one of them."""

    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(parameter, message)
        self.parameter = parameter

    def __str__(self) -> str:
        return str(self.args[1])


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Say that `name` is no known `what`, with the closest choice or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    opening = f"unknown {what} {str(name)[:80]!r}"
    if close := get_close_matches(str(name)[:80].casefold(), by_folded, n=1, cutoff=0.65):
        return f"{opening}; did you mean {by_folded[close[0]]!r}?"
    if not by_folded:
        return f"{opening}; there are none"
    names = [name if name.isprintable() else repr(name) for name in by_folded.values()]
    return f"{opening}; choose from {listed(names, 40) if len(names) > 40 else ', '.join(names)}"
