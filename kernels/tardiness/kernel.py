"""The `tardiness` kernel: one instance from the paper's generator in each replication."""

from typing import Annotated, Any, Self

from numpy.random import SeedSequence
from pydantic import Field, field_validator, model_validator

from kernels.area.validation import MAX_JOBS, MAX_MACHINES
from kernels.core.contract import Flag, Kernel, Metric, Needs, Parameters
from kernels.core.errors import ParameterError
from kernels.core.fields import Count, NonNegative, Positive, Share
from kernels.core.solving import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from kernels.core.solving.methods import method_named
from kernels.tardiness.generator import draw_jobs
from kernels.tardiness.heuristics.batc import DEFAULT_LOOK_AHEAD
from kernels.tardiness.solver import AREA_METHODS, METHODS, only_for_one_machine, solve

Range = Annotated[NonNegative, Field(le=1000)]


class TardinessParameters(Parameters):
    families: Count = Field(default=4, description="The number of families (f).")
    jobs_per_family: Count = Field(default=8, description="The jobs in each family.")
    capacity: Annotated[Count, Field(le=MAX_JOBS)] = Field(
        default=4, description="The most jobs in a batch (B)."
    )
    machines: Annotated[Count, Field(le=MAX_MACHINES)] = Field(
        default=1, description="The number of identical machines (m)."
    )
    ready_range: Range = Field(
        default=0.5, description="Jobs are ready within this share of the expected makespan (α)."
    )
    due_range: Range = Field(
        default=0.5, description="The spread of the due dates, as a share of their mean (R)."
    )
    tardy_share: Share = Field(
        default=0.3,
        description="The mean due date is this share of the expected makespan before its end (T).",
    )
    method: str = Field(default="exact", description=f"One of {', '.join(METHODS)}.")
    dominance_1: bool = Field(default=True, description="paper: use Dominance Property 1.")
    dominance_2: bool = Field(default=True, description="paper: use Dominance Property 2.")
    look_ahead: Positive = Field(
        default=DEFAULT_LOOK_AHEAD, description="batc: k, in mean processing times."
    )
    time_limit: Positive = Field(
        default=DEFAULT_TIME_LIMIT, description="Seconds for one instance."
    )
    memory_limit: Positive = Field(
        default=DEFAULT_MEMORY_LIMIT / 4, description="Megabytes for the search's tables."
    )

    _method = field_validator("method", mode="before")(lambda text: method_named(text, METHODS))

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if (count := self.families * self.jobs_per_family) > MAX_JOBS:
            message = f"that makes {count:,} jobs; the limit is {MAX_JOBS:,}"
            raise ParameterError("jobs_per_family", message)
        return self

    @model_validator(mode="after")
    def _method_suits_the_machines(self) -> Self:
        if self.machines > 1 and self.method not in AREA_METHODS:
            raise ParameterError("method", only_for_one_machine(self.method))
        return self


def run(parameters: TardinessParameters, seed: SeedSequence) -> dict[str, Any]:
    jobs = draw_jobs(
        seed,
        families=parameters.families,
        jobs_per_family=parameters.jobs_per_family,
        capacity=parameters.capacity,
        ready_range=parameters.ready_range,
        due_range=parameters.due_range,
        tardy_share=parameters.tardy_share,
        machines=parameters.machines,
    )
    # The tree keeps to the end, or its rows would depend on when it gave way.
    is_tree = parameters.method == "exact" and parameters.machines == 1
    solution = solve(
        jobs,
        parameters.capacity,
        machines=parameters.machines,
        method="tree" if is_tree else parameters.method,
        workers=1,
        time_limit=parameters.time_limit,
        memory_limit=parameters.memory_limit,
        dominance_1=parameters.dominance_1,
        dominance_2=parameters.dominance_2,
        look_ahead=parameters.look_ahead,
    )
    if solution.interrupted:
        raise KeyboardInterrupt
    return {
        "weighted_tardiness": solution.objective,
        "bound": solution.bound,
        "optimal": solution.optimal,
        "nodes": solution.nodes,
        "batches": len(solution.schedule),
        "unproven": parameters.method not in ("bia", "batc") and not solution.optimal,
    }


KERNEL = Kernel(
    name="tardiness",
    help="Batch and sequence jobs on batch machines for the least total weighted tardiness.",
    version="1",
    parameters=TardinessParameters,
    run=run,
    metrics=(
        Metric("weighted_tardiness", "The schedule's total.", "weight × time", "lower"),
        Metric("bound", "What the method proved: no schedule costs less.", "weight × time"),
        Metric("optimal", "Whether the schedule is proven best.", better="higher", kind="yes/no"),
        Metric(
            "nodes", "Partial schedules that the search explored.", better="lower", kind="count"
        ),
        Metric("batches", "Batches in the schedule.", kind="count"),
    ),
    flags=(Flag("unproven", "The search met its limit, so a better schedule may exist."),),
    needs=lambda parameters: Needs(memory_bytes=int(parameters.memory_limit * 2**20)),
    example={
        "replications": 20,
        "parameters": {"families": 4, "jobs_per_family": 8},
        "factors": {"method": ["exact", "bia", "batc"], "capacity": [4, 8]},
    },
)
