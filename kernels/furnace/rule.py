"""What a file in `rules/` declares as its `RULE`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kernels.core.simulation.catalogue import Argument, Catalogue
from kernels.furnace.view import LookAhead, View


@dataclass(frozen=True)
class Rule:
    """`prepare`, `look_ahead` and `objection` take the system, then the values of `arguments`."""

    name: str
    #: A `inlined` function of the view and the table. It returns the family to start, or WAIT.
    decide: Callable[[View, Any], int]
    arguments: tuple[Argument, ...] = ()
    #: Makes the table: a number, an array or a named tuple of them. The replications of a point
    #: share it, so it must carry nothing from one decision to the next; `view.memory` does that.
    prepare: Callable[..., Any] = lambda *_: 0
    #: None for a rule that knows only the queues' lengths.
    look_ahead: Callable[..., LookAhead] | None = None
    #: Why the rule does not apply to a system, or None if it does.
    objection: Callable[..., str | None] = lambda *_: None
    #: The values of `arguments` that are worth trying on a system; none leaves the rule out.
    suggestions: Callable[..., list[tuple[int, ...]]] = lambda _: [()]
    may_start_empty: bool = False
    #: The decision depends on min(queue, capacity) alone, so the simulator may cache it.
    by_loads_alone: bool = False
    #: It reads `oldest_wait`, `free_in` or `set_up_for`, which other rules do not pay for.
    detailed: bool = False
    #: Compiled code returns to Python after this many, so that Ctrl-C is seen.
    decisions_per_call: int = 16_384


RULES = Catalogue[Rule]("kernels.furnace.rules", plugin_module="furnace_rule")
