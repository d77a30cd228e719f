"""What a kernel declares. The farm knows kernels through these types alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from numpy.random import SeedSequence
from pydantic import BaseModel, ConfigDict


class Parameters(BaseModel):
    """Base class of a kernel's parameters.

    Validators make values canonical, because equal values are what makes two points the same.
    Each field is a column of the lake, so its type is one of bool, int, float, str or a tuple of
    one of them, and may be optional.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Metric:
    """A number that a replication returns. None means that it has no value this time."""

    name: str
    help: str = ""
    unit: str = ""
    better: Literal["lower", "higher"] | None = None
    kind: Literal["number", "count", "yes/no", "list"] = "number"
    #: For a list: the parameter that names its items. Without one they are numbered from 1.
    item_names: str | None = None


@dataclass(frozen=True)
class Flag:
    """A true or false that a replication returns to say that its numbers need care."""

    name: str
    help: str
    #: A point with such a replication has no meaningful mean and is left out of rankings.
    disqualifies: bool = False
    #: A noisy test warns only when more than this share of a point's replications raise it.
    warn_above: float = 0.0


@dataclass(frozen=True)
class Needs:
    """What one replication takes from a machine, so that it is placed where it fits."""

    cores: int = 1
    memory_bytes: int = 0


P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Kernel(Generic[P]):
    """A pure function of parameters and a seed, with all that the farm must know about it."""

    name: str
    help: str
    #: Change it whenever results change: rows of different versions are never pooled.
    version: str
    parameters: type[P]
    run: Callable[[P, SeedSequence], Mapping[str, Any]]
    #: The first is the one that commands use when none is named.
    metrics: tuple[Metric, ...] = ()
    flags: tuple[Flag, ...] = ()
    #: A deterministic kernel runs once a point.
    deterministic: bool = False
    needs: Callable[[P], Needs] | None = None
    #: The `replications`, `parameters` and `factors` of a small design, for `farm init`.
    example: Mapping[str, Any] = field(default_factory=dict)
