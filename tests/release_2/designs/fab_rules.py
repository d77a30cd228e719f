"""A dispatch rule and a batching rule for the `fab` kernel. Times are in minutes."""

from kernels import fab, furnace


def least_slack(lot: fab.View) -> float:
    """Hot lots first, and then the lot with the least time to spare."""
    return lot.due - lot.now - lot.remaining_time - 1e6 * lot.priority


def wait_if_soon(view: furnace.View) -> int | None:
    """Start the fullest batch, unless it has room for a lot that is expected within 30 minutes."""
    fullest = 0
    for family in range(len(view.queue)):
        if (
            view.queue[family] / view.capacity[family]
            > view.queue[fullest] / view.capacity[fullest]
        ):
            fullest = family
    if view.queue[fullest] < view.capacity[fullest] and view.next_arrival[fullest, 0] < 30:
        return None
    return fullest
