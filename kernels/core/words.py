"""Names as people type them, and counts and lists as messages give them."""

import re
from collections.abc import Iterable, Sequence

# A dash before a digit may be a minus.
_SEPARATORS = re.compile(r"(?<=\w)[_-]+(?=[^\W\d])")


def folded(name: str) -> str:
    """The same for every spelling of a name: in any case, with spaces, `_` or `-` between words."""
    return _SEPARATORS.sub("", "".join(name.casefold().split()))


def named(text: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `text` is a spelling of."""
    wanted = folded(text)
    return next((name for name in names if folded(name) == wanted), None)


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in `1 point` and `2,000 points`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int, word: str = "and") -> str:
    """As in `a, b and c`, or with more than `most` items `a, b and 7 more`."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else items
    return f" {word} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
