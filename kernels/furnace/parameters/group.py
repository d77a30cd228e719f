"""What binds a real group of furnaces: minimum batches, set-ups, limits and breakdowns."""

from math import fsum
from typing import Annotated, Self

from pydantic import Field, model_validator

from kernels.core.errors import ParameterError
from kernels.core.fields import ONE_OR_MORE, Count, NonNegative, one_of, set_canonical
from kernels.furnace.system import Positives, System

MAX_MACHINES = 1000
#: Of one machine, during one batch or between two arrivals. Each takes time to simulate.
MAX_FAILURES = 1000

_Times = Annotated[tuple[NonNegative, ...], ONE_OR_MORE]


class Group(System):
    """Several machines and their constraints, all of which are off by default."""

    machines: Annotated[Count, Field(le=MAX_MACHINES)] = Field(
        1, description="Machines that share the queues."
    )
    min_batch: Annotated[tuple[Count, ...], ONE_OR_MORE] | None = Field(
        None, description="The fewest jobs in a batch, under any rule, by family."
    )
    max_wait: _Times | None = Field(
        None,
        description="Once a job has waited this long, min_batch is lifted for its family and no "
        "machine stays idle; by family.",
    )
    setup_time: _Times | None = Field(
        None, description="Time to change a machine over to the family, by family."
    )
    queue_time_limit: _Times | None = Field(
        None, description="Longer waits count in `share_past_limit`; by family."
    )
    mttf: Positives | None = Field(
        None, description="Mean time from a repair to the next breakdown, by machine."
    )
    mttr: _Times | None = Field(None, description="Mean time of a repair, by machine.")
    ties: Annotated[str, one_of("way to break ties", ("listed", "oldest"))] = Field(
        "listed",
        description="Of families that a rule finds equal: `listed` goes by their order, "
        "`oldest` takes the one with the oldest job.",
    )

    @property
    def machine_count(self) -> int:
        return self.machines

    @property
    def machines_up(self) -> float:
        if self.mttf is None or self.mttr is None:
            return self.machines
        return fsum(up / (up + down) for up, down in zip(self.mttf, self.mttr, strict=True))

    @property
    def constraints(self) -> list[str]:
        """The parameters that change what the machines can do, of those that are set."""
        binding = {
            "min_batch": max(self.by_family("min_batch", 1)) > 1,
            "max_wait": self.max_wait is not None,
            "setup_time": any(self.setup_time or ()),
            "mttf": any(self.mttr or ()),
        }
        return [name for name, binds in binding.items() if binds]

    def _family_fields(self) -> tuple[str, ...]:
        own = ("min_batch", "max_wait", "setup_time", "queue_time_limit")
        return (*super()._family_fields(), *own)

    def _repeat_single_values(self) -> None:
        super()._repeat_single_values()
        for name, other in (("mttf", "mttr"), ("mttr", "mttf")):
            if (values := getattr(self, name)) is None:
                continue
            if getattr(self, other) is None:
                raise ParameterError(name, f"{name} needs {other}")
            if len(values) not in (1, self.machines):
                raise ParameterError(
                    name,
                    f"{name} has {len(values)} values but machines is {self.machines}; "
                    "give one for each machine, or one for all",
                )
            set_canonical(self, **{name: values * (self.machines // len(values))})

    @model_validator(mode="after")
    def _check_group(self) -> Self:
        sizes = zip(self.family_names, self.by_family("min_batch", 1), self.capacity, strict=True)
        for name, least, most in sizes:
            if least > most:
                raise ParameterError(
                    "min_batch",
                    f"min_batch is {least} for family {name!r}, above its capacity of {most}",
                )
        if self.mttf:
            batch = max(self.mean_times) + max(self.by_family("setup_time", 0.0))
            shortest = max(batch, 1 / fsum(self.rates)) / MAX_FAILURES
            if min(self.mttf) < shortest:
                raise ParameterError(
                    "mttf",
                    f"mttf must be at least {shortest:.3g}, or a machine would fail over "
                    f"{MAX_FAILURES:,} times in one batch or between two arrivals; check its unit",
                )
        return self
