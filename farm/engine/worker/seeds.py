"""Each replication's seed, which depends on nothing but the design's seed and its number."""

from functools import lru_cache

from numpy.random import SeedSequence

from farm.engine.work import Job


def seed_of(job: Job, point_id: str, number: int) -> SeedSequence:
    of_point = () if job.common_random_numbers else (int(point_id, 16),)
    return SeedSequence(job.seed, spawn_key=(number, *of_point))


def global_stream(job: Job, point_id: str) -> int:
    """With a replication's number, this seeds `random` and the other global generators."""
    return _stream(job.seed, 0 if job.common_random_numbers else int(point_id, 16))


@lru_cache(maxsize=1)
def _stream(seed: int, point: int) -> int:
    return int.from_bytes(SeedSequence([seed, point, 1]).generate_state(3).tobytes(), "little")
