"""All that the SimPy script needs to become a kernel: a seed, and a name for its result."""

import random

import oven
from numpy.random import Generator


def simpy_oven(threshold: int, rng: Generator) -> dict:
    random.seed(rng.bytes(16))
    return {"waiting_time": oven.simulate(threshold)}
