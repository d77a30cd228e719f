"""DJAH(MTGS): Martello and Toth's rule, the best of greedy runs that omit the largest products."""

from kernels.burn_in.djah import Workspace, djah_with, workspace
from kernels.burn_in.loading import load_greedily, load_none
from kernels.burn_in.policy import Policy
from kernels.burn_in.view import Integers, View
from kernels.compiled import hot


@hot
def _best_start(view: View, available: Integers) -> tuple[int, int]:
    """The rank of the largest family in the first best run, and how many of it are taken."""
    best, start = 0, (0, 0)
    for rank in range(len(available)):
        family = view.ranking[rank]
        size = view.size[family]
        for count in range(min(available[family], view.capacity // size), 0, -1):
            volume = count * size
            volume += load_greedily(view, available, rank + 1, view.capacity - volume)
            if volume > best:
                best, start = volume, (rank, count)
            if best == view.capacity:
                return start
    return start


@hot
def pack(view: View, available: Integers, _: Workspace) -> int:
    rank, count = _best_start(view, available)
    load_none(view)
    view.batch[view.ranking[rank]] = count
    volume = count * view.size[view.ranking[rank]]
    return volume + load_greedily(view, available, rank + 1, view.capacity - volume)


POLICY = Policy("DJAH(MTGS)", djah_with(__name__, pack, pack), workspace, looks_ahead=True)
