"""Makes a kernel's parameters again from a point that the lake holds."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from farm.design.kernel.pickled_function import NotebookRule
from farm.design.points import attachments_in
from farm.design.validation import main_error
from farm.studies.study import Point, Study
from kernels.core.contract import Parameters
from kernels.core.errors import InputError
from kernels.core.user_files.attachments import DesignFiles
from kernels.core.user_files.code import UserFunction


def restored(
    model: type[Parameters],
    study: Study,
    point: Point,
    folder: Path,
    rules: Sequence[Callable[..., Any]] = (),
) -> Parameters:
    """The lake has only the digest of a file or a rule, which must be in `folder` or `rules`."""
    files = DesignFiles(folder, ignored={})
    values = {
        name: json.loads(value) if value and study.parameter_types[name] == "json" else value
        for name, value in point.values.items()
        if name in model.model_fields
    }
    for text in values.values():
        if isinstance(text, str) and text.startswith("notebook:") and text in study.files:
            files.attachments[UserFunction, text] = _rule_among(rules, text, study.files[text])
    try:
        parameters = model.model_validate(values, context=files)
    except ValidationError as error:
        raise InputError(main_error(error, model, "parameter")[1]) from None
    for file in (file for value in vars(parameters).values() for file in attachments_in(value)):
        if study.files.get(str(file), file.digest) != file.digest:
            raise InputError(f"{folder / file} has changed since the run")
    return parameters


def _rule_among(rules: Sequence[Callable[..., Any]], name: str, digest: str) -> NotebookRule:
    for rule in (NotebookRule.of(function, {}) for function in rules):
        if rule.digest == digest:
            return rule
    raise InputError(f"{name} was a function in Python; pass it, unchanged, in `rules=[...]`")
