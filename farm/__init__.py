"""batchfarm: run experiments on batch machines, and see which policy wins.

Each name is imported when it is first used, so that the command line starts quickly.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from farm.installation import check_not_hidden

if TYPE_CHECKING:
    from farm.design.catalogue import designs, init, kernels
    from farm.domain.replay.replaying import replay
    from farm.domain.reproduce.reproducing import reproduce
    from farm.domain.solve.solving import Solved, solve_flowshop, solve_tardiness
    from farm.domain.trace.traces import plot_trace, trace
    from farm.errors import InputError, LakeError, RunError
    from farm.execution.planning import plan
    from farm.execution.run_result import RunResult
    from farm.execution.running import run
    from farm.output.charts.plotting import plot
    from farm.output.report.study_report import report
    from farm.output.tables.pivoting import table
    from farm.stats.sensitivity.indices import sensitivity
    from farm.stats.summaries import summary
    from farm.stats.verdicts.best import best
    from farm.stats.verdicts.comparisons import compare
    from farm.studies.reading import failures, query, rows, status
    from farm.studies.removal import remove, rename
    from farm.studies.typed import as_typed
    from farm.studies.upkeep import compact
    from kernels.core.contract import Flag, Kernel, Metric, Needs, Parameters
    from kernels.core.user_files.attachments import DataPath

# Written out, or a user's strict type checker takes the names above for private.
__all__ = [
    "DataPath", "Flag", "InputError", "Kernel", "LakeError", "Metric", "Needs", "Parameters",
    "RunError", "RunResult", "Solved", "as_typed", "best", "compact", "compare", "designs",
    "failures", "init", "kernels", "plan", "plot", "plot_trace", "query", "remove", "rename",
    "replay", "report", "reproduce", "rows", "run", "sensitivity", "solve_flowshop",
    "solve_tardiness", "status", "summary", "table", "trace",
]  # fmt: skip

_HOMES = {
    "farm.design.catalogue": ("designs", "init", "kernels"),
    "farm.domain.replay.replaying": ("replay",),
    "farm.domain.reproduce.reproducing": ("reproduce",),
    "farm.domain.solve.solving": ("Solved", "solve_flowshop", "solve_tardiness"),
    "farm.domain.trace.traces": ("plot_trace", "trace"),
    "farm.errors": ("InputError", "LakeError", "RunError"),
    "farm.studies.upkeep": ("compact",),
    "farm.execution.planning": ("plan",),
    "farm.studies.reading": ("failures", "query", "rows", "status"),
    "farm.output.report.study_report": ("report",),
    "farm.execution.running": ("run",),
    "farm.execution.run_result": ("RunResult",),
    "farm.output.charts.plotting": ("plot",),
    "farm.output.tables.pivoting": ("table",),
    "farm.studies.removal": ("remove", "rename"),
    "farm.studies.typed": ("as_typed",),
    "farm.stats.verdicts.comparisons": ("compare",),
    "farm.stats.verdicts.best": ("best",),
    "farm.stats.sensitivity.indices": ("sensitivity",),
    "farm.stats.summaries": ("summary",),
    "kernels.core.user_files.attachments": ("DataPath",),
    "kernels.core.contract": ("Flag", "Kernel", "Metric", "Needs", "Parameters"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            if module not in sys.modules:
                check_not_hidden("kernels", "storage")
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'farm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
