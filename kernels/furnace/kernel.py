"""The `furnace` kernel as the farm sees it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from kernels.core.contract import Kernel, Metric
from kernels.core.errors import InputError
from kernels.core.simulation.diagnostics import STARVED, UNSTABLE, WARMUP_TOO_SHORT
from kernels.core.user_files.code import UserFunction
from kernels.furnace.parameters.point import FurnaceParameters

if TYPE_CHECKING:
    from kernels.furnace.simulation.replication import Replication

T = TypeVar("T")


def simulate(system: FurnaceParameters, seed: SeedSequence) -> dict[str, Any]:
    """Run one replication of a furnace.

    Args:
        system: The furnace, its rule and the run's length.
        seed: The same seed gives every rule the same jobs.

    Returns:
        Each metric and flag of the kernel, by name.

    Raises:
        InputError: Your own rule raised, gave an illegal answer, or waits for ever.

    Example:
        >>> from numpy.random import SeedSequence
        >>> system = FurnaceParameters(capacity=10, arrival_rate=[1, 2], processing_time=2)
        >>> round(simulate(system, SeedSequence(1))["throughput"], 1)
        3.0
    """
    return replicate(system, seed, lambda replication: replication.results())


def simulate_with_batches(
    system: FurnaceParameters, seed: SeedSequence
) -> tuple[dict[str, Any], NDArray[np.void]]:
    """What `simulate` returns, and every batch in order, as records of `event_loop.BATCH`."""

    def run(replication: "Replication") -> tuple[dict[str, Any], NDArray[np.void]]:
        kept: list[NDArray[np.void]] = []
        results = replication.results(lambda batches: kept.append(batches.copy()))
        return results, np.concatenate(kept)

    return replicate(system, seed, run)


def price_numbers(system: FurnaceParameters) -> dict[str, float]:
    """Give the numbers that PRICE tunes for a system, so that the rule can be used elsewhere.

    Args:
        system: The furnace, whose `policy` is `PRICE(k)`.

    Returns:
        The numbers, by the names that docs/furnace-rules.md uses in its formulas.

    Raises:
        InputError: The policy is another.

    Example:
        >>> system = FurnaceParameters(
        ...     capacity=4, arrival_rate=1, processing_time=6, machines=3, policy="PRICE"
        ... )
        >>> list(price_numbers(system))[:3]
        ['price', 'demand_power', 'supply_power']
    """
    from kernels.furnace.simulation.compiled_rule import built_in

    if not system.is_priced:
        raise InputError(f"only PRICE has tuned numbers, and the policy is {system.policy}")
    return built_in(system, system.policy).table._asdict()


def replicate(
    system: FurnaceParameters, seed: SeedSequence, run: Callable[["Replication"], T]
) -> T:
    """Call `run` with a replication that is ready, and again if an own rule must run as Python."""
    # These load numba, which commands that only read results should not wait for.
    from kernels.furnace.simulation.compiled_rule import built_in
    from kernels.furnace.simulation.own_rule import FurnaceRule
    from kernels.furnace.simulation.replication import Replication

    if isinstance(system.policy, UserFunction):
        own = FurnaceRule.of(system.policy)
        return own.apply(system, lambda rule: run(Replication(system, seed, rule)))
    return run(Replication(system, seed, built_in(system, system.policy)))


def _by_family(name: str, what: str, unit: str = "time") -> Metric:
    return Metric(name, what, unit, "lower", kind="list", item_names="families")


KERNEL = Kernel(
    name="furnace",
    help="Simulates batch machines whose job families cannot share a batch.",
    version="1",
    parameters=FurnaceParameters,
    run=simulate,
    metrics=(
        Metric("cost", "Holding cost of the waiting jobs.", "per time", "lower"),
        Metric("queue_length", "Mean number of waiting jobs.", "jobs", "lower"),
        Metric("cycle_time", "Mean time from arrival to completion.", "time", "lower"),
        Metric("waiting_time", "Mean time from arrival to start.", "time", "lower"),
        Metric("waiting_time_p95", "95th percentile of the waiting time.", "time", "lower"),
        Metric("utilisation", "Share of the time that a machine is busy."),
        Metric("batch_fill", "Mean share of the capacity that a batch uses."),
        Metric("throughput", "Jobs started.", "per time", "higher"),
        Metric("jobs_served", "Jobs started after the warm-up.", "jobs", kind="count"),
        _by_family("waiting_time_by_family", "Each family's mean waiting time."),
        _by_family("waiting_time_p95_by_family", "Each family's 95th percentile of waiting."),
        Metric(
            "waiting_time_with_unserved",
            "Mean waiting time, with the unserved jobs counted up to the run's end.",
            "time",
            "lower",
        ),
        Metric("jobs_unserved", "Jobs that still wait at the end.", "jobs", "lower", kind="count"),
        Metric("setup_share", "Share of the time that a machine is being set up."),
        Metric("share_past_limit", "Share of the jobs past `queue_time_limit`.", better="lower"),
        _by_family("share_past_limit_by_family", "Each family's share past its limit.", ""),
        _by_family("starved_by_family", "A starved family's unserved jobs, or else 0.", "jobs"),
    ),
    flags=(UNSTABLE, WARMUP_TOO_SHORT, STARVED),
    example={
        "replications": 20,
        "parameters": {"holding_cost": [2, 1], "capacity": 10, "processing_time": [2, 2]},
        "factors": {"policy": ["H", "HA", "greedy"], "traffic_intensity": [0.4, 0.8]},
    },
)
