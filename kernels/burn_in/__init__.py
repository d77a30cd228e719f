"""An oven that takes products of different sizes together (van der Zee, 2007)."""

from kernels.burn_in.kernel import KERNEL

__all__ = ["KERNEL"]
