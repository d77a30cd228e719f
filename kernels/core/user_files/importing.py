"""Imports a user's modules from the text that travels with a design, not from their files."""

import linecache
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from kernels.core.user_files.copies import own_folder
from kernels.core.user_files.generators import seeded

#: A notebook's functions that this process has unpickled, by their digest.
UNPICKLED: dict[str, Any] = {}


class Source(NamedTuple):
    """The text of one module, and the file that it came from."""

    path: str
    text: str
    is_package: bool


def install(sources: dict[str, Source], digest: str) -> None:
    """Make `import` find `sources`, in place of any other text imported under their names."""
    for name, source in sources.items():
        if (_FINDER.digests.get(name), _FINDER.sources.get(name)) != (digest, source):
            _forget(name)
        _FINDER.sources[name], _FINDER.digests[name] = source, digest
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


@contextmanager
def fresh_modules() -> Iterator[None]:
    """Within the block, the user's modules and functions load anew, without their state."""
    modules = {name: _forget(name) for name in _FINDER.sources if name in sys.modules}
    functions = dict(UNPICKLED)
    UNPICKLED.clear()
    try:
        yield
    finally:
        for name in _FINDER.sources:
            _forget(name)
        sys.modules.update(modules)
        for name, module in modules.items():
            _shared_package_of(name)[name.rpartition(".")[2]] = module
        UNPICKLED.clear()
        UNPICKLED.update(functions)


def _forget(name: str) -> Any:
    """`from package import module` would still find it, as an attribute of a package that stays."""
    _shared_package_of(name).pop(name.rpartition(".")[2], None)
    return sys.modules.pop(name, None)


def _shared_package_of(name: str) -> dict[str, Any]:
    """The attributes of a module's package, if that is one of ours that a user's folder adds to."""
    package = name.rpartition(".")[0]
    stays = package in sys.modules and package not in _FINDER.sources
    return vars(sys.modules[package]) if stays else {}


def folder_chosen_on_import(sources: dict[str, Source]) -> str | None:
    """Where one of these modules moved to with `chdir`, and so expects its functions to run."""
    return next(filter(None, map(_FINDER.folders.get, sources)), None)


def importable_folder(sources: dict[str, Source]) -> str:
    """A folder for `sys.path`, from which a spawned process imports the same text."""
    folder = own_folder() / f"code-{hash(tuple(sorted(sources.items()))):x}"
    for name, (path, text, is_package) in () if folder.exists() else sources.items():
        stem = folder.joinpath(*name.split("."))
        file = stem / "__init__.py" if is_package else stem.with_suffix(".py")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"__file__ = {path!a}\nexec(compile({text!a}, __file__, 'exec'))\n")
    return str(folder)


class _Finder(MetaPathFinder, Loader):
    """Lets `import` find the installed sources."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.digests: dict[str, str] = {}
        self.folders: dict[str, str | None] = {}
        self._is_importing = False

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        # A target means `importlib.reload`, by which a user asks for the file as it is now.
        if target is not None or (source := self.sources.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=source.path, is_package=source.is_package)
        spec.has_location = bool(source.path)
        if source.is_package and source.path:  # for what it loads in ways that we cannot see
            spec.submodule_search_locations = [str(Path(source.path).parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        path, text, _ = self.sources[module.__name__]
        # Tracebacks then quote the text that ran, also on a machine without the file.
        linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
        with self._isolated(module.__name__):
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))

    @contextmanager
    def _isolated(self, name: str) -> Iterator[None]:
        """What a script does at its top reaches neither our seeds, our folder nor our results."""
        if self._is_importing:  # by another of the user's modules, which may rely on all that
            yield
            return
        self._is_importing, before = True, Path.cwd()
        try:
            with seeded(), redirect_stdout(sys.stderr):
                yield
        finally:
            self._is_importing = False
            self.folders[name] = None if Path.cwd() == before else str(Path.cwd())
            os.chdir(before)


_FINDER = _Finder()
