"""The parameters of the `furnace` kernel: the system, the rule, its forecasts and the run."""

from math import fsum
from typing import Annotated, Any, Self, cast

from pydantic import Field, ValidationInfo, field_validator, model_validator

from kernels.core.errors import InputError, ParameterError
from kernels.core.fields import (
    ONE_OR_MORE,
    NonNegative,
    Positive,
    Share,
    Whole,
    set_canonical,
)
from kernels.core.simulation.catalogue import spelled
from kernels.core.simulation.rule_file import own_rule_in
from kernels.core.simulation.run_length import RunLength
from kernels.core.user_files.attachments import DesignFiles, FileContent
from kernels.core.user_files.code import UserFunction
from kernels.core.user_files.read_options import DATE_OPTIONS, TABLE_OPTIONS
from kernels.furnace.distributions import MAX_UNIFORM_CV, Shape
from kernels.furnace.parameters.arrival_log import ArrivalLog, arrival_log_in
from kernels.furnace.parameters.files import FileParameters
from kernels.furnace.parameters.group import Group
from kernels.furnace.rule import RULES
from kernels.furnace.system import Positives

MAX_LOOK_AHEAD = 1000
MAX_BLOCKS = 10**6

_Variation = Annotated[tuple[Annotated[Positive, Field(ge=1e-6, le=10)], ...], ONE_OR_MORE]


class FurnaceParameters(RunLength, FileParameters, Group):
    """One point of a furnace study.

    Args:
        **parameters: Those that `farm kernels furnace` lists, each with its meaning.

    Raises:
        pydantic.ValidationError: A value is wrong, or does not go with the others.

    Example:
        >>> system = FurnaceParameters(capacity=10, arrival_rate=[1, 2], processing_time=2)
        >>> system.capacity, round(system.load, 2)
        ((10, 10), 0.6)
    """

    policy: str = Field(
        "H",
        description="PRICE(k), H, HA, NACHM, MNACHM, greedy, FIFO, MBS(k), MPC(f,L), MCR, RHCR, "
        "DBH, optimal, or a rule of your own as rules.py:function.",
    )
    allow_overload: bool = Field(False, description="Run even at a load of 1 or more.")
    correlation: Annotated[Share, Field(lt=1)] = Field(
        0.0, description="Chance that a job repeats the last one's family; for Poisson arrivals."
    )
    arrival_cv: _Variation | None = Field(
        None,
        description="Standard deviation over mean of gamma, lognormal or uniform gaps, by family.",
    )
    service_cv: _Variation | None = Field(
        None,
        description="Standard deviation over mean of gamma, lognormal or uniform times, by family.",
    )
    arrival_sample: Annotated[tuple[NonNegative, ...], ONE_OR_MORE] | None = Field(
        None, description="Observed gaps for empirical arrivals; scaled to each family's mean."
    )
    service_sample: Positives | None = Field(
        None, description="Observed times for empirical service; scaled to each family's mean."
    )
    unreported_share: Share = Field(0.0, description="Share of the arrivals that forecasts miss.")
    forecast_error: NonNegative = Field(
        0.0, description="Standard deviation of the normal error in a predicted arrival time."
    )
    look_ahead: Annotated[Whole, Field(le=MAX_LOOK_AHEAD)] = Field(
        1, description="Coming arrivals that a rule of your own sees, by family and overall."
    )
    bootstrap_block: Positive | None = Field(
        None, description="Resample the log in blocks of this length, anew for each replication."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_family_table(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict) or given.get("family_table") is None:
            return given
        named = {
            name: value for name, value in given.items() if name in FileParameters.model_fields
        }
        files = FileParameters.model_validate(named, context=info.context)
        values = files.values_in_family_table()
        for name, column in values.items():
            value = given.get(name)
            same = isinstance(value, list | tuple) and tuple(value) == column
            if not (value is None or same or name == "time_unit"):
                raise ParameterError(
                    name, f"{files.family_table} gives {name} too; remove one of the two"
                )
        return given | values | {"family_table": files.family_table}

    @field_validator("policy")
    @classmethod
    def _find_policy(cls, text: str, info: ValidationInfo) -> str:
        return own_rule_in(text, info) or RULES.canonical(text)

    @property
    def is_priced(self) -> bool:
        return not isinstance(self.policy, UserFunction) and self.policy.startswith("PRICE(")

    @property
    def log(self) -> ArrivalLog | None:
        if self.arrival_log is None:
            return None
        return arrival_log_in(cast(FileContent, self.arrival_log), self.read_options, self.families)

    @property
    def rates(self) -> tuple[float, ...]:
        if (log := self.log) is None:
            return super().rates
        return tuple(log.counts.get(name, 0) / self.log_period for name in self.family_names)

    @property
    def log_period(self) -> float:
        """The time that the log covers, or a batch's if its jobs come at once; 0 with no log."""
        log = self.log
        return 0.0 if log is None else log.period or max(self.mean_times)

    def arrival_shape(self, family: int) -> Shape:
        name = "exponential" if self.arrivals == "poisson" else self.arrivals
        shape = Shape(name, sample=self.arrival_sample or ())
        return shape._replace(cv=self.arrival_cv[family]) if self.arrival_cv else shape

    def service_shape(self, family: int) -> Shape:
        shape = Shape(self.service, sample=self.service_sample or ())
        return shape._replace(cv=self.service_cv[family]) if self.service_cv else shape

    def needs_run_length(self) -> bool:
        return self.arrival_log is None

    def _family_fields(self) -> tuple[str, ...]:
        return (*super()._family_fields(), "arrival_cv", "service_cv")

    def _repeat_single_values(self) -> None:
        """Where nothing says how many families there are, the log does."""
        alike = all(len(getattr(self, name) or ()) <= 1 for name in self._family_fields())
        try:
            log = self.log
            if log and alike and self.families is None:
                set_canonical(self, families=log.names)
        except InputError as error:
            raise ParameterError("arrival_log", str(error)) from None
        super()._repeat_single_values()

    def _check_arrivals(self) -> None:
        if (log := self.log) is None:
            super()._check_arrivals()
            self._refuse(("bootstrap_block", *DATE_OPTIONS), "applies only with an arrival_log")
            if self.family_table is None:
                self._refuse(TABLE_OPTIONS, "applies only with an arrival_log or a family_table")
            self.check_horizon(fsum(self.rates))
            if self.arrivals != "poisson":
                self._refuse(("correlation",), "applies only to poisson arrivals")
            return
        replaced = ("arrival_rate", "traffic_intensity", "arrivals", "correlation")
        self._refuse(
            (*replaced, "arrival_cv", "arrival_sample"),
            "does not apply: the arrivals come from arrival_log",
        )
        try:
            log.check_names(self.family_names)
        except InputError as error:
            hint = "" if self.families else "; name them in `families`"
            raise ParameterError("arrival_log", f"{error}{hint}") from None
        block = self.bootstrap_block
        if block and not 2 <= log.period / block <= MAX_BLOCKS:
            raise ParameterError(
                "bootstrap_block",
                f"the log is {log.period:g} long, and must hold from 2 to {MAX_BLOCKS:,} "
                f"blocks of {block:g}",
            )

    def _check_load(self, advice: str = "") -> None:
        if not self.allow_overload and self.arrival_log is None:
            super()._check_load("; set `allow_overload: true` to run it all the same")

    def _refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(self, name) != type(self).model_fields[name].default:
                raise ParameterError(name, f"{name} {reason}")

    @model_validator(mode="after")
    def _check_shapes_and_policy(self, info: ValidationInfo) -> Self:
        self._check_shape("arrivals", "arrival_cv", "arrival_sample", DesignFiles.of(info))
        self._check_shape("service", "service_cv", "service_sample", DesignFiles.of(info))
        if self.arrival_sample and not any(self.arrival_sample):
            raise ParameterError("arrival_sample", "arrival_sample needs a gap above 0")
        if not isinstance(self.policy, UserFunction):
            rule, arguments = RULES.find(self.policy)
            if objection := rule.objection(self, *arguments):
                raise ParameterError("policy", f"{self.policy} does not apply: {objection}")
        return self

    def _check_shape(self, shape: str, cv: str, sample: str, design: DesignFiles) -> None:
        """A distribution gets the details that it needs, and none that it would ignore."""
        name, cvs = getattr(self, shape), getattr(self, cv) or ()
        if name in ("exponential", "poisson") and set(cvs) == {1}:
            set_canonical(self, **{cv: None})
        if name == "uniform" and max(cvs, default=0) > MAX_UNIFORM_CV:
            raise ParameterError(
                cv, f"uniform times allow a {cv} of at most 0.577; use gamma or lognormal"
            )
        for detail, used_by in ((cv, ("gamma", "lognormal", "uniform")), (sample, ("empirical",))):
            if getattr(self, detail) is None:
                if name in used_by and name != "uniform":
                    raise ParameterError(shape, f"`{shape}: {name}` needs {detail}")
            elif name not in used_by:
                choice = " or ".join(f"`{shape}: {each}`" for each in used_by)
                cause = f"{detail} needs {choice}; {name} would ignore it"
                if design.ignored is None:
                    raise ParameterError(detail, cause)
                design.ignored[detail] = cause
                set_canonical(self, **{detail: None})


def applicable_policies(system: FurnaceParameters) -> list[str]:
    """List the built-in rules that apply to a system.

    Args:
        system: The furnace. Its own `policy` plays no part.

    Returns:
        Their names, with sensible values for any arguments.

    Example:
        >>> system = FurnaceParameters(capacity=10, arrival_rate=[1, 2], processing_time=2)
        >>> applicable_policies(system)[:3]
        ['FIFO', 'greedy', 'H']
    """
    names = []
    for rule in RULES:
        for arguments in rule.suggestions(system):
            if rule.objection(system, *arguments) is None:
                names.append(spelled(rule.name, arguments))
    return names
