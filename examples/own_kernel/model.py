"""A kernel of your own: an oven that leaves on a timetable, full or not."""

from costs import total_cost
from numpy.random import Generator


def timetable(rng: Generator, interval: float, capacity: int = 6, trips: int = 500) -> dict:
    """An oven that starts every `interval` hours, while one lot arrives an hour."""
    queue, lot_hours = 0, 0.0
    for arrivals in rng.poisson(interval, trips):
        lot_hours += (queue + arrivals / 2) * interval
        queue = max(queue + arrivals - capacity, 0)
    hours = trips * interval
    return {"cost": total_cost(lot_hours, trips) / hours, "queue_length": lot_hours / hours}
