"""A file beside the kernel. It goes to the workers too, and editing it starts the study afresh."""

PER_LOT_HOUR = 1.0
PER_TRIP = 8.0


def total_cost(lot_hours: float, trips: int) -> float:
    return PER_LOT_HOUR * lot_hours + PER_TRIP * trips
