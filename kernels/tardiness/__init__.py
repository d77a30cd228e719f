"""Total weighted tardiness on one batch machine with ready times and incompatible families."""

from kernels.tardiness.generator import draw_jobs
from kernels.tardiness.kernel import KERNEL
from kernels.tardiness.model import Batch, Job, Solution
from kernels.tardiness.solver import METHODS, solve

__all__ = ["KERNEL", "METHODS", "Batch", "Job", "Solution", "draw_jobs", "solve"]
