"""The MDP solver against QuantEcon's best method, and on a four-family model."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.measure import Result, best_seconds, show
from benchmarks.peers import furnace_quantecon as peer
from kernels.furnace_mdp import MdpParameters, solve
from kernels.furnace_mdp.iteration import iterate

_model: Callable[..., MdpParameters] = MdpParameters
#: The counterexample of the paper's §4, and its three-family example 5.
TWO = _model(
    holding_cost=(1, 1.5), capacity=(10, 8), arrival_rate=(2, 1), service_rate=(0.4, 0.5), caps=160
)
THREE = _model(
    holding_cost=(2, 1.5, 1), capacity=5, arrival_rate=0.7, service_rate=(1, 0.7, 0.4), caps=40
)
#: The paper's Table 5 at a load of 0.6, with exponential service.
FOUR = _model(
    capacity=5, processing_time=(60, 120, 180, 240), traffic_intensity=0.6, caps=(36, 42, 50, 64)
)
#: QuantEcon's sweeps between improvements; the quickest counts. Its value iteration is the same
#: with none, and its policy iteration is over 30 times slower even on the smaller model.
SWEEPS = (50, 200, 600)


def run() -> Iterator[Result]:
    yield _against_quantecon("161²", TWO)
    yield _against_quantecon("41³", THREE)
    yield from _four_families()


def _against_quantecon(size: str, model: MdpParameters) -> Result:
    """Both solve one truncated model from zero, to the same gap. Building the matrix is free."""
    ours = partial(iterate, model, model.starting_caps, model.tolerance)
    cost = ours().cost
    gap, problem = model.tolerance * cost, peer.build(model)

    def theirs(sweeps: int) -> None:
        if abs(peer.average_cost(problem, gap, sweeps) - cost) > gap:
            raise AssertionError(f"the solvers disagree on {size} states")

    their_seconds, sweeps = min((best_seconds(partial(theirs, k), 2), k) for k in SWEEPS)
    our_seconds = best_seconds(ours, 5)
    return Result(
        f"furnace_mdp: speed-up over QuantEcon on {size} states",
        their_seconds / our_seconds,
        at_least=10,
        detail=f"{our_seconds:.3f} s against {their_seconds:.2f} s for modified policy iteration "
        f"with k = {sweeps}; with the estimate of the truncation error, "
        f"{best_seconds(partial(solve, model)):.3f} s",
    )


def _four_families() -> Iterator[Result]:
    tracemalloc.start()
    started = time.perf_counter()
    solution = solve(FOUR)
    seconds = time.perf_counter() - started
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    yield Result(
        "furnace_mdp: four families, millions of states",
        solution.states / 1e6,
        at_least=5,
        detail=f"cost {solution.cost:.5f}, truncation error {solution.truncation_error:.0e}",
    )
    yield Result(
        "furnace_mdp: four families, seconds", seconds, detail=f"{solution.iterations} iterations"
    )
    yield Result("furnace_mdp: four families, bytes a state", peak / solution.states)


if __name__ == "__main__":
    show(run())
