"""Finding a table's header, and the wanted columns in it."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

from kernels.core.errors import InputError
from kernels.core.user_files.tables.cells import Grid
from kernels.core.user_files.tables.options import ReadOptions, TimeUnit

MAX_TITLE_ROWS = 50

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_SPELLINGS: dict[TimeUnit, str] = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
}
# These are units too, but no option names them and no date is converted to them.
_OTHER_UNITS = re.compile(r"m|[mµμu]s|milliseconds?|w|wks?|weeks?|months?|y|years?|shifts?")
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


@dataclass(frozen=True)
class Column:
    """A column to read. Headers match in any case and spacing, with a unit in brackets or not."""

    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = True
    #: Its header's unit, if it states one, must agree with those of the other times.
    is_time: bool = False
    #: It is a length of time, which may also be written as `4:15`.
    is_duration: bool = False
    #: A name such as 1.5 or 2,1 says nothing about the file's decimal mark.
    is_text: bool = False
    #: It is not read. The notice of an unused column says that this would make it count.
    counts_if: str = ""


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    titles: list[str]
    #: For each wanted column that is there, the positions whose titles could mean it.
    matches: dict[str, list[int]]

    @property
    def unused(self) -> list[str]:
        used = {positions[0] for positions in self.matches.values()}
        return [title for at, title in enumerate(self.titles) if title and at not in used]


def find_header(
    name: str, grids: Sequence[Grid], columns: Sequence[Column], options: ReadOptions
) -> Header:
    """The row, among the first of any grid, that names the most wanted columns."""
    passed_over = [column for column in columns if column.counts_if]
    columns = [column for column in columns if not column.counts_if]
    required = {column.name for column in columns if column.required}
    found = [header for grid in grids if (header := _best_row(grid, columns))]
    if not found:
        raise InputError(f"{name}: is empty")
    header = max(found, key=lambda h: (required <= h.matches.keys(), len(h.matches)))
    place = f"{name}, row {header.row}"
    if missing := [c.name for c in columns if c.required and c.name not in header.matches]:
        raise InputError(f"{place}: no column {_listed(missing)} among {_listed(header.titles)}")
    rivals = [h.grid.sheet for h in found if h.matches.keys() >= (required or set(header.matches))]
    if header.matches and header.grid.sheet is not None and len(rivals) > 1:
        choice = options.spell("sheet", *map(str, rivals))
        raise InputError(f"{name}: several sheets hold such a table; choose with {choice}")
    for column, positions in header.matches.items():
        if len(positions) > 1:
            titles = _listed([header.titles[position] for position in positions])
            raise InputError(f"{place}: {titles} could each be {column!r}; rename or remove one")
    _refuse_near_misses(place, header, columns)
    _notice_unused(place, header.unused, passed_over)
    return header


def _best_row(grid: Grid, columns: Sequence[Column]) -> Header | None:
    best = None
    try:
        for number, cells in islice(grid.rows(), MAX_TITLE_ROWS):
            titles = [str(cell) for cell in cells]
            keys = [_key(title) for title in titles]
            matches = {c.name: positions for c in columns if (positions := _positions(keys, c))}
            if best is None or len(matches) > len(best.matches):
                best = Header(grid, number, titles, matches)
    except InputError:
        # Under the wrong separator quotes make no sense; under the right one it is raised again.
        if best is None and grid.separator in (None, ","):
            raise
    return best


def _positions(keys: list[str], column: Column) -> list[int]:
    own = [position for position, key in enumerate(keys) if key == _key(column.name)]
    synonyms = {_key(synonym) for synonym in column.synonyms}
    return own or [position for position, key in enumerate(keys) if key in synonyms]


@lru_cache(maxsize=4096)
def _key(title: str) -> str:
    plain = _BRACKETED.sub("", unicodedata.normalize("NFKC", title[:200]))
    return re.sub(r"[\W_]", "", plain).casefold()


def _refuse_near_misses(place: str, header: Header, columns: Sequence[Column]) -> None:
    """An extra column gets only a notice, unless it may be an optional one, misspelt."""
    absent = {_key(c.name): c.name for c in columns if c.name not in header.matches}
    for title in header.unused:
        if close := get_close_matches(_key(title), absent, n=1, cutoff=0.8):
            raise InputError(
                f"{place}: unknown column {title!r}; did you mean {absent[close[0]]!r}? "
                "If not, give it a less similar name"
            )
    if not header.matches:
        raise InputError(f"{place}: no column is one of {_listed(list(absent.values()))}")


def _notice_unused(place: str, unused: list[str], passed_over: Sequence[Column]) -> None:
    titles: dict[str, list[str]] = {}
    for column in passed_over:
        for position in _positions([_key(title) for title in unused], column):
            titles.setdefault(column.counts_if, []).append(unused[position])
    reasons = [f"; to make {_listed(each)} count, {cure}" for cure, each in titles.items()]
    if unused:
        notice = f"{place}: not using the column {_listed(unused)}{''.join(reasons)}"
        warnings.warn(notice, stacklevel=2)


def stated_time_unit(
    name: str, header: Header, columns: Sequence[Column], options: ReadOptions
) -> TimeUnit | None:
    """The unit that the options or the headers state, if they state one and agree."""
    stated: dict[str, str] = {}
    if options.time_unit:
        stated[options.time_unit] = options.spell("time_unit", options.time_unit)
    for column in columns:
        if column.is_time and column.name in header.matches:
            title = header.titles[header.matches[column.name][0]]
            bracketed = _BRACKETED.search(unicodedata.normalize("NFKC", title[:200]))
            word = bracketed[1].strip().casefold() if bracketed else ""
            if word in _UNITS or _OTHER_UNITS.fullmatch(word):
                stated.setdefault(_UNITS.get(word, word), repr(title))
    place = f"{name}, row {header.row}"
    if len(stated) > 1:
        raise InputError(f"{place}: {' and '.join(stated.values())} are different time units")
    for unit, title in stated.items():
        if unit in _UNITS:
            return _UNITS[unit]
        warnings.warn(f"{place}: all times are taken in the unit of {title}", stacklevel=2)
    return None


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:60]) for name in names[:30] if name)
