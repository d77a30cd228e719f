"""The arrays of a search, which fills the sequence of jobs from both ends towards the middle.

A flowshop run backwards is a flowshop, so the two ends are alike: end 0 is the front, and end 1
is the back with the machines in reverse. Orders of equal size are one kind.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: One for each job that is placed or being filled.
LEVEL = np.dtype(
    [
        ("volume", np.int64),  # of the orders that were left when the job was opened
        ("key", np.int64),  # a hash of those orders
        ("end", np.int64),
        ("load", np.int64),
        ("first_pick", np.int64),
        ("least", np.int64),  # the loads that may still meet the target
        ("most", np.int64),
        ("band_low", np.int64),  # the loads being tried; fuller bands come first
        ("band_high", np.int64),
        ("only_packing", np.bool_),  # any jobs of at most `most` meet the target
    ],
    align=True,
)

CURSOR = np.dtype(
    [
        ("depth", np.int64),
        ("picked", np.int64),
        ("next_kind", np.int64),
        ("work", np.int64),
        ("target", np.float64),
    ]
)


class Search(NamedTuple):
    """The problem, the jobs placed so far, and the table of failed states."""

    capacity: int
    jobs: int
    #: By kind, largest first.
    sizes: NDArray[np.int64]
    counts: NDArray[np.int64]
    kind_keys: NDArray[np.int64]
    #: [end, machine]: the time for one unit.
    times: NDArray[np.float64]
    #: [depth, end, machine]: the time that the jobs at that end take from the machine.
    taken: NDArray[np.float64]
    levels: NDArray[Any]
    #: The kinds of the placed orders, job after job.
    picks: NDArray[np.int64]
    cursor: NDArray[Any]
    #: States that failed, each as its key, and as its `taken` followed by the target.
    failed_keys: NDArray[np.int64]
    failed_times: NDArray[np.float64]
