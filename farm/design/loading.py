"""Loads a design from a file, a bundled name or Python values, and validates all of it."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from farm.design.axes import Axes, names_on, read_axes
from farm.design.document import MAX_BYTES, Document, parse, plain, text_of
from farm.design.fields import field_types
from farm.design.kernel.references import KernelReference, find_kernel
from farm.design.keys import (
    DEFAULT_REPLICATIONS,
    MAX_REPLICATIONS,
    Keys,
    Precision,
    Resources,
    Sample,
    Select,
)
from farm.design.levels import PlacedValue
from farm.design.points import attachments_in, expand
from farm.design.validation import validated
from farm.installation import bundled_designs
from farm.studies.columns import parameter_types
from farm.studies.study import Lineage, SampleLayout, Study
from kernels.core.contract import Kernel, Parameters
from kernels.core.errors import InputError, unknown
from kernels.core.user_files.attachments import read_bytes
from kernels.core.user_files.code import UserFunction
from kernels.core.user_files.importing import Source
from storage.lake import name_fault

_SETTABLE = ("name", "seed", "replications", "common_random_numbers")
#: These change what a model with state computes, so rows from with and without them never pool.
_ISOLATING = ("fresh_state", "scratch_folder")

DesignSource = str | os.PathLike[str] | Mapping[str, Any] | Callable[..., Any] | Kernel[Any]


@dataclass(frozen=True)
class Design:
    """A validated study, with all that is needed to run it."""

    study: Study
    reference: KernelReference
    kernel: Kernel[Any]
    #: Validated, in the order of the study's points.
    parameters: list[Parameters]
    precision: Precision | None
    select: Select | None
    resources: Resources
    keys: Keys
    #: Where its paths start.
    folder: Path

    @cached_property
    def rules(self) -> list[list[UserFunction]]:
        """The user's own rules at each point."""
        if not self.study.files:
            return [[]] * len(self.parameters)
        return [
            [value for value in vars(point).values() if isinstance(value, UserFunction)]
            for point in self.parameters
        ]

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The user's files of code, of the kernel and of all rules."""
        of_rules = (rule.sources.items() for rules in self.rules for rule in rules)
        return dict(chain(self.reference.sources.items(), *of_rules))

    @cached_property
    def runs_users_code(self) -> bool:
        return not self.reference.is_built_in or any(self.rules)


def load_design(
    source: DesignSource,
    keys: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    row_stride: int = 1,
) -> Design:
    """`keys` replace the design's own; `settings` are those of `--set`, keys or parameters.

    `row_stride` keeps only every so many rows of `points`.
    """
    document, folder, stem, text = _read_document(source)
    settings = dict(settings or {})
    changes = {**{k: settings.pop(k) for k in list(settings) if k in _SETTABLE}, **(keys or {})}
    document.root = {k: v for k, v in (document.root | changes).items() if v is not None}
    document.lines = {
        at: line for at, line in document.lines.items() if at and at[0] not in changes
    }
    spelled = {"name": plain(document.root.get("name"), as_text=True)}
    top = validated(Keys, plain(document.root) | spelled, document)
    try:
        reference = find_kernel(top.kernel, folder)
        kernel = reference.load()
    except InputError as error:
        raise InputError(f"{document.place('kernel')}: {error}") from None
    name = top.name if top.name is not None else stem or kernel.name
    if fault := name_fault(name):
        raise InputError(f"{document.place('name')}: {fault}")

    version = "+".join([kernel.version, *(key for key in _ISOLATING if getattr(top, key))])
    kernel = replace(
        kernel, version=version, deterministic=kernel.deterministic or top.deterministic
    )
    types, fields = parameter_types(kernel), field_types(kernel)
    given = {key: PlacedValue(value, f"--set {key}") for key, value in settings.items()}
    axes = read_axes(document, folder, top.sample, given, types | fields)
    axes = replace(axes, rows=axes.rows[::row_stride])
    if _is_bundled(source):
        folder = Path()  # a bundled design has no files in its parameters but those of `--set`
    factors = tuple(dict.fromkeys(name for axis in axes.crossed for name in names_on(axis)))
    types |= {name: fields[name] for name in (*axes.fixed, *factors) if name in fields}
    precision, select = _precision_and_select(top, kernel, document, changes)
    replications = precision.min_replications if precision else 1 if select else top.replications
    replications = 1 if kernel.deterministic else replications or DEFAULT_REPLICATIONS
    points, crossing = expand(axes, kernel, types, folder, replications, document.name)
    layout = _sample_layout(top.sample, axes, crossing)
    if (repeats := len(crossing) - len(points)) and not (layout and layout.blocks):
        message = f"{document.name}: {repeats:,} of its points repeat others, and are run only once"
        warnings.warn(message, stacklevel=2)
    if (total := len(points) * replications) > MAX_REPLICATIONS:
        cause = f"makes {total:,} replications in all; the limit is {MAX_REPLICATIONS:,}"
        raise InputError(f"{document.place('replications')}: {cause}")

    _note_plain_paths(points[0][1], kernel, folder)
    study = Study(
        name=name,
        kernel=kernel.name,
        # A deterministic kernel ignores its seed, so its rows hold under any.
        lineage=Lineage(kernel.version)
        if kernel.deterministic
        else Lineage(kernel.version, top.seed, top.common_random_numbers),
        deterministic=kernel.deterministic,
        parameter_types=types,
        metrics=tuple(kernel.metrics),
        flags=tuple(kernel.flags),
        factors=factors,
        labelled=tuple(names_on(axes.rows)) if all(row.label for row in axes.rows) else (),
        points=tuple(point for point, _ in points),
        files={
            str(file): file.digest
            for _, parameters in points
            for value in vars(parameters).values()
            for file in attachments_in(value)
        },
        design=text + _changes_as_comments(changes | settings),
        sample=layout,
    )
    if select is not None and select.factor is not None and select.factor not in study.varying:
        cause = unknown("factor", select.factor, study.varying)
        raise InputError(f"{document.place('select', 'factor')}: {cause}")
    parameters = [parameters for _, parameters in points]
    return Design(
        study, reference, kernel, parameters, precision, select, top.resources, top, folder
    )


def _read_document(source: DesignSource) -> tuple[Document, Path, str, str]:
    """A design's content, the folder that its paths start from, its default name and its text."""
    if not isinstance(source, str | os.PathLike):
        root = dict(source) if isinstance(source, Mapping) else {"kernel": source}
        text = "".join(f"{key}: {_described(value)}\n" for key, value in root.items())
        return Document("design", root), Path(), "", text
    path = shown = Path(source).expanduser()
    if _is_bundled(source):
        path = bundled_designs()[str(source)]
    elif not os.path.lexists(path):
        nearby = [str(file) for file in path.parent.glob("*.y*ml")]
        hint = unknown("design", source, [*nearby, *bundled_designs()])
        raise InputError(f"{source}: no such file; {hint}")
    text = text_of(str(shown), read_bytes(path, MAX_BYTES))
    document = parse(str(shown), text)
    if not isinstance(document.root, dict):
        raise InputError(
            f"{shown}: is not a design; one starts like `kernel: NAME`. Try `farm init`"
        )
    return document, path.parent, path.stem, text.replace("\r\n", "\n")


def _is_bundled(source: DesignSource) -> bool:
    """A file of the same name comes first."""
    is_name = isinstance(source, str | os.PathLike) and str(source) in bundled_designs()
    return is_name and not Path(str(source)).is_file()


def _sample_layout(sample: Sample | None, axes: Axes, crossing: list[int]) -> SampleLayout | None:
    if sample is None or not names_on(axes.others[0]):  # `--set` may have replaced all of it
        return None
    layout = SampleLayout(sample.method, tuple(sorted(sample.ranges)))
    if sample.method != "saltelli":
        return layout
    grid = np.reshape(crossing, (len(axes.rows), len(axes.others[0]), -1)).swapaxes(1, 2)
    return layout._replace(blocks=tuple(grid.reshape(-1, grid.shape[2]).tolist()))


def _precision_and_select(
    top: Keys, kernel: Kernel[Any], document: Document, changes: Mapping[str, Any]
) -> tuple[Precision | None, Select | None]:
    """Each sets the number of replications, so at most one of them holds."""
    given = [key for key in ("replications", "precision", "select") if getattr(top, key)]
    # What is given on the command line, or as an argument, overrules the file.
    given = [key for key in given if changes.get(key)] or given
    if given in ([], ["replications"]):
        return None, None
    key = given[-1]
    if kernel.deterministic:
        raise InputError(f"{document.place(key)}: {kernel.name} has no randomness")
    if len(given) > 1:
        advice = "use its `min_replications` instead" if given[0] == "replications" else "keep one"
        raise InputError(f"{document.place(given[0])}: `{key}` sets the number; {advice}")
    metric = getattr(top, key).metric
    declared = [f"{m.name}[" if m.kind == "list" else m.name for m in kernel.metrics]
    name, bracket, _ = (metric or "").partition("[")
    if declared and name and name + bracket not in (*declared, "seconds"):
        declared = [known.replace("[", "[ITEM]") for known in declared]
        raise InputError(f"{document.place(key, 'metric')}: {unknown('metric', metric, declared)}")
    return (top.precision, None) if key == "precision" else (None, top.select)


def _note_plain_paths(parameters: Parameters, kernel: Kernel[Any], folder: Path) -> None:
    for name, value in vars(parameters).items():
        if isinstance(value, Path) and (folder / value).exists():
            warnings.warn(
                f"{kernel.name}: {name} counts by its name, so an edit of {value} would go "
                "unnoticed; annotate it as `farm.DataPath` to have it count by its content",
                stacklevel=2,
            )


def _changes_as_comments(changes: Mapping[str, Any]) -> str:
    return "".join(f"\n# set: {key} = {_described(value)}" for key, value in changes.items())


def _described(value: Any) -> str:
    return str(getattr(value, "__name__", None) or plain(value))
