"""Batch machines with incompatible job families, simulated under a dispatching rule."""

from kernels.furnace.kernel import KERNEL, price_numbers, simulate
from kernels.furnace.parameters.point import FurnaceParameters, applicable_policies
from kernels.furnace.view import WAIT, View

__all__ = [
    "KERNEL",
    "WAIT",
    "FurnaceParameters",
    "View",
    "applicable_policies",
    "price_numbers",
    "simulate",
]
