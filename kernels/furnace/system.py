"""The description of a furnace and its families, which `furnace` and `furnace_mdp` share."""

from collections import Counter
from math import fsum
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from kernels.core.contract import Parameters
from kernels.core.errors import ParameterError
from kernels.core.fields import ONE_OR_MORE, Count, NonNegative, Positive, one_of, set_canonical
from kernels.furnace.distributions import SHAPES, Shape

MAX_FAMILIES = 200
MAX_CAPACITY = 10_000
#: The largest number that a parameter can hold. As a limit on time, it means that there is none.
NO_LIMIT = 1e30


def _as_name(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


_Name = Annotated[str, Field(min_length=1), BeforeValidator(_as_name)]
_Capacity = Annotated[Count, Field(le=MAX_CAPACITY)]
Positives = Annotated[tuple[Positive, ...], ONE_OR_MORE]


class System(Parameters):
    """Each list has one value a family, in the order given; validation repeats a single value.

    The fields keep what the user wrote. Compute with `rates`, `mean_times` and `load`.
    """

    families: Annotated[tuple[_Name, ...], ONE_OR_MORE] | None = Field(
        None, description="The families' names; by default they are numbered from 1."
    )
    holding_cost: Annotated[tuple[NonNegative, ...], ONE_OR_MORE] = Field(
        (1.0,), description="Cost of one waiting job per unit of time, by family."
    )
    capacity: Annotated[tuple[_Capacity, ...], ONE_OR_MORE] = Field(
        description="The most jobs in a batch, by family."
    )
    arrival_rate: Positives | None = Field(None, description="Jobs per unit of time, by family.")
    service_rate: Positives | None = Field(
        None, description="One over the mean processing time, by family."
    )
    processing_time: Positives | None = Field(
        None, description="Mean time of a batch, by family; give this or `service_rate`."
    )
    traffic_intensity: Positive | None = Field(
        None, description="Scales the arrival rates (equal if not given) to this load."
    )
    arrivals: Annotated[
        str, one_of("arrival process", ("poisson", *SHAPES[1:]), exponential="poisson")
    ] = Field(
        "poisson",
        description="Times between a family's arrivals: poisson, deterministic, uniform "
        "(by default half to one and a half times the mean), gamma, lognormal or empirical.",
    )
    service: Annotated[str, one_of("service distribution", SHAPES, constant="deterministic")] = (
        Field(
            "exponential",
            description="Processing times: exponential, deterministic, uniform, gamma, "
            "lognormal or empirical.",
        )
    )

    @property
    def family_count(self) -> int:
        return len(self.capacity)

    @property
    def family_names(self) -> tuple[str, ...]:
        return self.families or tuple(str(family + 1) for family in range(self.family_count))

    @property
    def machine_count(self) -> int:
        return 1

    @property
    def machines_up(self) -> float:
        """The mean number of machines that are not under repair."""
        return 1

    @property
    def mean_times(self) -> tuple[float, ...]:
        """Each family's mean processing time."""
        return self.processing_time or tuple(1 / rate for rate in self.service_rate or ())

    @property
    def rates(self) -> tuple[float, ...]:
        """Each family's arrival rate, scaled to `traffic_intensity`."""
        given = self.arrival_rate or (1.0,) * self.family_count
        if self.traffic_intensity is None:
            return given
        scale = self.traffic_intensity / self._load_at(given)
        return tuple(rate * scale for rate in given)

    @property
    def load(self) -> float:
        """The share of their time up that the machines would be busy if every batch were full."""
        return self.traffic_intensity or self._load_at(self.rates)

    @property
    def overloaded(self) -> bool:
        return self.load >= 1 - 1e-12

    @property
    def ranking(self) -> list[int]:
        """The families by falling c·K·μ. Ties, to nine digits, keep the given order."""
        index = [
            cost * capacity / time
            for cost, capacity, time in zip(
                self.holding_cost, self.capacity, self.mean_times, strict=True
            )
        ]
        return sorted(range(len(index)), key=lambda family: -round(index[family] / max(index), 9))

    def by_family(self, name: str, default: Any) -> tuple[Any, ...]:
        """A parameter that may be unset, or that only `furnace` has."""
        return getattr(self, name, None) or (default,) * self.family_count

    def service_shape(self, family: int) -> Shape:
        return Shape(self.service)

    def _load_at(self, rates: tuple[float, ...]) -> float:
        terms = zip(rates, self.mean_times, self.capacity, strict=True)
        return fsum(rate * time / capacity for rate, time, capacity in terms) / self.machines_up

    def _family_fields(self) -> tuple[str, ...]:
        """The fields that have one value a family."""
        return ("holding_cost", "capacity", "arrival_rate", "service_rate", "processing_time")

    def _check_arrivals(self) -> None:
        if self.arrival_rate is None and self.traffic_intensity is None:
            raise ParameterError("arrival_rate", "give arrival_rate, traffic_intensity or both")

    def _check_load(self, advice: str = "") -> None:
        if self.overloaded:
            raise ParameterError(
                "arrival_rate" if self.traffic_intensity is None else "traffic_intensity",
                f"the load is {self.load:.4g}; at 1 or more the queue grows without end{advice}",
            )

    @model_validator(mode="after")
    def _settle_system(self) -> Self:
        if (self.service_rate is None) == (self.processing_time is None):
            both = "" if self.service_rate is None else ", not both"
            raise ParameterError("processing_time", f"give processing_time or service_rate{both}")
        self._repeat_single_values()
        if not any(self.holding_cost):
            raise ParameterError("holding_cost", "at least one holding_cost must be above 0")
        for name, count in Counter(self.families).items():
            if count > 1:
                raise ParameterError("families", f"families names {name!r} {count} times")
        self._check_arrivals()
        self._check_load()
        return self

    def _repeat_single_values(self) -> None:
        fields = self._family_fields()
        lists = {name: values for name in fields if (values := getattr(self, name))}
        longest = "families" if self.families else max(lists, key=lambda name: len(lists[name]))
        count = len(getattr(self, longest))
        if count > MAX_FAMILIES:
            raise ParameterError(longest, f"{count} families are over the limit of {MAX_FAMILIES}")
        for name, values in lists.items():
            if len(values) not in (1, count):
                raise ParameterError(
                    name,
                    f"{name} has {len(values)} values but {longest} has {count}; "
                    "give one for each family, or one for all",
                )
            set_canonical(self, **{name: values * (count // len(values))})
