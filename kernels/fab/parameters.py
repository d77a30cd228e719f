"""The parameters of the `fab` kernel: the model, what is changed in it, the rules and the run."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Self, cast

from pydantic import Field, ValidationInfo, field_validator, model_validator

from kernels.core.errors import InputError, ParameterError, unknown
from kernels.core.fields import ONE_OR_MORE, Count, NonNegative, Positive, Whole, set_canonical
from kernels.core.simulation.rule_file import own_rule_in
from kernels.core.user_files.attachments import DesignFiles, FolderContent
from kernels.core.user_files.code import UserFunction
from kernels.core.user_files.tables import closest_spelling
from kernels.core.user_files.tables.parameters import ReadsTables
from kernels.fab.files import Model, model_in
from kernels.fab.furnaces import furnaces_of
from kernels.fab.records import MAX_OUTAGES, MAX_TOOLS, MINUTES_A_DAY, OWN
from kernels.fab.rule import DISPATCH_RULES, THRESHOLDS, batching_rule, dispatch_rule
from kernels.fab.system import System
from kernels.furnace import FurnaceParameters

#: The folder of the small fab that `model: bundled` names. Copy it to start a model of your own.
BUNDLED_FAB = Path(__file__).with_name("bundled")

MAX_DAYS = 10**6
MAX_EVENTS = 10**11
MAX_LOOK_AHEAD = 100

_Names = Annotated[tuple[str, ...], ONE_OR_MORE]


class FabParameters(ReadsTables):
    """One point of a study of a whole fab.

    Args:
        **parameters: Those that `farm kernels fab` lists, each with its meaning.

    Raises:
        pydantic.ValidationError: A value is wrong, or a file of the model is.

    Example:
        >>> fab = FabParameters(days=100, dispatch="critical ratio", tools={"litho": 6})
        >>> fab.dispatch, fab.tools, fab.warmup_days
        ('CR', {'Litho': 6}, 10.0)
    """

    model: str = Field(
        BUNDLED_FAB.name,
        validate_default=True,
        description="A folder in SMT2020's format, or `bundled` for the small fab included.",
    )
    days: Annotated[Positive, Field(le=MAX_DAYS)] = Field(
        730.0, description="Length of a run, warm-up included."
    )
    warmup_days: NonNegative | None = Field(
        None, description="Days left out of the results; a tenth of `days` by default."
    )
    release_scale: Positive = Field(1.0, description="Multiplies the rate of every order.")
    tools: dict[str, Annotated[Count, Field(le=MAX_TOOLS)]] | None = Field(
        None, description="The number of tools in some groups, as in {Litho: 6}."
    )
    dispatch: str = Field(
        "files",
        description="How a tool ranks lots of equal priority: files (as the model says), FIFO, CR "
        "(critical ratio), EDD (earliest due date), or a rule of your own as rules.py:function.",
    )
    batching: str = Field(
        "minimum",
        description="When a batch starts: minimum (as the model says), full, greedy, a rule of "
        "`furnace` such as PRICE or NACHM, or a furnace rule of your own as rules.py:function.",
    )
    keep_minimum: bool = Field(
        False, description="A furnace's rule, too, may start no batch below the model's minimum."
    )
    look_ahead: Annotated[Whole, Field(le=MAX_LOOK_AHEAD)] = Field(
        1, description="Coming lots that a batching rule of your own sees, by family and overall."
    )
    lot_types: _Names | None = Field(
        None, description="Those that the metrics by lot type cover; all by default."
    )
    groups: _Names | None = Field(
        None, description="The tool groups that the metrics by group cover; all by default."
    )
    date_order: str | None = Field(
        None, description="dmy or mdy, for dates such as 03/04/26; the format's own is mdy."
    )
    date_numbers: str | None = Field(
        None, description="spreadsheet, unix or yyyymmdd, for dates such as 46328.25."
    )
    decimal: str | None = Field(
        None, description="point or comma, for files with numbers such as 1,234."
    )
    encoding: str | None = Field(None, description="The files' encoding, if it is not clear.")
    sheet: str | None = Field(None, description="The sheet to read, in workbooks with several.")

    @field_validator("model")
    @classmethod
    def _find_model(cls, text: str, info: ValidationInfo) -> str:
        if text == BUNDLED_FAB.name:
            return _bundled()
        return DesignFiles.of(info).attach(FolderContent, text)

    @field_validator("dispatch")
    @classmethod
    def _find_dispatch(cls, text: str, info: ValidationInfo) -> str:
        return own_rule_in(text, info) or dispatch_rule(text)

    @field_validator("batching")
    @classmethod
    def _find_batching(cls, text: str, info: ValidationInfo) -> str:
        return own_rule_in(text, info) or batching_rule(text)

    @property
    def system(self) -> System:
        return _system(
            self._parsed(),
            self.days * MINUTES_A_DAY,
            self.release_scale,
            tuple((self.tools or {}).items()),
            DISPATCH_RULES.get(self.dispatch, OWN),
            self.batching,
        )

    @property
    def has_own_rule(self) -> bool:
        return any(isinstance(rule, UserFunction) for rule in (self.dispatch, self.batching))

    def furnaces(self, system: System) -> list[FurnaceParameters]:
        """The groups that a furnace's rule decides for."""
        policy = None if isinstance(self.batching, UserFunction) else self.batching
        return furnaces_of(system, policy, self.keep_minimum)

    def _parsed(self) -> Model:
        return model_in(cast(FolderContent, self.model), self.read_options)

    @model_validator(mode="after")
    def _check_against_model(self) -> Self:
        warmup = self.days / 10 if self.warmup_days is None else self.warmup_days
        if warmup >= self.days:
            cause = f"warmup_days ({warmup:g}) must be less than days ({self.days:g})"
            raise ParameterError("warmup_days", cause)
        try:
            model = self._parsed()
        except InputError as error:
            raise ParameterError("model", str(error)) from None
        changed = self._names_in("tools", "tool group", model.group_names)
        set_canonical(
            self,
            warmup_days=warmup,
            keep_minimum=self.keep_minimum and self.batching not in THRESHOLDS,
            tools=dict(zip(changed, self.tools.values(), strict=True)) if self.tools else None,
            lot_types=self._names_in("lot_types", "lot type", model.orders.lot_types),
            groups=self._names_in("groups", "tool group", model.group_names),
        )
        self._check_size(system := self.system)
        try:
            self.furnaces(system)
        except InputError as error:
            raise ParameterError("batching", str(error)) from None
        return self

    def _names_in(self, parameter: str, what: str, known: tuple[str, ...]) -> tuple[str, ...]:
        """As the model spells them; all of them if the parameter is not given."""
        if not getattr(self, parameter):
            return known
        names = tuple(closest_spelling(name.strip(), known) for name in getattr(self, parameter))
        for name in names:
            if name not in known:
                raise ParameterError(parameter, unknown(what, name, known))
            if names.count(name) > 1:
                raise ParameterError(parameter, f"{parameter} names {name!r} twice")
        return names

    def _check_size(self, system: System) -> None:
        for count, what, limit in (
            (system.groups["tools"].sum(), "tools", MAX_TOOLS),
            (system.outage_count, "calendars at its tools", MAX_OUTAGES),
        ):
            if count > limit:
                cause = f"the fab has {count:,} {what}; the limit is {limit:,}"
                raise ParameterError("tools" if self.tools else "model", cause)
        if not system.expected_events <= MAX_EVENTS:
            raise ParameterError(
                "days",
                f"a run would have about {system.expected_events:.2g} events; the limit is "
                f"{MAX_EVENTS:.0e}. Shorten it, or check release_scale and the model's units",
            )


#: The replications of a point share one, and only read it.
_system = lru_cache(maxsize=4)(System)


@cache
def _bundled() -> FolderContent:
    return FolderContent.read(BUNDLED_FAB.name, BUNDLED_FAB.parent)
