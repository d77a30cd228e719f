"""Where the public functions and classes were when they were released.

A function's digest holds the module of each that it names, and its rows must outlast a move.
"""

_RELEASED = {
    "farm.domain.replay.replaying": "farm.domain.replaying",
    "farm.domain.reproduce.reproducing": "farm.domain.reproducing",
    "farm.domain.solve.solved": "farm.domain.solved",
    "farm.domain.solve.solving": "farm.domain.solving",
    "farm.domain.trace.traces": "farm.domain.tracing.traces",
    "farm.output.tables.pivoting": "farm.output.pivoting",
    "farm.stats.sensitivity.indices": "farm.stats.sensitivity",
    "farm.stats.verdicts.best": "farm.stats.ranking",
    "farm.stats.verdicts.comparisons": "farm.stats.comparisons",
    "kernels.area.hard_limits": "kernels.tardiness.hard_limits",
    "kernels.area.model": "kernels.tardiness.model",
    "kernels.furnace.parameters.point": "kernels.furnace.parameters",
}


def released_module(module: str) -> str:
    return _RELEASED.get(module, module)
