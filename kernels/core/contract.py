"""What a kernel declares. The farm knows kernels through these types alone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from numpy.random import SeedSequence
from pydantic import BaseModel, ConfigDict

from kernels.core.metrics import Flag, Metric

__all__ = ["Flag", "Kernel", "Metric", "Needs", "Parameters"]


class Parameters(BaseModel):
    """The base class of a kernel's parameters: a frozen pydantic model that refuses other names.

    Validators should make values canonical, because equal values are what makes two points the
    same. Each field is a column of the lake. It is typed if the field is a bool, int, float, str
    or a tuple of one of them, optional or not; anything else is stored as JSON text.

    Raises:
        pydantic.ValidationError: A value is wrong. In a design this becomes an `InputError`.

    Example:
        >>> class Lot(farm.Parameters):
        ...     size: int = 25
        >>> Lot(size="10").size
        10
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Needs:
    """What one replication takes from a machine, so that it is placed where it fits.

    Attributes:
        cores: The cores that Ray reserves for it.
        memory_bytes: The memory that Ray reserves for it. Under 256 MiB none is.

    Example:
        >>> farm.Needs(memory_bytes=2 * 10**9).cores
        1
    """

    cores: int = 1
    memory_bytes: int = 0


P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Kernel(Generic[P]):
    """A function of parameters and a seed, with all that the farm must know about it.

    Attributes:
        name: Its table in SQL.
        help: One line on what it does.
        version: Change it whenever results change. Rows of different versions are never pooled.
        parameters: A subclass of `Parameters`.
        run: Takes the parameters and a `numpy.random.SeedSequence`, and returns metrics by name.
        metrics: The first is the one that commands use when none is named.
        flags: What `run` may also return, to say that its numbers need care.
        deterministic: It has no randomness, and so runs once a point.
        needs: Takes the parameters, and returns the `Needs` of one replication.
        example: The `replications`, `parameters` and `factors` that `farm init` writes.

    Example:
        >>> class Lot(farm.Parameters):
        ...     size: int
        >>> def cost(lot, seed):
        ...     return {"cost": 100 / lot.size}
        >>> kernel = farm.Kernel("lots", "A set-up's cost.", "1", Lot, cost, deterministic=True)
        >>> result = farm.run(kernel, factors={"size": [4, 5]}, inline=True, progress=False)
        >>> result.rows()["cost"].tolist()
        [25.0, 20.0]
    """

    name: str
    help: str
    version: str
    parameters: type[P]
    run: Callable[[P, SeedSequence], Mapping[str, Any]]
    metrics: Sequence[Metric] = ()
    flags: Sequence[Flag] = ()
    deterministic: bool = False
    needs: Callable[[P], Needs] | None = None
    example: Mapping[str, Any] = field(default_factory=dict)
