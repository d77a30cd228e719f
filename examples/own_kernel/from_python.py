"""A function as the kernel, as in a notebook: python from_python.py"""

from numpy.random import Generator

import farm


def slowest_lot(lots: int, rng: Generator) -> dict:
    return {"hours": rng.exponential(size=lots).max()}


result = farm.run(slowest_lot, factors={"lots": [2, 4, 8]}, replications=1000)
print(result.summary()[["lots", "mean", "half_width"]])
