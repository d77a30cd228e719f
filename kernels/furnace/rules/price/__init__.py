"""PRICE(k): a rule for several machines, told of each family's next k jobs, that tunes itself."""

from kernels.core.simulation.catalogue import Argument
from kernels.furnace.rule import Rule
from kernels.furnace.rules.price.decision import MAX_KNOWN, decide
from kernels.furnace.rules.price.tuning import tuned_numbers
from kernels.furnace.view import LookAhead

RULE = Rule(
    "PRICE",
    decide,
    arguments=(Argument("k", 0, MAX_KNOWN, default=1),),
    prepare=tuned_numbers,
    look_ahead=lambda _, known: LookAhead(of_each_family=known),
    suggestions=lambda _: [(0,), (1,), (3,)],
    detailed=True,
    decisions_per_call=4096,
)
