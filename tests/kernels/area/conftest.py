from tests.kernels.ticking import ticks

__all__ = ["ticks"]
