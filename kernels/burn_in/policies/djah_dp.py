"""DJAH(DP): the fullest batch. Among equally full ones, the oldest products go."""

from kernels.burn_in import subset_sums, subset_table
from kernels.burn_in.djah import djah_with
from kernels.burn_in.oven import Oven
from kernels.burn_in.policy import Policy

MAX_CAPACITY = 1_000_000


def objection(oven: Oven) -> str | None:
    if oven.capacity <= MAX_CAPACITY:
        return None
    return (
        f"it counts in steps of {oven.unit:g}, which divides every size, and the capacity may be "
        f"{MAX_CAPACITY:,} steps, not {oven.capacity:,}; round the sizes, or use DJAH(MTGS)"
    )


_BY_TABLE = Policy(
    "DJAH(DP)",
    djah_with(__name__, subset_table.pack, subset_table.packed_volume),
    subset_table.workspace,
    looks_ahead=True,
)

POLICY = Policy(
    "DJAH(DP)",
    djah_with(__name__, subset_sums.pack, subset_sums.packed_volume),
    subset_sums.workspace,
    looks_ahead=True,
    objection=objection,
    shortcut=lambda oven: _BY_TABLE if subset_table.fits(oven) else None,
)
