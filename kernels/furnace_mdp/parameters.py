"""The parameters of the `furnace_mdp` kernel: the system, the policy and the accuracy."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from kernels.core.errors import InputError, ParameterError, unknown
from kernels.core.fields import ONE_OR_MORE, Count, Positive
from kernels.core.words import folded, named
from kernels.furnace.rule import RULES
from kernels.furnace.system import System
from kernels.furnace_mdp.sizing import GIGABYTE, first_caps, grown, memory_bytes, size_in_words

OPTIMAL = "optimal"
#: The simulator's rules that look at nothing but the queues' lengths.
EXACT_RULES = ("H", "greedy", "MBS(k)")
SERVICES = ("exponential", "deterministic")
MEMORY_LIMIT_GB = 4.0
TRUNCATION_TOLERANCE = 1e-4
MAX_CAP = 10**9


class MdpParameters(System):
    """A furnace with one machine and Poisson arrivals, and how exactly to solve it.

    Args:
        **parameters: Those that `farm kernels furnace_mdp` lists, each with its meaning.

    Raises:
        pydantic.ValidationError: A value is wrong, or the model would be too large.

    Example:
        >>> MdpParameters(capacity=4, arrival_rate=1, processing_time=2, policy="h").policy
        'H'
    """

    arrivals: Annotated[str, *System.model_fields["arrivals"].metadata] = Field(
        "poisson", description="Only poisson."
    )
    service: Annotated[str, *System.model_fields["service"].metadata] = Field(
        "exponential", description="Processing times: exponential or deterministic."
    )
    policy: str = Field(OPTIMAL, description="optimal, or a rule to evaluate: H, greedy or MBS(k).")
    idling: bool = Field(True, description="Whether the machine may stand idle while jobs wait.")
    empty_batches: bool = Field(
        False,
        description="Without idling: the machine never stops, and may run empty, as in (4.1).",
    )
    caps: Annotated[tuple[Annotated[Count, Field(le=MAX_CAP)], ...], ONE_OR_MORE] | None = Field(
        None, description="Queues at which arrivals are lost, by family; by default they are grown."
    )
    tolerance: Annotated[Positive, Field(ge=1e-10, le=0.1)] = Field(
        1e-6, description="The widest gap between the bounds, as a share of the cost."
    )
    truncation_tolerance: Annotated[Positive, Field(ge=1e-8, le=0.1)] = Field(
        TRUNCATION_TOLERANCE, description="The share of the cost that the caps may cut off."
    )
    max_iterations: Annotated[Count, Field(le=10**9)] = Field(
        200_000, description="A solve that needs more iterations fails."
    )
    memory_limit_gb: Annotated[Positive, Field(le=10_000)] = Field(
        MEMORY_LIMIT_GB, description="A model that needs more gigabytes is refused."
    )

    @field_validator("policy")
    @classmethod
    def _find_policy(cls, text: str) -> str:
        name = folded(text.partition("(")[0])
        if folded(text) == OPTIMAL:
            return OPTIMAL
        if named(name, (rule.partition("(")[0] for rule in EXACT_RULES)):
            return RULES.canonical(text)
        if ".py" in name or name in {folded(rule.name) for rule in RULES} - {OPTIMAL}:
            raise InputError(
                f"only {OPTIMAL}, {', '.join(EXACT_RULES)} have an exact cost; "
                f"simulate {text[:80]!r} with the furnace kernel"
            )
        raise InputError(unknown("policy", text, (OPTIMAL, *EXACT_RULES)))

    @property
    def starting_caps(self) -> tuple[int, ...]:
        return self.caps or first_caps(self, self.truncation_tolerance, self.policy == OPTIMAL)

    @property
    def expected_bytes(self) -> int:
        """The memory to set aside. Caps that are not fixed seldom grow by more than four steps."""
        caps = self.caps or grown(grown(grown(grown(self.starting_caps))))
        return min(memory_bytes(self, caps), int(self.memory_limit_gb * GIGABYTE))

    def fits(self, caps: tuple[int, ...]) -> bool:
        return memory_bytes(self, caps) <= self.memory_limit_gb * GIGABYTE

    def _family_fields(self) -> tuple[str, ...]:
        return (*super()._family_fields(), "caps")

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        for name, known in (("arrivals", ("poisson",)), ("service", SERVICES)):
            if (given := getattr(self, name)) not in known:
                raise ParameterError(
                    name,
                    f"the exact model needs {' or '.join(known)} {name}; "
                    f"simulate {given} {name} with the furnace kernel",
                )
        self._check_policy()
        self._check_size()
        return self

    def _check_policy(self) -> None:
        if self.empty_batches and (self.idling or self.policy != OPTIMAL):
            raise ParameterError(
                "empty_batches", "empty_batches needs `idling: false` and `policy: optimal`"
            )
        if self.policy == OPTIMAL:
            return
        if not self.idling and self.policy not in ("greedy", "MBS(1)"):
            raise ParameterError("idling", f"{self.policy} idles, which `idling: false` forbids")
        for name, cap, full in zip(self.family_names, self.caps or (), self.capacity, strict=False):
            if cap < full:
                raise ParameterError(
                    "caps",
                    f"a rule needs room for a full batch, but family {name} has a cap of {cap} "
                    f"and a capacity of {full}",
                )

    def _check_size(self) -> None:
        # Caps that are not fixed grow at least once.
        caps = self.caps or grown(self.starting_caps)
        if not self.fits(caps):
            remedy = "lower the caps" if self.caps else "fix smaller caps"
            raise ParameterError(
                "caps" if self.caps else "capacity",
                f"{size_in_words(self, caps)}, over the limit of {self.memory_limit_gb:g} GB; "
                f"{remedy} or raise memory_limit_gb",
            )
