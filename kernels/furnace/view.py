"""What a rule sees when it decides, and what it answers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.furnace.distributions import Floats
from kernels.furnace.system import NO_LIMIT, System

Integers = NDArray[np.int64]

#: The decision to start nothing until the next arrival or the end of a batch.
WAIT = -1
#: In place of a family, where there is none.
NO_FAMILY = -1
MEMORY_SIZE = 64
#: `free_in` of a machine that should be free by now. Only one that is free has 0.
ANY_MOMENT = 1e-100

_NO_INTEGERS, _NO_FLOATS = np.zeros(0, np.int64), np.zeros(0)


class LookAhead(NamedTuple):
    """How many coming arrivals a rule is told of. It is told of no others."""

    of_each_family: int = 0
    overall: int = 0


class View(NamedTuple):
    """What a furnace's rule sees. Arrays are by family, numbered from 0 in the order given.

    Attributes:
        now: The time.
        arrived: The family whose arrival at a free machine prompts this decision, or else -1.
        idle_machines: How many machines are free.
        machines: How many there are.
        queue: The waiting jobs; 0 for a family that `min_batch` holds back.
        oldest_wait: How long the oldest job has waited; 0 for an empty queue.
        next_arrival: [family, k]: the predicted time until its (k+1)-th next job, or inf.
        coming_time: The predicted times until the next jobs of any family, soonest first, or inf.
        coming_family: The families of those jobs, or -1.
        holding_cost: The cost of one waiting job per unit of time.
        capacity: The most jobs in a batch.
        processing_time: The mean time of a batch.
        arrival_rate: Jobs per unit of time.
        ranking: The families by falling holding_cost · capacity / processing_time.
        memory: The rule's own numbers, kept between decisions. They are 0 when a run starts.
        held: The waiting jobs of a family that `min_batch` holds back, or else 0.
        min_batch: The fewest jobs in a batch, until one has waited `max_wait`.
        max_wait: That wait, or inf.
        queue_time_limit: The wait that a job should not pass, or inf.
        setup_time: The time to change a machine over to the family.
        free_in: By machine: the expected time until it is free, which is 0 only if it is free now.
        set_up_for: By machine: the family of its latest batch, or -1.
        ties_to_oldest: Whether `ties` is `oldest`.

    Example:
        >>> def full_loads_only(view: View) -> int:
        ...     family = (view.queue - view.capacity).argmax()
        ...     return family if view.queue[family] >= view.capacity[family] else WAIT
    """

    now: float
    arrived: int
    idle_machines: int
    machines: int
    queue: Integers
    oldest_wait: Floats
    next_arrival: Floats
    coming_time: Floats
    coming_family: Integers
    holding_cost: Floats
    capacity: Integers
    processing_time: Floats
    arrival_rate: Floats
    ranking: Integers
    memory: Floats
    held: Integers = _NO_INTEGERS
    min_batch: Integers = _NO_INTEGERS
    max_wait: Floats = _NO_FLOATS
    queue_time_limit: Floats = _NO_FLOATS
    setup_time: Floats = _NO_FLOATS
    free_in: Floats = _NO_FLOATS
    set_up_for: Integers = _NO_INTEGERS
    ties_to_oldest: bool = False


def empty_view(system: System, look_ahead: LookAhead = LookAhead()) -> View:  # noqa: B008 (it is immutable)
    """The view of an empty furnace. Write into its `queue` to ask a rule about any state."""
    families = system.family_count
    return View(
        now=0.0,
        arrived=NO_FAMILY,
        idle_machines=system.machine_count,
        machines=system.machine_count,
        queue=np.zeros(families, np.int64),
        oldest_wait=np.zeros(families),
        next_arrival=np.full((families, look_ahead.of_each_family), np.inf),
        coming_time=np.full(look_ahead.overall, np.inf),
        coming_family=np.full(look_ahead.overall, NO_FAMILY, np.int64),
        holding_cost=np.array(system.holding_cost),
        capacity=np.array(system.capacity, np.int64),
        processing_time=np.array(system.mean_times),
        arrival_rate=np.array(system.rates),
        ranking=np.array(system.ranking, np.int64),
        memory=np.zeros(MEMORY_SIZE),
        held=np.zeros(families, np.int64),
        min_batch=np.array(system.by_family("min_batch", 1), np.int64),
        max_wait=limits(system, "max_wait"),
        queue_time_limit=limits(system, "queue_time_limit"),
        setup_time=np.array(system.by_family("setup_time", 0.0)),
        free_in=np.zeros(system.machine_count),
        set_up_for=np.full(system.machine_count, NO_FAMILY, np.int64),
        ties_to_oldest=getattr(system, "ties", None) == "oldest",
    )


def limits(system: System, name: str) -> Floats:
    """A limit on time for each family; inf where there is none."""
    return np.array([t if t < NO_LIMIT else np.inf for t in system.by_family(name, NO_LIMIT)])
