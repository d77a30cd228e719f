"""A user's function, named as `file.py:function`, with the source of the files it imports."""

import ast
import hashlib
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, Self

from kernels.attachments import Attachment, read_bytes
from kernels.errors import InputError, unknown

_REFERENCE = re.compile(r"(.+\.py)\s*:\s*(\w+)")
OWN_PACKAGES = {"farm", "kernels", "storage", "experiments"}


class Source(NamedTuple):
    path: str
    text: str
    is_package: bool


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
        # The prefix lets a file be called queue.py without hiding the module of that name.
        value.module, value.function = "user_" + re.sub(r"\W", "_", path.stem), match[2]
        value.sources = _sources_beside(path.parent, {value.module: _read_source(path)})
        value.digest = digest_of(value.function, value.sources)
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
    """The source of an imported module, and of those beside it that it imports."""
    path = Path(str(module.__file__))
    source = _read_source(path)
    folder = path.parents[module.__name__.count(".") + source.is_package]
    entry = Source("", f"import {module.__name__}", is_package=False)
    found = _sources_beside(folder, {"": entry})
    del found[""]
    return found


def _sources_beside(folder: Path, roots: dict[str, Source]) -> dict[str, Source]:
    """`roots` and every module in `folder` that they import, directly or not."""
    found = dict(roots)
    waiting = list(roots)
    while waiting:
        importer = waiting.pop()
        for name in _imported_names(importer, found[importer]):
            parts = name.split(".")
            if parts[0] in OWN_PACKAGES or parts[0] in sys.stdlib_module_names:
                continue
            if name in found or (source := _find(folder.joinpath(*parts))) is None:
                continue
            for depth in range(1, len(parts)):
                # A plain folder is a package too, but only where a module is found inside it.
                parent = folder.joinpath(*parts[:depth])
                found.setdefault(".".join(parts[:depth]), _find(parent) or Source("", "", True))
            found[name] = source
            waiting.append(name)
    return found


def digest_of(name: str, sources: dict[str, Source]) -> str:
    texts = sorted((module, source.text) for module, source in sources.items())
    return hashlib.sha256(repr((name, texts)).encode()).hexdigest()


def install(sources: dict[str, Source], digest: str) -> None:
    """Make `import` find `sources`, in place of any other text imported under their names."""
    for name, source in sources.items():
        if (_FINDER.digests.get(name), _FINDER.sources.get(name)) != (digest, source):
            sys.modules.pop(name, None)
        _FINDER.sources[name], _FINDER.digests[name] = source, digest
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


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


class _Finder(MetaPathFinder, Loader):
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.digests: dict[str, str] = {}

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        # A target means `importlib.reload`, by which a user asks for the file as it is now.
        if target is not None or (source := self.sources.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=source.path, is_package=source.is_package)
        spec.has_location = bool(source.path)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        path, text, _ = self.sources[module.__name__]
        # Tracebacks then quote the text that ran, also on a machine without the file.
        linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


_FINDER = _Finder()
