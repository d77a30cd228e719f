"""A function handed over in Python, from a notebook or a script, which may have no file.

It travels by value. Its version is a digest of all that it can reach outside installed packages:
its code, and the functions, classes, modules and data that the code names.
"""

import dis
import hashlib
import pickle
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from itertools import count
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
from pydantic import BaseModel

from farm.design.kernel.released_modules import released_module
from kernels.core.errors import InputError
from kernels.core.user_files.code import (
    UserFunction,
    digest_of,
    is_in_a_library,
    is_ours,
    module_sources,
)
from kernels.core.user_files.importing import UNPICKLED, Source, install

# Set by the interpreter and by libraries, and different from one process to the next.
_INTERNAL_NAMES = (
    "__pydantic",
    "_abc_",
    "__dataclass_",
    "__signature__",
    "__firstlineno__",
    "__slotnames__",
)


@dataclass(frozen=True)
class PickledFunction:
    """A function or a `Kernel` as bytes, with its digest."""

    pickled: bytes
    digest: str
    #: Files that the function imports only once it runs, which pickling does not carry.
    sources: dict[str, Source]
    original: Any = field(default=None, compare=False)

    @staticmethod
    def of(function: Any) -> "PickledFunction":
        hasher = _Hasher()
        try:
            hasher.visit(function)
            pickled = _pickle_by_value(function, hasher.modules - hasher.sent_as_text)
        except (pickle.PicklingError, TypeError, RecursionError) as error:
            raise InputError(
                f"the function uses something that workers cannot get: {error}"
            ) from None
        return PickledFunction(
            pickled, digest_of(hasher.hash.hexdigest(), hasher.sources), hasher.sources, function
        )

    def load(self) -> Any:
        if self.original is not None:
            return self.original
        if self.digest not in UNPICKLED:
            install(self.sources, self.digest)
            UNPICKLED[self.digest] = pickle.loads(self.pickled)
        return UNPICKLED[self.digest]

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledFunction, (self.pickled, self.digest, self.sources)


class NotebookRule(UserFunction):
    """A function that is given as a parameter's value. It reads as `notebook:NAME`."""

    code: PickledFunction

    @classmethod
    def of(cls, function: Any, taken: dict[str, str]) -> "NotebookRule":
        """`taken` has the digest behind each name so far; a factory gives its rules one name."""
        code = PickledFunction.of(function)
        name = getattr(getattr(function, "func", function), "__name__", "rule").strip("<>")
        spellings = (f"notebook:{name}#{n}" if n > 1 else f"notebook:{name}" for n in count(1))
        rule = cls(next(s for s in spellings if taken.setdefault(s, code.digest) == code.digest))
        rule.code, rule.digest, rule.sources = code, code.digest, code.sources
        return rule

    def load(self) -> Any:
        return self.code.load()


def is_installed(module: ModuleType) -> bool:
    if module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file is None or is_ours(file) or is_in_a_library(file)


def _is_plain_folder(module: ModuleType) -> bool:
    return getattr(module, "__file__", None) is None and hasattr(module, "__path__")


def _pickle_by_value(function: Any, modules: set[ModuleType]) -> bytes:
    known = cloudpickle.list_registry_pickle_by_value()
    added = [m for m in modules if m.__name__ not in known and sys.modules.get(m.__name__) is m]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _Hasher:
    """Hashes all that a value can reach, and collects the user's modules on the way."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.modules: set[ModuleType] = set()
        self.sent_as_text: set[ModuleType] = set()
        self.sources: dict[str, Source] = {}
        # Holding each value keeps its id from being reused.
        self._seen: dict[int, tuple[int, Any]] = {}

    def visit(self, value: Any) -> None:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            self.hash.update(f"{value!r},".encode())
        elif id(value) in self._seen and not isinstance(value, tuple | frozenset):
            self.visit(f"seen {self._seen[id(value)][0]}")
        else:
            if not isinstance(value, tuple | frozenset):
                self._seen[id(value)] = (len(self._seen), value)
            self.hash.update(b"(")
            for part in self._parts(value):
                self.visit(part)
            self.hash.update(b")")

    def _parts(self, value: Any) -> list[Any]:
        match value:
            case defaultdict():
                return ["dict", value.default_factory, *value.items()]
            case dict():
                return ["dict", *value.items()]
            case list() | tuple():
                return [type(value).__name__, *value]
            case set() | frozenset():
                return ["set", *sorted(value, key=repr)]
            case CodeType():
                return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
            case ModuleType() if _is_plain_folder(value):
                return [value.__name__, *self._users_modules_in(value)]
            case ModuleType():
                named = [item for item in vars(value).items() if not item[0].startswith("__")]
                return named if self._is_users(value) else [value.__name__]
            case FunctionType() | type() if not self._is_users(sys.modules.get(value.__module__)):
                return [released_module(value.__module__), value.__qualname__]
            case FunctionType():
                return self._function_parts(value)
            case type():
                members = [m for m in vars(value).items() if not m[0].startswith(_INTERNAL_NAMES)]
                fields = ""
                if issubclass(value, BaseModel):
                    fields = repr(value.model_fields)
                    # Pickled unbuilt, a model would come back with a validator that never builds.
                    value.model_rebuild(raise_errors=False)
                return [value.__qualname__, value.__bases__, fields, *members]
            case partial():
                return [value.func, value.args, value.keywords]
            case MethodType():
                return [value.__func__, value.__self__]
            case property():
                return [value.fget, value.fset]
        if callable(value) and hasattr(value, "__wrapped__"):  # numba, caches, static methods
            return [value.__wrapped__]
        # What pickle would save: a type, and the state of this instance.
        with suppress(Exception):
            reduced = value.__reduce_ex__(4)
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
        return [type(value).__name__, getattr(value, "__func__", None)]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        names, package = [], ""
        for instruction in _instructions(function.__code__):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                names.append(instruction.argval)
            elif instruction.opname == "IMPORT_NAME":
                self._note_import(package := instruction.argval)
            elif instruction.opname == "IMPORT_FROM":
                self._note_import(f"{package}.{instruction.argval}")
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a cell that is not filled yet
                cells.append(cell.cell_contents)
        named = [function.__globals__.get(name) for name in dict.fromkeys(names)]
        named += [item for item in vars(function).items() if not item[0].startswith("__")]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *cells, *named]

    def _note_import(self, name: str) -> None:
        with suppress(Exception):
            if not is_installed(module := import_module(name)):
                self.sources.update(module_sources(module))

    def _users_modules_in(self, folder: ModuleType) -> list[ModuleType]:
        """They travel as text, since a folder without an `__init__.py` cannot go by value."""
        names = sorted(name for name in sys.modules if name.startswith(f"{folder.__name__}."))
        found = [sys.modules[name] for name in names if not is_installed(sys.modules[name])]
        for module in found:
            self._note_import(module.__name__)
        self.sent_as_text.update(found)
        return found

    def _is_users(self, module: ModuleType | None) -> bool:
        if module is not None and is_installed(module):
            return False
        if module is not None and module.__name__ != "__main__":
            self.modules.add(module)
        return True


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
