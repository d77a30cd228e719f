"""The names that `dispatch` and `batching` take."""

from kernels.core.errors import InputError, unknown
from kernels.core.simulation.catalogue import usage
from kernels.core.words import folded, named
from kernels.fab.records import CR, EDD, FIFO
from kernels.furnace.rule import RULES

#: Each one's ranking, where it replaces that of the files.
DISPATCH_RULES = {"files": None, "FIFO": FIFO, "CR": CR, "EDD": EDD}
#: These need no furnace's rule: they only set how many wafers a batch waits for.
THRESHOLDS = ("minimum", "full", "greedy")

_SYNONYMS = {"criticalratio": "CR", "earliestduedate": "EDD", "fullloads": "full"}


def dispatch_rule(text: str) -> str:
    if (name := _among(text, tuple(DISPATCH_RULES))) is None:
        raise InputError(unknown("dispatch rule", text, DISPATCH_RULES))
    return name


def batching_rule(text: str) -> str:
    if name := _among(text, (*THRESHOLDS, "files")):
        return "minimum" if name == "files" else name
    if not _among(text.partition("(")[0], tuple(rule.name for rule in RULES)):
        usable = [usage(rule) for rule in RULES if not rule.may_start_empty]
        raise InputError(unknown("batching rule", text, [*THRESHOLDS, *usable]))
    if RULES.find(text)[0].may_start_empty:
        raise InputError(
            f"{RULES.canonical(text)} starts empty batches, which a fab's tools do not"
        )
    return RULES.canonical(text)


def _among(text: str, names: tuple[str, ...]) -> str | None:
    text = text.replace("_", " ")  # even at either end
    return named(_SYNONYMS.get(folded(text), text), names)
