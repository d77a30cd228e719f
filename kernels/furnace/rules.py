"""A rule made ready to run: its event loop, its table and what it may see."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import inf
from typing import Any

from kernels.furnace.dispatch import dispatch
from kernels.furnace.forecast import tell_all, tell_by_family, tell_nothing, tell_overall
from kernels.furnace.parameters import FurnaceParameters
from kernels.furnace.policy import POLICIES
from kernels.furnace.view import Sight
from kernels.simulation.loops import compiled_loop


@dataclass(frozen=True)
class Rule:
    loop: Callable[..., int]
    table: Any
    sight: Sight
    decisions_per_call: int
    may_start_empty: bool = False
    by_loads_alone: bool = False
    #: After this many decisions to wait in a row, the rule is taken to wait for ever.
    patience: float = inf


def built_in(system: FurnaceParameters, name: str) -> Rule:
    # Names of files compare as text, so the log's content is part of the key.
    return _built_in(system, name, getattr(system.arrival_log, "digest", None))


@lru_cache(maxsize=8)
def _built_in(system: FurnaceParameters, name: str, log_digest: str | None) -> Rule:
    policy, arguments = POLICIES.find(name)
    sight = policy.sight(system, *arguments) if policy.sight else Sight()
    tellers = ((tell_nothing, tell_overall), (tell_by_family, tell_all))
    return Rule(
        event_loop(tellers[sight.of_each_family > 0][sight.overall > 0], policy.decide),
        policy.prepare(system, *arguments),
        sight,
        policy.decisions_per_call,
        policy.may_start_empty,
        policy.by_loads_alone,
    )


@cache
def event_loop(tell: Callable[..., None], decide: Callable[..., int]) -> Callable[..., int]:
    return compiled_loop(dispatch, tell=tell, decide=decide)
