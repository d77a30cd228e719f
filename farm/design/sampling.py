"""Latin hypercube and Sobol points over ranges of parameters."""

import math
import warnings

from farm.design.keys import Range, Sample


def sample_points(sample: Sample, whole: set[str]) -> list[dict[str, float]]:
    """One mapping a point. Parameters in `whole` take whole numbers, both ends included."""
    from scipy.stats import qmc

    names = sorted(sample.ranges)  # so that the order of keys makes no difference
    if sample.method == "sobol":
        # Sobol points come in powers of two; a longer sample starts with the shorter one.
        power = math.ceil(math.log2(sample.points))
        shares = qmc.Sobol(len(names), rng=sample.seed).random_base2(power)[: sample.points]
        if 2**power != sample.points:
            message = f"Sobol points are most even in powers of two, such as {2**power}"
            warnings.warn(message, stacklevel=2)
    else:
        shares = qmc.LatinHypercube(len(names), rng=sample.seed).random(sample.points)
    return [
        {
            name: _scaled(share, sample.ranges[name], name in whole)
            for name, share in zip(names, row, strict=True)
        }
        for row in shares.tolist()
    ]


def _scaled(share: float, span: Range, whole: bool) -> float:
    low, high = (math.ceil(span.low), math.floor(span.high) + 1) if whole else (span.low, span.high)
    value = low * (high / low) ** share if span.log else low + share * (high - low)
    if whole:
        return math.floor(value)
    # Rounding keeps tables legible, and a point's identity safe from the last bit of `**`.
    scale = value if span.log else high - low
    return min(max(round(value, 7 - math.floor(math.log10(scale))), low), high)
