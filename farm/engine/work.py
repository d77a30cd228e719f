"""What passes between the driver and its workers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol


class Span(NamedTuple):
    """Consecutive replications of one point."""

    point: int
    first: int
    size: int


class Demand(NamedTuple):
    """What Ray reserves for a task."""

    cores: int = 1
    memory_bytes: int = 0


@dataclass(frozen=True)
class Job:
    """What is the same for all of a run's replications."""

    #: A pickled `KernelReference`.
    kernel: bytes
    seed: int
    common_random_numbers: bool
    time_limit: float | None = None
    memory_limit: int | None = None


@dataclass(frozen=True)
class Chunk:
    """The replications of one task."""

    job: Job
    spans: list[Span]
    #: Each point's identity and parameters. Only a process that has loaded the kernel can unpickle
    #: them, since their classes may come from the user's file.
    points: bytes
    demand: Demand
    #: After this long the worker hands back what is left, so a wrong guess of cost does no harm.
    budget_seconds: float
    #: If not, the worker hands the chunk back rather than compile, so that the user can be told.
    may_compile: bool


@dataclass
class Outcome:
    """Finished replications as columns, in the order of `done`."""

    done: list[Span] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    metrics: dict[str, list[Any]] = field(default_factory=dict)
    #: By row.
    errors: dict[int, str] = field(default_factory=dict)
    left: list[Span] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    printed: str = ""
    must_compile: bool = False
    interrupted: bool = False


class Lost(NamedTuple):
    """A chunk whose process died."""

    cause: str
    #: The machine went, so the replications are probably not to blame.
    with_node: bool = False


class Engine(Protocol):
    @property
    def cores(self) -> int:
        """How many the run may use just now."""

    @property
    def depth(self) -> int:
        """How many chunks to have in flight."""

    def submit(self, ticket: int, chunk: Chunk) -> None: ...

    def collect(self, timeout: float) -> list[tuple[int, Outcome | Lost]]:
        """The chunks that have ended, waiting up to `timeout` seconds for the first."""

    def could_use(self, cores: int) -> None:
        """Tell any autoscaler how many cores the waiting work would keep busy."""
