"""The reading options, as parameters of a kernel or keys of a design."""

from pydantic import ValidationInfo, field_validator

from kernels.core.contract import Parameters
from kernels.core.fields import chosen
from kernels.core.user_files.read_options import CHOICES, OPTIONS, ReadOptions


class ReadsTables(Parameters):
    """A subclass offers an option by a field of its name, with a help that fits its own files."""

    @field_validator(*CHOICES, check_fields=False)
    @classmethod
    def _choose_option(cls, text: str | None, info: ValidationInfo) -> str | None:
        what, values = CHOICES[str(info.field_name)]
        return None if text is None else chosen(what, text, values)

    @property
    def read_options(self) -> ReadOptions:
        given = vars(self)
        return ReadOptions(**{name: given[name] for name in OPTIONS if name in given})
