"""Orders packed into jobs that pass through a flowshop (Laub, Fowler and Keha)."""

from kernels.flowshop.bounds import geometric_sizes, lower_bound
from kernels.flowshop.instance import Order, UnpackableError
from kernels.flowshop.kernel import KERNEL
from kernels.flowshop.schedule import Batch, Solution
from kernels.flowshop.solver import METHODS, solve

__all__ = [
    "KERNEL",
    "METHODS",
    "Batch",
    "Order",
    "Solution",
    "UnpackableError",
    "geometric_sizes",
    "lower_bound",
    "solve",
]
