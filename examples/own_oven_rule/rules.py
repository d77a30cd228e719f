"""Two rules for the burn-in oven. Each returns how many of each family to load, or None to wait."""

import numpy as np

from kernels.burn_in.view import View, arrival_time


def largest_first(view: View) -> np.ndarray:
    """Load by decreasing size until a product does not fit. This is FCFS-D."""
    if view.volume <= view.capacity:
        return view.queue
    room = view.capacity
    for family in view.ranking:
        view.batch[family] = min(view.queue[family], room // view.size[family])
        if view.batch[family] < view.queue[family]:
            break
        room -= view.batch[family] * view.size[family]
    return view.batch


def hold_the_door(view: View) -> np.ndarray | None:
    """Wait for a product that is nearly here and would fit, unless one has waited long already."""
    for family in range(len(view.queue)):
        if view.queue[family] and view.now - arrival_time(view, family, 0) > view.processing_time:
            return largest_first(view)
    if len(view.forecast_time) > 0:
        fits = view.volume + view.size[view.forecast_family[0]] <= view.capacity
        is_near = view.forecast_time[0] - view.now < view.processing_time / (view.waiting + 1)
        if fits and is_near:
            return None
    return largest_first(view)
