"""A user's function, named as `file.py:function`, with the source of the files it imports."""

import ast
import hashlib
import re
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from kernels.core.errors import InputError, unknown
from kernels.core.user_files.attachments import Attachment, read_bytes
from kernels.core.user_files.importing import Source, install

_REFERENCE = re.compile(r"(.+\.py)\s*:\s*(\w+)")
_OUR_ROOT = Path(__file__).parents[3].resolve()
#: A user's folder may share one of these names, and add modules of its own to the package.
_OUR_PACKAGES = ("farm", "kernels", "storage", "experiments")


class UserFunction(Attachment):
    """The source is read once and travels with the value, so every worker runs the same text."""

    module: str
    function: str
    sources: dict[str, Source]

    @classmethod
    def read(cls, text: str, folder: Path = Path()) -> Self:
        match = _REFERENCE.fullmatch(text.strip())
        if match is None:
            raise InputError(f"{text!r} should look like file.py:function")
        path = (folder / Path(match[1]).expanduser()).resolve()
        value = cls(f"{match[1]}:{match[2]}")
        value.function, source = match[2], _read_source(path)
        # The prefix lets a file be called queue.py without hiding the module of that name.
        value.module, folder = "user_" + re.sub(r"\W", "_", path.stem), path.parent
        if re.search(r"^\s*from \.", source.text, re.MULTILINE):  # it needs its package around it
            folder = next(f for f in path.parents[1:] if not (f / "__init__.py").exists())
            value.module = ".".join(path.relative_to(folder).with_suffix("").parts)
        for _ in range(2):  # importing it may add to sys.path, and so reveal more of its files
            value.sources = _reachable(folder, value.module, {value.module: source})
            value.digest = digest_of(value.function, value.sources)
            value.load()
        return value

    def load(self) -> Any:
        """Import the file, if this process has not yet, and return the function."""
        install(self.sources, self.digest)
        path = self.sources[self.module].path
        try:
            module = import_module(self.module)
        except (Exception, SystemExit) as error:
            raise self.blamed_for(error) from error
        if not hasattr(module, self.function):
            defined = [name for name, value in vars(module).items() if callable(value)]
            raise InputError(f"{path}: {unknown('function', self.function, defined)}")
        return getattr(module, self.function)

    def blamed_for(self, error: BaseException) -> InputError:
        """`error` as a message that gives the user's file and line."""
        own = {source.path for source in self.sources.values()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else self
        return InputError(f"{place}: {type(error).__name__}: {error}")


def module_sources(module: ModuleType) -> dict[str, Source]:
    """The source of an imported module, and of the user's others that it imports."""
    path = Path(str(module.__file__))
    source = _read_source(path)
    folder = path.parents[module.__name__.count(".") + source.is_package]
    return _reachable(folder, module.__name__, {})


def is_in_a_library(path: str) -> bool:
    parts = set(Path(path).parts)
    in_python = Path(path).is_relative_to(sysconfig.get_path("stdlib"))
    return in_python or not parts.isdisjoint({"site-packages", "dist-packages"})


def is_ours(path: str) -> bool:
    folder = Path(path).parent.resolve()  # the file itself may be a link into an installer's cache
    return any(folder.is_relative_to((_OUR_ROOT / name).resolve()) for name in _OUR_PACKAGES)


def _reachable(folder: Path, module: str, known: dict[str, Source]) -> dict[str, Source]:
    """`module` and all that it imports, directly or not, other than installed packages."""
    found = {"": Source("", f"import {module}", is_package=False), **known}
    waiting = list(found)
    while waiting:
        importer = waiting.pop()
        for name in _imported_names(importer, found[importer]):
            parts = name.split(".")
            if name in found or (root := _root_of(parts, folder)) is None:
                continue
            if (source := _find(root.joinpath(*parts))) is None:
                continue
            for depth in range(1, len(parts)):
                # A plain folder is a package too, but only where a module is found inside it.
                parent, package = _find(root.joinpath(*parts[:depth])), ".".join(parts[:depth])
                if parent or package not in _OUR_PACKAGES:
                    found.setdefault(package, parent or Source("", "", True))
            found[name] = source
            waiting.append(name)
    del found[""]
    return found


def _root_of(parts: list[str], folder: Path) -> Path | None:
    """The folder that holds a top-level module of the user's own: `folder`, or one on sys.path."""
    if (package := parts[0]) in _OUR_PACKAGES:
        return _root_beside_ours(parts, folder)
    if package in sys.stdlib_module_names:
        return None
    if _find(folder / package) is not None:
        return folder
    if spec := PathFinder.find_spec(package):
        place = next(iter(spec.submodule_search_locations or ()), spec.origin)
        if place and is_in_a_library(place):
            return None
        if place and not (folder / package).is_dir():
            return Path(place).resolve().parent
    return folder


def _root_beside_ours(parts: list[str], folder: Path) -> Path | None:
    """A run needs nothing of our `experiments`, but all of the other packages."""
    for root in (place.resolve() for place in (folder, *map(Path, sys.path))):
        is_users = root != _OUR_ROOT and not is_in_a_library(str(root))
        if is_users and (theirs := _find(root.joinpath(*parts))):
            ours = _OUR_ROOT.joinpath(*parts[:2])
            hidden = next(filter(Path.exists, (ours, ours.with_suffix(".py"))), None)
            if hidden and parts[0] != "experiments":
                raise InputError(f"{theirs.path} hides batchfarm's {hidden}; rename it")
            return root
    return None


def digest_of(name: str, sources: dict[str, Source]) -> str:
    texts = sorted((module, source.text) for module, source in sources.items())
    return hashlib.sha256(repr((name, texts)).encode()).hexdigest()


def _find(stem: Path) -> Source | None:
    candidates = (stem / "__init__.py", stem.with_name(stem.name + ".py"))
    return next((_read_source(path) for path in candidates if path.is_file()), None)


def _read_source(path: Path) -> Source:
    try:
        text = decode_source(read_bytes(path))
    except (SyntaxError, UnicodeDecodeError):
        raise InputError(f"{path}: is not UTF-8, which Python needs; save it as that") from None
    return Source(str(path), text, path.name == "__init__.py")


def _imported_names(module: str, source: Source) -> Iterator[str]:
    try:
        tree = ast.parse(source.text)
    except SyntaxError as error:
        raise InputError(f"{source.path}, line {error.lineno}: {error.msg}") from None
    package = module if source.is_package else module.rpartition(".")[0]
    for node in ast.walk(tree):
        names = []
        match node:
            case ast.Import():
                names = [alias.name for alias in node.names]
            case ast.ImportFrom():
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    names = [f"{base}.{alias.name}" for alias in node.names]
            case ast.Call(
                func=ast.Attribute(attr="import_module") | ast.Name(id="import_module"),
                args=[ast.Constant(value=str(name)), *_],
            ) if not name.startswith("."):
                names = [name]
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[: depth + 1]) for depth in range(len(parts)))
