"""Turns pydantic's errors into one sentence for a person."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from farm.design.document import Document, Location
from kernels.core.errors import InputError, ParameterError, unknown

M = TypeVar("M", bound=BaseModel)


def validated(model: type[M], value: Any, document: Document, *where: str) -> M:
    """The section of `document` at `where`, or an error that gives its line."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        location, cause = main_error(error, model, "key")
        raise InputError(f"{document.place(*where, *location)}: {cause}") from None


def main_error(error: ValidationError, model: type[BaseModel], noun: str) -> tuple[Location, str]:
    """Where the most telling error is, and its cause. `noun` is what the model's fields are."""
    # A misspelt key also leaves a required one missing; the misspelling is the cause.
    detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    location, given = detail["loc"], detail["input"]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, ParameterError):
        return (*location, cause.parameter), str(cause)
    if isinstance(cause, Exception):
        return location, str(cause)
    match detail["type"]:
        case "extra_forbidden":
            return location, unknown(
                noun, location[-1], _model_at(model, location[:-1]).model_fields
            )
        case "missing":
            return location[:-1], f"the {noun} {location[-1]!r} is missing"
        case "dict_type" | "model_type":
            return location, f"should be a mapping of `name: value`, not {_shown(given)}"
        case "tuple_type" | "list_type":
            return location, f"should be a list, as in [1, 2], not {_shown(given)}"
        case "too_short" | "too_long":
            return location, detail["msg"].partition(" ")[2].replace(" after validation", "")
        case "literal_error" if isinstance(given, str):
            choices = detail["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
            return location, unknown("value", given, choices)
    rule = detail["msg"].removeprefix("Input ").partition(", unable")[0].partition(", got")[0]
    return location, f"{rule}, not {_shown(given)}"


def _shown(value: Any) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _model_at(model: type[BaseModel], location: Location) -> type[BaseModel]:
    for step in location:
        if isinstance(step, str) and (field := model.model_fields.get(step)):
            for kind in (field.annotation, *get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    model = kind
    return model
