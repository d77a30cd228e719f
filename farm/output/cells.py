"""Single values, written for a person."""

import math
from typing import Any

from farm.studies.columns import spelled

#: Of a value that has no interval to say how many digits matter.
SIGNIFICANT_DIGITS = 6


def rounded(value: float, half_width: float = math.nan, signed: bool = False) -> str:
    """`value` to the second significant digit of `half_width`."""
    sign = "+" if signed and value else ""
    if not math.isfinite(value):
        return spelled(value)
    # A width below that is the arithmetic's rounding, not the data's spread.
    if not 1e-7 * abs(value) < half_width < math.inf:
        whole = 1e6 <= abs(value) < 1e15
        return f"{value:{sign}.0f}" if whole else f"{value:{sign}z.{SIGNIFICANT_DIGITS}g}"
    last_place = _exponent(half_width) - 1
    if value == 0 and not -8 <= last_place <= 9:
        return "0"
    if -8 <= last_place <= 9:
        return f"{round(value, -last_place):{sign}z.{max(-last_place, 0)}f}"
    return f"{value:{sign}z.{min(max(_exponent(value) - last_place, 0), 12)}e}"


def with_half_width(mean: float, half_width: float) -> str:
    spread = f" ± {rounded(half_width, half_width)}" if half_width > 0 else ""
    return rounded(mean, half_width) + spread


def interval(low: float, high: float, signed: bool = False, unit: str = "") -> str:
    if not (math.isfinite(low) and math.isfinite(high)):
        return "-"
    ends = (rounded(end, (high - low) / 2, signed) + unit for end in (low, high))
    return f"[{', '.join(ends)}]"


def p_value(value: float) -> str:
    return "-" if math.isnan(value) else "<0.0001" if value < 1e-4 else f"{value:.2g}"


def quoted(level: Any) -> str:
    """For a sentence, in which a name of several words would get lost."""
    text = spelled(level)
    return f"“{text}”" if isinstance(level, str) and " " in text and text[0] not in "[{" else text


def shortened(levels: list[Any]) -> list[Any]:
    """Sampled values have a dozen digits. This keeps four, or as many as tell them apart."""
    lengths = {x: len(f"{x:.12g}".strip("-0.")) for x in levels if type(x) is float}
    long = {level for level, length in lengths.items() if length > 5}
    for digits in range(4, 12) if max(lengths.values(), default=0) > 7 else ():
        short = [_to_digits(level, digits) if level in long else level for level in levels]
        if len(set(short)) == len(set(levels)):
            return short
    return levels


def _to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{max(digits, _exponent(value) + 1)}g}")


def _exponent(value: float) -> int:
    return int(f"{value:.1e}".partition("e")[2])
