"""The `fab` kernel as the farm sees it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from numpy.random import SeedSequence

from kernels.core.contract import Kernel, Metric
from kernels.core.simulation.diagnostics import UNSTABLE, WARMUP_TOO_SHORT
from kernels.fab.events import Event
from kernels.fab.parameters import FabParameters


def simulate(fab: FabParameters, seed: SeedSequence) -> dict[str, Any]:
    """Run one replication of a fab.

    Args:
        fab: The model, its rules and the run's length.
        seed: The same seed gives each lot and each tool the same luck under every rule.

    Returns:
        Each metric and flag of the kernel, by name.

    Raises:
        InputError: Your own rule raised, or gave an illegal answer.

    Example:
        >>> from numpy.random import SeedSequence
        >>> round(simulate(FabParameters(), SeedSequence(1))["throughput"])
        17
    """
    # These load numba, which commands that only read results should not wait for.
    from kernels.fab.replication import Replication
    from kernels.fab.rules.own_rule import with_rules

    return with_rules(fab, lambda rules: Replication(fab, seed, rules).results())


def trace(fab: FabParameters, seed: SeedSequence) -> Iterator[Event]:
    """Run one replication of a fab, and give its events.

    Args:
        fab: The model, its rules and the run's length.
        seed: With the same seed, `simulate` measures this very run.

    Returns:
        The events in order of time, as they are asked for.

    Raises:
        InputError: Your own rule raised, or gave an illegal answer.

    Example:
        >>> from numpy.random import SeedSequence
        >>> next(trace(FabParameters(days=10), SeedSequence(1))).kind
        'release'
    """
    from kernels.fab.replication import Replication
    from kernels.fab.rules.compiled_rule import Rules
    from kernels.fab.rules.own_rule import with_rules

    def tried(rules: Rules) -> Rules:
        """A user's rule may fail at any point, and events cannot be taken back."""
        if fab.has_own_rule:
            Replication(fab, seed, rules).results()
        return rules

    return Replication(fab, seed, with_rules(fab, tried)).events()


_CYCLE_TIME = Metric("cycle_time", "Mean time from a lot's release to its end.", "days", "lower")
_THROUGHPUT = Metric("throughput", "Lots finished.", "lots a day", "higher")
_ON_TIME = Metric("on_time", "Share of the lots that finish by their due date.", better="higher")
_VIOLATIONS = Metric(
    "queue_time_violations", "Share of the queue-time limits that are broken.", better="lower"
)
_BATCH_FILL = Metric("batch_fill", "Mean share of its most wafers that a batch holds.")
_ONLY_BY_GROUP = (
    Metric("utilisation", "Share of its time up that a tool holds a lot."),
    Metric("availability", "Share of the time that a tool is up."),
    Metric("setup_share", "Share of the time that a tool is being set up."),
    Metric("queue_length", "Mean number of waiting lots.", "lots", "lower"),
    Metric("waiting_time", "Mean time in the queue, at one visit.", "days", "lower"),
    Metric("unstable", "1 if the group is overloaded or its queue keeps growing, and else 0."),
)


def _by(item: str, *metrics: Metric) -> list[Metric]:
    return [
        replace(metric, name=f"{metric.name}_by_{item}", kind="list", item_names=f"{item}s")
        for metric in metrics
    ]


KERNEL = Kernel(
    name="fab",
    help="Simulates a whole wafer fab from a folder of files in SMT2020's format.",
    version="1",
    parameters=FabParameters,
    run=simulate,
    metrics=(
        *(_CYCLE_TIME, _THROUGHPUT, _ON_TIME, _VIOLATIONS, _BATCH_FILL),
        Metric("wip", "Mean number of lots in the fab.", "lots", "lower"),
        Metric("batch_queue", "Mean number of lots that wait at batch tools.", "lots", "lower"),
        Metric("lot_steps", "Steps that lots finished, warm-up included.", kind="count"),
        *_by("lot_type", _CYCLE_TIME, _THROUGHPUT, _ON_TIME, _VIOLATIONS),
        *_by("group", *_ONLY_BY_GROUP, _BATCH_FILL, _VIOLATIONS),
    ),
    flags=(
        replace(UNSTABLE, culprits="unstable_by_group"),
        replace(
            WARMUP_TOO_SHORT,
            help="After the warm-up the fab was still filling (MSER), or initial lots were still "
            "finishing; lengthen the warm-up and the run.",
        ),
    ),
    example={
        "replications": 10,
        "parameters": {"model": "bundled", "days": 730},
        "factors": {"dispatch": ["FIFO", "CR"], "release_scale": [0.9, 1.0]},
    },
)
