"""Words what a check of a user's code has found, with the likely cause and the remedy."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from farm.design.kernel.pickled_function import NotebookRule, PickledFunction
from farm.design.loading import Design
from kernels.core.contract import Kernel

_SEEDERS = {"seed", "random_seed", "manual_seed"}
_GENERATORS = {"default_rng", "RandomState", "Random", "SeedSequence", "PCG64", "MT19937"}


class Mismatch(NamedTuple):
    """A stored row, and the other value that a metric had when it was run again."""

    #: Empty for a kernel.
    rule: str
    metric: str
    stored: dict[str, Any]
    again: Any
    #: Two runs from a fresh state agree with each other.
    is_steady: bool


def of_mismatch(seen: Mismatch, design: Design) -> str:
    opening = (
        f"{seen.rule or 'the model'} does not repeat: replication {seen.stored['replication']} of "
        f"point {seen.stored['point']} gave {seen.metric} = {seen.stored[seen.metric]!r:.40}, and "
        f"{seen.again!r:.40} when it was run again"
    )
    if design.study.deterministic and seen.is_steady:
        return f"{opening} with another seed. So it is not deterministic, or it keeps state"
    shared = next(_calls(design, _GENERATORS, in_function=False), None)
    if seen.is_steady and shared:
        return f"{opening}. Likely replications share the generator of {shared}; draw from `rng`"
    if seen.is_steady:
        return (
            f"{opening}. Likely it keeps state between replications, as in a global list or cache; "
            "reset that, or say `fresh_state: true`. Or a file that it opens by itself has changed"
        )
    unseeded = next(_calls(design, _GENERATORS | _SEEDERS, seeded=False), None)
    cause = f"{unseeded} has no seed" if unseeded else "it reads a clock, or has its own generator"
    return (
        f"{opening}. Likely {cause}; draw from `rng`, `random` or `numpy.random`. "
        "If it is not meant to repeat, say `repeatable: false`"
    )


def of_alike(suspect: str | None, where: str = "") -> str:
    opening = f"the replications are all alike{where}"
    if suspect:
        return (
            f"{opening}, so their intervals mean nothing. Likely {suspect} undoes each "
            "replication's own seed; remove it, or say `deterministic: true` if that is meant"
        )
    return (
        f"{opening}. If the model has no randomness, say `deterministic: true`. Otherwise it "
        "sets a fixed seed somewhere, and its intervals mean nothing"
    )


def of_shared_file(path: str) -> str:
    return (
        f"several replications wrote {path} while others ran beside them, so any that read it "
        "back may have got another's. Say `scratch_folder: true` to give each its own folder"
    )


def fixed_seed_in(design: Design) -> str | None:
    """The place of a call, inside a function, that sets the same seed every time."""
    return next(_calls(design, _SEEDERS | _GENERATORS, in_function=True, seeded=True), None)


def uses_sets(design: Design) -> bool:
    return any(
        isinstance(node, ast.Set | ast.SetComp)
        or (isinstance(node, ast.Call) and _called(node) in ("set", "frozenset", "hash"))
        for _, tree in _trees(design)
        for node in ast.walk(tree)
    )


def _calls(
    design: Design, names: set[str], in_function: bool | None = None, seeded: bool | None = None
) -> Iterator[str]:
    """Where one of `names` is called. `seeded` asks for a constant argument, or for none."""
    for file, tree in _trees(design):
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        defaulted = _defaulted(tree)
        inside = {node for function in functions for node in ast.walk(function)}
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            keywords = [k.value for k in node.keywords if k.arg in _SEEDERS]
            if (_called(node) in names or keywords) and in_function in (None, node in inside):
                arguments = keywords or node.args
                is_fixed = bool(arguments) and all(_is_constant(a, defaulted) for a in arguments)
                if seeded is None or (is_fixed if seeded else not arguments):
                    yield f"`{ast.unparse(node):.60}` ({file}, line {node.lineno})"


def _called(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", ""))


def _is_constant(node: ast.expr, defaulted: set[str]) -> bool:
    """A number, a setting such as `RANDOM_SEED`, or an argument as in `random_seed=42`."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, int)
    name = getattr(node, "attr", None) or getattr(node, "id", "")
    return name.isupper() or name in defaulted


def _defaulted(tree: ast.AST) -> set[str]:
    """The arguments whose default is a constant."""
    return {
        argument.arg
        for node in ast.walk(tree)
        if isinstance(node, ast.arguments)
        for argument, default in zip(node.args[::-1], node.defaults[::-1], strict=False)
        if _is_constant(default, set())
    }


def _trees(design: Design) -> Iterator[tuple[str, ast.AST]]:
    for path, text, _ in design.sources.values():
        yield Path(path).name, ast.parse(text)
    rules = {
        rule.digest: rule.code
        for of in design.rules
        for rule in of
        if isinstance(rule, NotebookRule)
    }
    for code in (design.reference.code, *rules.values()):
        if isinstance(code, PickledFunction):
            function = code.original.run if isinstance(code.original, Kernel) else code.original
            with suppress(OSError, TypeError, SyntaxError, AttributeError):  # it may have no source
                yield function.__name__, ast.parse(textwrap.dedent(inspect.getsource(function)))
