"""A kernel's built-in rules: one file each, named as `H` or `MPC(3,15)`."""

import pkgutil
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Generic, NamedTuple, Protocol, TypeVar

from kernels.core.errors import InputError, unknown
from kernels.core.words import folded


class Argument(NamedTuple):
    """A whole number in a rule's name, from `least` to `most`."""

    name: str
    least: int
    most: int
    #: Its value when the name is written without brackets.
    default: int | None = None


class Named(Protocol):
    """What a catalogue needs of a rule."""

    @property
    def name(self) -> str: ...
    @property
    def arguments(self) -> tuple[Argument, ...]: ...


R = TypeVar("R", bound=Named)


def usage(rule: Named) -> str:
    """The rule's name with its arguments' names, as in `MPC(f,L)`."""
    return spelled(rule.name, [argument.name for argument in rule.arguments])


class Catalogue(Generic[R]):
    """The `RULE` of each module in a package. A name may be fixed whole, as `DJAH(DP)` is.

    Another kernel may offer a rule too, in a module called `plugin_module`. So a simulator can use
    a solver's policy without depending on the solver.
    """

    def __init__(self, package: str, plugin_module: str | None = None) -> None:
        self._package = package
        self._plugin_module = plugin_module

    @cached_property
    def _by_name(self) -> dict[str, R]:
        folder = import_module(self._package).__path__
        names = [f"{self._package}.{file.name}" for file in pkgutil.iter_modules(folder)]
        if self._plugin_module:
            plugins = Path(folder[0]).parents[1].glob(f"*/{self._plugin_module}.py")
            names += [f"kernels.{file.parent.name}.{file.stem}" for file in plugins]
        rules = [module.RULE for module in map(import_module, names) if hasattr(module, "RULE")]
        return dict(sorted((folded(rule.name), rule) for rule in rules))

    def __iter__(self) -> Iterator[R]:
        return iter(self._by_name.values())

    def canonical(self, text: str) -> str:
        """The one spelling of a name given in any case and spacing."""
        rule, values = self.find(text)
        return spelled(rule.name, values)

    def find(self, text: str) -> tuple[R, tuple[int, ...]]:
        """The rule that `text` names, and the values of its arguments."""
        key = folded(text)
        if key.count("(") != key.count(")"):
            raise InputError(
                f"policy {text[:80]!r} has an unmatched bracket; "
                'inside a [list], put a name with a comma in quotes, as in "MPC(3,15)"'
            )
        name, _, rest = (key, "", "") if key in self._by_name else key.partition("(")
        if (rule := self._by_name.get(name)) is None:
            raise InputError(unknown("policy", text, map(usage, self)))
        defaults = [str(each.default) for each in rule.arguments if each.default is not None]
        given = rest.removesuffix(")").split(",") if rest else defaults
        if len(given) != len(rule.arguments):
            raise InputError(f"policy {text[:80]!r} should be written {usage(rule)}")
        for argument, value in zip(rule.arguments, given, strict=True):
            whole = re.fullmatch(r"[0-9]{1,18}(\.0*)?", value)
            if not whole or not argument.least <= float(value) <= argument.most:
                raise InputError(
                    f"in {usage(rule)}, {argument.name} must be a whole number from "
                    f"{argument.least} to {argument.most:,}, not {value[:80]!r}"
                )
        return rule, tuple(int(float(value)) for value in given)


def spelled(name: str, arguments: Sequence[object]) -> str:
    """A name with its arguments, in the canonical spelling."""
    return f"{name}({','.join(map(str, arguments))})" if arguments else name
