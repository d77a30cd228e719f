"""The `burn_in` kernel as the farm sees it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.random import SeedSequence

from kernels.burn_in.parameters import BurnInParameters
from kernels.core.contract import Kernel, Metric
from kernels.core.simulation.diagnostics import UNSTABLE, WARMUP_TOO_SHORT
from kernels.core.user_files.code import UserFunction

if TYPE_CHECKING:
    from kernels.burn_in.replication import Replication

T = TypeVar("T")


def simulate(system: BurnInParameters, seed: SeedSequence) -> dict[str, Any]:
    """Run one replication."""
    return replicate(system, seed, lambda replication: replication.results())


def replicate(system: BurnInParameters, seed: SeedSequence, run: Callable[["Replication"], T]) -> T:
    """Call `run` with a replication that is ready, and again if an own rule must run as Python."""
    # These load numba, which commands that only read results should not wait for.
    from kernels.burn_in.compiled_rule import built_in
    from kernels.burn_in.own_rule import OvenRule
    from kernels.burn_in.replication import Replication

    if isinstance(system.policy, UserFunction):
        own = OvenRule.of(system.policy)
        return own.apply(system, lambda rule: run(Replication(system, seed, rule)))
    return run(Replication(system, seed, built_in(system, system.policy)))


KERNEL = Kernel(
    name="burn_in",
    help="Simulate an oven that takes products of different sizes together.",
    version="2",
    parameters=BurnInParameters,
    run=simulate,
    metrics=(
        Metric("flow_time", "A product's mean time from arrival to completion.", "time", "lower"),
        Metric("waiting_time", "A product's mean time in the queue.", "time", "lower"),
        Metric("utilisation", "The share of the time that the oven runs."),
        Metric("batch_fill", "A batch's mean volume over the capacity.", better="higher"),
        Metric("batch_size", "The mean number of products in a batch.", "products"),
    ),
    flags=(UNSTABLE, WARMUP_TOO_SHORT),
    example={
        "replications": 10,
        "parameters": {"sizes": [10, 20, 30, 40], "capacity": 100, "processing_time": 25},
        "factors": {"policy": ["FCFS", "DJAH(DP)"], "workload": [0.5, 0.8]},
    },
)
