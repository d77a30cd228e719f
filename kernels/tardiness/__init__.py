"""Total weighted tardiness on batch machines with ready times and incompatible families."""

from kernels.area.hard_limits import ImpossibleError, NoScheduleFoundError
from kernels.area.model import Batch, Job, Machine, Solution
from kernels.tardiness.generator import draw_jobs
from kernels.tardiness.kernel import KERNEL
from kernels.tardiness.solver import METHODS, solve

__all__ = [
    "KERNEL",
    "METHODS",
    "Batch",
    "ImpossibleError",
    "Job",
    "Machine",
    "NoScheduleFoundError",
    "Solution",
    "draw_jobs",
    "solve",
]
