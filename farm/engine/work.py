"""What passes between the driver and its workers."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from kernels.core.user_files.importing import Source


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
    #: The kernel or a rule is a user's. The rest matters only then.
    runs_users_code: bool = False
    sources: "dict[str, Source]" = field(default_factory=dict)
    #: Those with a generator of their own that the code names.
    libraries: tuple[str, ...] = ()
    fresh_state: bool = False
    scratch_folder: bool = False
    #: The replications are run again only to compare, so what they print is of no interest.
    is_check: bool = False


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
    #: The large values in `points`, by key.
    blobs: dict[str, bytes] = field(default_factory=dict)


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
    #: Of each metric that the kernel does not declare: a column type, or None without a value.
    types: dict[str, str | None] = field(default_factory=dict)
    #: The shared files that its replications overwrote, and how many did.
    written: dict[str, int] = field(default_factory=dict)
    #: The worker has outgrown its memory, and will end when it gets its next chunk.
    retires: bool = False
    #: Of the numeric libraries that computed it.
    versions: dict[str, str] = field(default_factory=dict)


class Lost(NamedTuple):
    """A chunk whose process died."""

    cause: str
    #: The machine went, so the replications are probably not to blame.
    with_node: bool = False
    #: Ray killed it for memory that others had taken, so they are certainly not to blame.
    for_others_memory: bool = False


class Engine(Protocol):
    """What runs chunks. The caller names each by a ticket of its own."""

    @property
    def cores(self) -> int:
        """How many the run may use just now."""

    def depth(self, cores_wanted: int) -> int:
        """How many chunks to have in flight, if the waiting work could keep those cores busy."""

    def submit(self, ticket: int, chunk: Chunk) -> None: ...

    def collect(self, timeout: float) -> list[tuple[int, Outcome | Lost]]:
        """The chunks that have ended, waiting up to `timeout` seconds for the first."""
