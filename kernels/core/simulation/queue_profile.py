"""A queue's length over a run, as a bounded number of batch means."""

import numpy as np
from numpy.typing import NDArray

from kernels.core.compiling.jit import inlined
from kernels.core.simulation.diagnostics import UNSTABLE, WARMUP_TOO_SHORT, is_biased, keeps_growing

BINS = 128

_PROFILE = np.dtype(
    [
        ("sums", "f8", BINS),
        ("full_bins", "i8"),
        ("bin_size", "i8"),
        ("in_open_bin", "i8"),
        ("in_warmup", "i8"),
    ]
)

QueueProfile = NDArray[np.void]


def new_profile() -> QueueProfile:
    profile = np.zeros(1, _PROFILE)
    profile["bin_size"] = 1
    return profile


@inlined
def record(profile: QueueProfile, queue_length: float, warming_up: bool) -> None:
    """Add an observation, such as the queue that a batch leaves. Full bins merge in pairs."""
    state = profile[0]
    sums = state["sums"]
    sums[state["full_bins"]] += queue_length
    state["in_warmup"] += warming_up
    state["in_open_bin"] += 1
    if state["in_open_bin"] == state["bin_size"]:
        state["in_open_bin"] = 0
        state["full_bins"] += 1
        if state["full_bins"] == BINS:
            for merged in range(BINS):
                kept = 2 * merged < BINS
                sums[merged] = sums[2 * merged] + sums[2 * merged + 1] if kept else 0.0
            state["full_bins"] = BINS // 2
            state["bin_size"] *= 2


def diagnose(profile: QueueProfile, full_load: float, overloaded: bool = False) -> dict[str, bool]:
    """Both flags. `full_load` is the queue that fills the machine; `overloaded` is known."""
    state = profile[0]
    means = state["sums"][: state["full_bins"]] / state["bin_size"]
    unstable = overloaded or keeps_growing(means, full_load)
    measured = means[-(-state["in_warmup"] // state["bin_size"]) :]
    return {UNSTABLE.name: unstable, WARMUP_TOO_SHORT.name: not unstable and is_biased(measured)}
