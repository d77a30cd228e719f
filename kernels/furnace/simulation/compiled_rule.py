"""A rule made ready to run: its event loop, its table and what it may see."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import inf
from typing import Any

from kernels.core.simulation.loops import compiled_loop, with_globals
from kernels.furnace.parameters.point import FurnaceParameters
from kernels.furnace.rule import RULES
from kernels.furnace.simulation.event_loop import advance
from kernels.furnace.simulation.forecast import (
    forecast_all,
    forecast_by_family,
    forecast_nothing,
    forecast_overall,
)
from kernels.furnace.view import LookAhead


@dataclass(frozen=True)
class CompiledRule:
    loop: Callable[..., int]
    table: Any
    look_ahead: LookAhead
    decisions_per_call: int
    may_start_empty: bool = False
    by_loads_alone: bool = False
    #: After this many decisions to wait in a row, the rule is taken to wait for ever.
    patience: float = inf


def built_in(system: FurnaceParameters, name: str) -> CompiledRule:
    # Names of files compare as text, so the log's content is part of the key.
    return _built_in(system, name, getattr(system.arrival_log, "digest", None))


@lru_cache(maxsize=8)
def _built_in(system: FurnaceParameters, name: str, log_digest: str | None) -> CompiledRule:
    rule, arguments = RULES.find(name)
    look_ahead = rule.look_ahead(system, *arguments) if rule.look_ahead else LookAhead()
    detailed = rule.detailed or bool(system.constraints) or system.ties == "oldest"
    return CompiledRule(
        loop_for(_forecast_for(look_ahead, detailed), rule.decide, detailed=detailed),
        rule.prepare(system, *arguments),
        look_ahead,
        rule.decisions_per_call,
        rule.may_start_empty,
        rule.by_loads_alone and not detailed,
    )


def _forecast_for(look_ahead: LookAhead, detailed: bool) -> Callable[..., None]:
    if look_ahead.overall:
        return forecast_all if look_ahead.of_each_family else forecast_overall
    # A detailed rule has one loop, however many jobs it is told of.
    return forecast_by_family if look_ahead.of_each_family or detailed else forecast_nothing


@cache
def loop_for(
    forecast: Callable[..., None], decide: Callable[..., int], *, detailed: bool, key: str = ""
) -> Callable[..., int]:
    """`key` tells apart the versions of a user's rule."""
    template = with_globals(advance, DETAILED=detailed)
    return compiled_loop(template, f"{key} {detailed}", forecast=forecast, decide=decide)
