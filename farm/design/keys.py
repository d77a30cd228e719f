"""The keys of a design, apart from what its kernel declares."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ByteSize,
    ConfigDict,
    Field,
    PositiveFloat,
    model_validator,
)

from kernels.core.fields import Count, Whole
from kernels.core.user_files.tables.parameters import ReadsTables
from kernels.core.words import named

MAX_POINTS = 100_000
#: Of all points together. A summary holds about 10 bytes for each.
MAX_REPLICATIONS = 100_000_000
DEFAULT_REPLICATIONS = 10


SampleMethod = Literal["latin_hypercube", "sobol", "saltelli"]


def _method_named(value: Any) -> Any:
    is_text = isinstance(value, str)
    return (is_text and named(value.replace("-", " "), get_args(SampleMethod))) or value


Replications = Annotated[Count, Field(le=MAX_REPLICATIONS)]
Seed = Annotated[Whole, Field(lt=2**63)]


class Section(BaseModel):
    """A mapping in a design. It refuses other keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Precision(Section):
    """Each point gets replications until its interval is this narrow."""

    metric: str | None = None
    relative: Annotated[float, Field(gt=0, lt=1)] | None = None
    absolute: PositiveFloat | None = None
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    min_replications: Annotated[Replications, Field(ge=2)] = 20
    max_replications: Replications = 1000

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.relative is None) == (self.absolute is None):
            raise ValueError("give either `relative` (0.01 for 1% of the mean) or `absolute`")
        _check_counts(self.min_replications, self.max_replications)
        return self


class Select(Section):
    """Points that may be the best get more replications, until one is within this of the best."""

    within: PositiveFloat
    #: `within` was given as a percentage, and is now a share.
    relative: bool = False
    metric: str | None = None
    better: Literal["lower", "higher"] | None = None
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    factor: str | None = None
    min_replications: Annotated[Replications, Field(ge=2)] | None = None
    max_replications: Annotated[Replications, Field(ge=2)] = 10_000
    #: With `worst`, a point with a failed replication loses; otherwise it stays undecided.
    failed: Literal["worst"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_percentage(cls, value: Any) -> Any:
        within = value.get("within") if isinstance(value, dict) else None
        if not (isinstance(within, str) and within.strip().endswith("%")):
            return value
        try:
            return value | {"within": float(within.strip()[:-1]) / 100, "relative": True}
        except ValueError:
            raise ValueError(
                f"within should be a number, or a share such as 1%, not {within!r}"
            ) from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_counts(self.min_replications or 0, self.max_replications)
        return self

    @property
    def promise(self) -> str:
        within = f"{100 * self.within:g}%" if self.relative else f"{self.within:g}"
        return f"within {within} of the best, with {100 * self.confidence:g}% confidence"


def _check_counts(least: int, most: int) -> None:
    if least > most:
        raise ValueError(f"min_replications ({least}) is more than max_replications ({most})")


class Range(Section):
    """The values of one sampled parameter."""

    low: float
    high: float
    log: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) == 2:
            return {"low": value[0], "high": value[1]}
        if not isinstance(value, dict):
            raise ValueError("should be [low, high], or {low: 1, high: 100, log: true}")
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if self.log and self.low <= 0:
            raise ValueError("a logarithmic range must lie above 0")
        return self


class Sample(Section):
    """Points that fill a box of parameter values evenly."""

    method: Annotated[SampleMethod, BeforeValidator(_method_named)] = "latin_hypercube"
    points: Annotated[Count, Field(le=MAX_POINTS)]
    ranges: Annotated[dict[str, Range], Field(min_length=1)]
    #: Apart from the design's seed, so that another seed meets the same points.
    seed: Seed = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (
            self.method == "saltelli"
            and (total := self.points * (len(self.ranges) + 2)) > MAX_POINTS
        ):
            raise ValueError(
                f"saltelli makes {total:,} points of these; the limit is {MAX_POINTS:,}"
            )
        return self


class Resources(Section):
    """What one replication may take."""

    cores: Annotated[Count, Field(le=10_000)] | None = None
    memory: ByteSize | None = None
    #: In seconds.
    time_limit: Annotated[float, Field(gt=0, le=1e8)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.memory is not None and self.memory < 10**6:
            raise ValueError(f"memory is only {int(self.memory)} bytes; give a unit, as in 2GB")
        return self


class PointsFile(ReadsTables):
    """A table of points, with the options that settle what is ambiguous in it."""

    file: str
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class Keys(Section):
    """The top level of a design."""

    name: str | None = None
    kernel: Any
    seed: Seed = 1
    replications: Replications | None = None
    common_random_numbers: bool = True
    parameters: dict[str, Any] = {}
    factors: dict[str, Any] = {}
    points: Any = None
    sample: Sample | None = None
    precision: Precision | None = None
    select: Select | None = None
    resources: Resources = Resources.model_construct()
    #: The model has no randomness, so each point runs once.
    deterministic: bool = False
    #: If not, equal seeds need not give equal results, as when the model measures time.
    repeatable: bool = True
    #: Each replication imports the user's files anew.
    fresh_state: bool = False
    #: Each replication runs in an empty folder of its own.
    scratch_folder: bool = False
