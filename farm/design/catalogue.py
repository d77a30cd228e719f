"""What kernels there are, what each takes and gives, and a first design for one."""

import json
import os
import re
import textwrap
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from farm.design.kernel.references import find_kernel, registered
from farm.design.keys import DEFAULT_REPLICATIONS
from farm.errors import InputError
from farm.installation import bundled_designs
from farm.studies.columns import METRIC_TYPES, parameter_types
from kernels.core.contract import Kernel
from storage.errors import cause_of

_PLACEHOLDERS = {"int": 1, "float": 1.0, "bool": False, "text": "change me", "json": {}}


def kernels(name: Any = None) -> pd.DataFrame:
    """List the registered kernels, or describe one.

    Args:
        name: A kernel's name, `file.py:function`, a function or a `Kernel`.

    Returns:
        Without a name, a row for each kernel. With one, a row for each of its parameters, metrics
        and flags, which the column `role` tells apart.

    Raises:
        InputError: There is no such kernel, or it cannot be loaded.

    Example:
        >>> farm.kernels("burn_in").query("role == 'metric'")["name"].iloc[0]
        'flow_time'
    """
    if name is not None:
        return _details(find_kernel(name).load())
    records = []
    for known in sorted(registered()):
        try:
            kernel = find_kernel(known).load()
        except InputError as error:
            warnings.warn(f"the kernel {known} cannot be loaded: {error}", stacklevel=2)
            continue
        records.append((known, kernel.version, kernel.deterministic, kernel.help))
    return pd.DataFrame(records, columns=["kernel", "version", "deterministic", "help"])


def designs() -> pd.DataFrame:
    """List the bundled designs, which `run` takes by name.

    Returns:
        A row for each, with its name in `design` and a line `about` it.

    Example:
        >>> "two-recipes" in farm.designs()["design"].tolist()
        True
    """
    records = [
        (name, path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# "))
        for name, path in bundled_designs().items()
    ]
    return pd.DataFrame(records, columns=["design", "about"])


def init(kernel: str, path: str | os.PathLike[str] | None = None) -> str:
    """Write a commented design to start from.

    Args:
        kernel: A kernel's name, or `file.py:function`.
        path: A new file to save it in.

    Returns:
        The design's text.

    Raises:
        InputError: There is no such kernel, or the file exists or cannot be written.

    Example:
        >>> "kernel: furnace" in farm.init("furnace")
        True
    """
    found = find_kernel(kernel).load()
    if ".py" in kernel and path is not None:  # a design's paths start from its own folder
        file, _, function = kernel.rpartition(":")
        kernel = f"{os.path.relpath(file, Path(path).parent)}:{function}"
    text = _starter(kernel if ".py" in kernel else found.name, found)
    if path is not None:
        try:
            with Path(path).open("x", encoding="utf-8") as stream:
                stream.write(text)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None
    return text


def _details(kernel: Kernel[Any]) -> pd.DataFrame:
    types = parameter_types(kernel)
    records = [
        ("parameter", name, types[name], _default(field), "", "", field.description or "")
        for name, field in kernel.parameters.model_fields.items()
    ]
    records += [
        ("metric", m.name, METRIC_TYPES[m.kind], "", m.unit, m.better or "", m.help)
        for m in kernel.metrics
    ]
    records += [("flag", flag.name, "bool", "", "", "", flag.help) for flag in kernel.flags]
    return pd.DataFrame(
        records, columns=["role", "name", "type", "default", "unit", "better", "help"]
    )


def _default(field: FieldInfo) -> str:
    return (
        "required" if field.is_required() else _yaml(field.get_default(call_default_factory=True))
    )


def _starter(reference: str, kernel: Kernel[Any]) -> str:
    fields, types = kernel.parameters.model_fields, parameter_types(kernel)
    factors = kernel.example.get("factors", {})
    parameters = dict(kernel.example.get("parameters", {}))
    for name, field in fields.items():
        if field.is_required() and name not in {**parameters, **factors}:
            parameters[name] = _PLACEHOLDERS.get(types[name], [1])

    def entry(name: str, value: str, prefix: str = "") -> list[str]:
        comment = textwrap.wrap(fields[name].description or "", 94)
        return [*(f"  # {line}" for line in comment), f"  {prefix}{name}: {value}"]

    lines = [f"# {line}" for line in textwrap.wrap(kernel.help, 96)]
    lines += [f"kernel: {_yaml(reference)}"]
    if not kernel.deterministic:
        replications = kernel.example.get("replications", DEFAULT_REPLICATIONS)
        lines += ["seed: 1", f"replications: {replications}"]
    lines += ["", "# The same at every point. A list here is one value.", "parameters:"]
    for name, value in parameters.items():
        lines += entry(name, _yaml(value))
    lines += ["", "# Every combination of these levels is a point.", "factors:"]
    for name, levels in factors.items():
        lines += entry(name, _yaml(levels))
    if rest := [name for name in fields if name not in {**parameters, **factors}]:
        lines += [
            "",
            f"# Other parameters and their defaults; `farm kernels {reference}` explains them.",
        ]
        lines += [f"#   {name}: {_default(fields[name])}" for name in rest]
    return "\n".join(lines) + "\n"


def _yaml(value: Any) -> str:
    value = to_jsonable_python(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w.:/()-]*[\w)]|[A-Za-z]", value)
    if is_word and value.lower() not in ("null", "true", "false"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
