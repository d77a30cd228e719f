"""References to kernels. They are small, pickle anywhere, and load on any worker."""

import hashlib
import os
import sys
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from farm.design.kernel.pickled_function import PickledFunction, is_installed
from farm.design.kernel.plain_function import kernel_from_function, with_data_paths
from farm.studies.columns import RESERVED
from kernels.core.contract import Kernel
from kernels.core.errors import InputError, unknown
from kernels.core.user_files.code import UserFunction, digest_of, module_sources
from kernels.core.user_files.importing import Source, install
from kernels.core.words import named

ENTRY_POINT_GROUP = "batchfarm.kernels"


@dataclass(frozen=True)
class Registered:
    """A kernel that an installed package offers through an entry point."""

    target: str
    #: It is batchfarm's own. Others may have a package called `kernels` too.
    is_built_in: bool = False

    @cached_property
    def location(self) -> Path:
        """The folder of the kernel's top-level package, or its one file."""
        module = import_module(self.target.partition(":")[0])
        file = Path(str(module.__file__))
        return [file, *file.parents][module.__name__.count(".") + hasattr(module, "__path__")]

    @cached_property
    def helpers(self) -> dict[str, Any]:
        """The files beside a kernel that is still being worked on, rather than installed."""
        module = sys.modules[self.target.partition(":")[0]]
        return {} if is_installed(module) or self.is_built_in else module_sources(module)

    @cached_property
    def digest(self) -> str:
        """Empty for our own kernels, whose versions are kept by hand so that lakes stay current."""
        if self.is_built_in:
            return ""
        files = sorted(self.location.rglob("*.py")) or [self.location]
        content = b"\0".join(file.read_bytes() for file in files)
        return digest_of(hashlib.sha256(content).hexdigest() + self.target, self.helpers)

    def load(self) -> Any:
        try:
            # Only a worker has them yet: it got them with this reference.
            if helpers := vars(self).get("helpers"):
                install(helpers, self.digest)
            return resolve_name(self.target)
        except Exception as error:
            raise InputError(f"{self.target}: {type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class KernelReference:
    """A kernel's name, and the means to load it in any process."""

    name: str
    code: Registered | UserFunction | PickledFunction

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.code, Registered) and self.code.is_built_in

    @property
    def sources(self) -> dict[str, Source]:
        """The user's files that travel with it."""
        return self.code.helpers if isinstance(self.code, Registered) else self.code.sources

    def load(self) -> Kernel[Any]:
        code = self.code.load()
        is_declared = isinstance(code, Kernel)
        found = with_data_paths(code) if is_declared else kernel_from_function(code, self.name)
        names = [*found.parameters.model_fields, *(metric.name for metric in found.metrics)]
        names += [flag.name for flag in found.flags]
        taken = set(RESERVED)
        for name in names:
            if name.casefold() in taken:
                raise InputError(f"{self.name}: the lake has another column {name!r}; rename it")
            taken.add(name.casefold())
        version = "+".join(filter(None, (found.version, self.code.digest[:12])))
        return replace(found, name=self.name, version=version)


def registered() -> dict[str, str]:
    """Each registered kernel's name, and where it lives."""
    # Looking takes half of a small study's time. Installing a package changes a folder on the path.
    folders = [Path(folder).absolute() for folder in sys.path]
    return _registered(*((f, f.stat().st_mtime_ns) for f in folders if os.access(f, os.R_OK)))


@lru_cache(maxsize=1)
def _registered(*_folders: tuple[Path, int]) -> dict[str, str]:
    from importlib.metadata import entry_points

    return {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}


@cache
def _built_in() -> set[str]:
    from importlib.metadata import distribution

    return distribution("batchfarm").entry_points.select(group=ENTRY_POINT_GROUP).names


def find_kernel(kernel: object, folder: Path = Path()) -> KernelReference:
    """From a registered name, `file.py:function` (relative to `folder`) or a function."""
    targets = registered()
    code: UserFunction | PickledFunction
    if isinstance(kernel, Kernel) or callable(kernel):
        code = PickledFunction.of(kernel)
        name = getattr(kernel, "name" if isinstance(kernel, Kernel) else "__name__", "")
    elif not isinstance(kernel, str):
        raise InputError("should be a kernel's name, or file.py:function")
    elif ".py" in kernel:
        code = UserFunction.read(kernel, folder)
        found = code.load()
        name = found.name if isinstance(found, Kernel) else code.function
    else:
        if (name := kernel if kernel in targets else named(kernel, targets)) is None:
            raise InputError(unknown("kernel", kernel, targets))
        return KernelReference(name, Registered(targets[name], name in _built_in()))
    # The name is a folder of the lake and a table in SQL, so it must not be a registered one's.
    name = name if name.isidentifier() else "function"
    return KernelReference(f"own_{name}" if name.casefold() in targets else name, code)
