"""The furnace as a Markov decision process: its optimal policy, and the exact cost of a rule."""

from kernels.furnace_mdp.errors import NotConvergedError
from kernels.furnace_mdp.kernel import KERNEL
from kernels.furnace_mdp.parameters import MdpParameters
from kernels.furnace_mdp.solution import Solution, solve
from kernels.furnace_mdp.static import StaticSchedule, static_schedule

__all__ = [
    "KERNEL",
    "MdpParameters",
    "NotConvergedError",
    "Solution",
    "StaticSchedule",
    "solve",
    "static_schedule",
]
