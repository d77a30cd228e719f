"""Two rules for the furnace. A rule returns the family to start, or None to wait."""

from kernels.furnace import View


def oldest_first(view: View) -> int | None:
    """Start the family of the oldest job, unless one more job for its batch is about to come."""
    family = int(view.oldest_wait.argmax())
    if view.queue[family] == 0:  # nobody has waited yet: a job has just come to an empty furnace
        family = int(view.queue.argmax())
    has_room = view.queue[family] < view.capacity[family]
    if has_room and view.next_arrival[family, 0] < 0.1 * view.processing_time[family]:
        return None
    return family


def most_urgent(view: View) -> int:
    """Never wait, and start the batch that clears the most cost per unit of time."""
    best, best_index = 0, -1.0
    for family in range(len(view.queue)):
        jobs = min(view.queue[family], view.capacity[family])
        index = view.holding_cost[family] * jobs / view.processing_time[family]
        if jobs > 0 and index > best_index:
            best, best_index = family, index
    return best
