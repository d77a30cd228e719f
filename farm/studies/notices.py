"""What a reader of a study must be told, beside any table."""

import sys
import warnings
from collections import Counter

import numpy as np

from farm.studies.slots import Slots
from farm.studies.study import Lineage, Study

#: The rows left out that this process has told of.
mentioned: set[tuple[object, ...]] = set()


def rows_left_out(slots: Slots) -> list[str]:
    """Sentences about the study's other rows, which are kept but never pooled with these."""
    current = slots.study.lineage
    others: Counter[str] = Counter()
    for part in slots.all_parts:
        if part.lineage != current.key and part.rows:
            others[Lineage.from_key(part.lineage).difference_from(current)] += part.rows
    cause = next(iter(others)) if len(others) == 1 else f"{len(others)} other versions or seeds"
    notes = [f"{others.total():,} rows from {cause} are kept, but not used"] if others else []
    searched = sum(slots.study.selection.searched) if slots.study.selection else 0
    extra = sum(part.rows for part in slots.parts) - np.count_nonzero(slots.states) - searched
    if extra > 0:
        notes.append(
            f"{extra:,} rows of other points or replications than the design's, or from "
            "earlier versions of its files, are kept, but not used; see `farm summary --all`"
        )
    return notes


def notices_of(slots: Slots) -> list[str]:
    failed = [check.explanation for check in slots.study.failed_checks]
    return [*failed, *mixed_libraries(slots.study), *rows_left_out(slots)]


def mixed_libraries(study: Study) -> list[str]:
    return [
        f"its rows were computed with {name} {' and '.join(versions)}, and are pooled. Random "
        "draws and last digits can differ between versions; for rows that repeat exactly, use one "
        "version on every machine and run the design under a new name"
        for name, versions in (study.libraries or {}).items()
        if len(versions) > 1
    ]


def give_notices(slots: Slots) -> None:
    left_out = rows_left_out(slots)
    # A failed check is repeated with every result. Rows that are merely kept are mentioned once.
    mention = (slots.files.store.full(slots.files.folder), slots.study.lineage, *left_out)
    is_first = mention not in mentioned
    mentioned.add(mention)
    for note in (note for note in notices_of(slots) if is_first or note not in left_out):
        warnings.warn(f"{slots.study.name}: {note}", stacklevel=_users_stacklevel())


def _users_stacklevel() -> int:
    """Python shows a warning once for each line that it names, so that must be the user's."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("farm.", "storage.")):
        frame, level = frame.f_back, level + 1
    return level
