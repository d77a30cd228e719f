"""What the driver and its relay say to each other, beside chunks and their outcomes."""

from typing import NamedTuple

from farm.engine.work import Demand, Lost


class Start(NamedTuple):
    #: A pickled `KernelReference`.
    kernel: bytes
    #: None for a private Ray.
    address: str | None
    workers: int | None
    threads: int
    #: Packages that a cluster's workers must be sent.
    code: list[str]


class Submit(NamedTuple):
    ticket: int
    demand: Demand
    pickled_chunk: bytes
    #: The keys of the shared values that it needs.
    keys: list[str]


class Share(NamedTuple):
    """A large value that chunks refer to by its key. It is sent once."""

    key: str
    blob: bytes


class Nodes(NamedTuple):
    """What each live node has. Sent every second, so it also shows that the head is there."""

    sizes: list[Demand]


class Ended(NamedTuple):
    ticket: int
    #: A pickled `Outcome`, which the relay has no need to open.
    result: bytes | Lost


class Fatal(NamedTuple):
    cause: str
    is_bad_input: bool = False
