"""Lengths of time as people type them: `4:15`, `4h 15min`, `1 day, 4:15:00`, `PT4H15M`."""

import re

from kernels.core.user_files.read_options import SECONDS_IN

_CLOCK = re.compile(r"(?:(\d+) ?(?:d|days?),? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_AMOUNT = r"(\d+(?:[.,]\d{1,2})?) ?"
_WORDS = re.compile(
    rf"p?(?:{_AMOUNT}d(?:ays?)? ?)?t?(?:{_AMOUNT}h(?:rs?|ours?)? ?)?"
    rf"(?:{_AMOUNT}m(?:ins?|inutes?)? ?)?(?:{_AMOUNT}s(?:ecs?|econds?)?)?"
)


def seconds_in(text: str) -> float | None:
    """None if `text` is no duration. `4:15` is hours and minutes, as in a spreadsheet."""
    text = text.casefold() if len(text) < 60 else ""
    match = _CLOCK.fullmatch(text) or _WORDS.fullmatch(text)
    # In ISO 8601, P1M is a month.
    if match is None or not any(match.groups()) or re.match(r"p[^t]*m", text):
        return None
    amounts = (float(amount.replace(",", ".")) for amount in match.groups("0"))
    units = (SECONDS_IN[unit] for unit in ("days", "hours", "minutes", "seconds"))
    return sum(amount * unit for amount, unit in zip(amounts, units, strict=True))
