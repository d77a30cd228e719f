"""All that a program, a script or a design can name, as one line for each name."""

import inspect
from importlib import import_module

import click

import farm
from farm.cli import farm as command

KERNELS = ["furnace", "furnace_mdp", "burn_in", "fab", "tardiness", "flowshop"]


def surface():
    yield from _command(command, "farm")
    for module in ["farm", *(f"kernels.{kernel}" for kernel in KERNELS)]:
        for name in import_module(module).__all__:
            yield from _python(getattr(import_module(module), name), f"{module}.{name}")
    for kernel in KERNELS:
        declared = import_module(f"kernels.{kernel}").KERNEL
        for name, field in declared.parameters.model_fields.items():
            yield f"{kernel}: parameter {name}" + _default(field.default, field.is_required())
        yield from (f"{kernel}: {m.kind} {m.name}, better {m.better}" for m in declared.metrics)
        yield from (f"{kernel}: flag {flag.name}" for flag in declared.flags)
    yield from (f"design {name}" for name in farm.designs()["design"])


def _command(found, words):
    yield words
    for option in (option for option in found.params if isinstance(option, click.Option)):
        for flag in option.opts + option.secondary_opts:
            choices = getattr(option.type, "choices", [""])
            yield from (f"{words} {flag} {choice}".strip() for choice in choices)
    for name, inner in getattr(found, "commands", {}).items():
        yield from _command(inner, f"{words} {name}")


def _python(thing, path):
    yield path
    is_view = path.endswith(".View")  # users read its fields, and never make one
    if inspect.isclass(thing):
        members = [name for name in vars(thing) if name[0] != "_" and "model_" not in name]
        for name in members if is_view or not hasattr(thing, "model_fields") else []:
            yield from _python(getattr(thing, name), f"{path}.{name}")
    is_record = inspect.isclass(thing) and hasattr(thing, "__match_args__")
    if inspect.isfunction(thing) or (is_record and not is_view):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            if argument.kind is not argument.VAR_KEYWORD and argument.name[0] != "_":
                default = _default(argument.default, argument.default is argument.empty)
                yield f"{path}({argument.name}{default})"
                if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                    yield f"{path}({argument.name} at {place})"


def _default(value, is_required):
    return f"={value!r}" if not is_required and isinstance(value, int | float | str) else ""
