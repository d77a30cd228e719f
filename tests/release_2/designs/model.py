def bowl(size: int, rng, tilt: float = 0.0):
    return {"cost": 10 + (size - 3) ** 2 + 4 * tilt + rng.normal(0, 1 + size / 4)}
