"""A kernel's built-in policies: one file each, named as `H` or `MPC(3,15)`."""

import pkgutil
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib import import_module
from typing import Generic, NamedTuple, Protocol, TypeVar

from kernels.errors import InputError, unknown


class Argument(NamedTuple):
    """A whole number in a policy's name, from `least` to `most`."""

    name: str
    least: int
    most: int


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def arguments(self) -> tuple[Argument, ...]: ...


P = TypeVar("P", bound=Named)


def usage(policy: Named) -> str:
    """The policy's name with its arguments' names, as in `MPC(f,L)`."""
    return spelled(policy.name, [argument.name for argument in policy.arguments])


class Catalogue(Generic[P]):
    """The `POLICY` of each module in a package. A name may be fixed whole, as `DJAH(DP)` is."""

    def __init__(self, package: str) -> None:
        self._package = package

    @cached_property
    def _by_name(self) -> dict[str, P]:
        files = pkgutil.iter_modules(import_module(self._package).__path__)
        modules = [import_module(f"{self._package}.{file.name}") for file in files]
        return {_folded(m.POLICY.name): m.POLICY for m in modules if hasattr(m, "POLICY")}

    def __iter__(self) -> Iterator[P]:
        return iter(self._by_name.values())

    def canonical(self, text: str) -> str:
        """The one spelling of a name given in any case and spacing."""
        policy, values = self.find(text)
        return spelled(policy.name, values)

    def find(self, text: str) -> tuple[P, tuple[int, ...]]:
        """The policy that `text` names, and the values of its arguments."""
        folded = _folded(text)
        if folded.count("(") != folded.count(")"):
            raise InputError(
                f"policy {text[:80]!r} has an unmatched bracket; "
                'inside a [list], put a name with a comma in quotes, as in "MPC(3,15)"'
            )
        name, _, rest = (folded, "", "") if folded in self._by_name else folded.partition("(")
        if (policy := self._by_name.get(name)) is None:
            raise InputError(unknown("policy", text, map(usage, self)))
        given = rest.removesuffix(")").split(",") if rest else []
        if len(given) != len(policy.arguments):
            raise InputError(f"policy {text[:80]!r} should be written {usage(policy)}")
        for argument, value in zip(policy.arguments, given, strict=True):
            whole = re.fullmatch(r"[0-9]{1,18}(\.0*)?", value)
            if not whole or not argument.least <= float(value) <= argument.most:
                raise InputError(
                    f"in {usage(policy)}, {argument.name} must be a whole number from "
                    f"{argument.least} to {argument.most:,}, not {value[:80]!r}"
                )
        return policy, tuple(int(float(value)) for value in given)


def _folded(text: str) -> str:
    return "".join(text.split()).casefold()


def spelled(name: str, arguments: Sequence[object]) -> str:
    """A name with its arguments, in the canonical spelling."""
    return f"{name}({','.join(map(str, arguments))})" if arguments else name
