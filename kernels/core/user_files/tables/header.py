"""Finding a table's header, and the wanted columns in it."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

from kernels.core.errors import InputError
from kernels.core.user_files.read_options import ReadOptions, TimeUnit
from kernels.core.user_files.tables.cells import Grid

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
    #: Synonyms that count only where the others find nothing, and so never change what they find.
    fallbacks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    """A row of titles, and where the wanted columns are in it."""

    grid: Grid
    row: int
    titles: list[str]
    #: For each wanted column that is there, the positions whose titles could mean it.
    matches: dict[str, list[int]]
    #: The optional columns that only a fallback found. A cell of these alone makes no row.
    extras: frozenset[str] = frozenset()

    @property
    def unused(self) -> list[str]:
        used = {positions[0] for positions in self.matches.values()}
        return [title for at, title in enumerate(self.titles) if title and at not in used]


def find_header(
    name: str, grids: Sequence[Grid], columns: Sequence[Column], options: ReadOptions
) -> Header:
    """The row, among the first of any grid, that names the most wanted columns."""
    ignored = [column for column in columns if column.counts_if]
    columns = [column for column in columns if not column.counts_if]
    required = {column.name for column in columns if column.required}
    for use_fallbacks in (False, True):
        found = [header for grid in grids if (header := _best_row(grid, columns, use_fallbacks))]
        if any(required <= header.matches.keys() for header in found):
            break
    if not found:
        raise InputError(f"{name}: is empty")
    header = max(found, key=lambda h: (required <= h.matches.keys(), len(h.matches)))
    place = f"{name}, row {header.row}"
    if missing := [c.name for c in columns if c.required and c.name not in header.matches]:
        raise InputError(f"{place}: no column {_quoted(missing)} among {_quoted(header.titles)}")
    sheets = [h.grid.sheet for h in found if h.matches.keys() >= (required or set(header.matches))]
    if header.matches and header.grid.sheet is not None and len(sheets) > 1:
        choice = options.spell("sheet", *map(str, sheets))
        raise InputError(f"{name}: several sheets hold such a table; choose with {choice}")
    for column, positions in header.matches.items():
        if len(positions) > 1:
            titles = _quoted([header.titles[position] for position in positions])
            raise InputError(f"{place}: {titles} could each be {column!r}; rename or remove one")
    header = _with_optional_fallbacks(header, columns)
    _refuse_near_misses(place, header, columns)
    _notice_unused(place, header.unused, ignored)
    return header


def _best_row(grid: Grid, columns: Sequence[Column], use_fallbacks: bool) -> Header | None:
    best = None
    try:
        for number, cells in islice(grid.rows(), MAX_TITLE_ROWS):
            titles = [str(cell) for cell in cells]
            keys = [_key(title) for title in titles]
            matches = {
                column.name: positions
                for column in columns
                if (positions := _positions(keys, column, use_fallbacks and column.required))
            }
            if best is None or len(matches) > len(best.matches):
                best = Header(grid, number, titles, matches)
    except InputError:
        # Under the wrong separator quotes make no sense; under the right one it is raised again.
        if best is None and grid.separator in (None, ","):
            raise
    return best


def _with_optional_fallbacks(header: Header, columns: Sequence[Column]) -> Header:
    """Where several titles could be an optional column, none of them is used."""
    keys = [_key(title) for title in header.titles]
    extras = {
        column.name: positions
        for column in columns
        if column.name not in header.matches
        and len(positions := _positions(keys, column, use_fallbacks=True)) == 1
    }
    return replace(header, matches=header.matches | extras, extras=frozenset(extras))


def _positions(keys: list[str], column: Column, use_fallbacks: bool = False) -> list[int]:
    """Those of the column's own name, or else of its synonyms, or else of its fallbacks."""
    for names in ((column.name,), column.synonyms, column.fallbacks if use_fallbacks else ()):
        wanted = set(map(_key, names))
        if positions := [position for position, key in enumerate(keys) if key in wanted]:
            return positions
    return []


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
        raise InputError(f"{place}: no column is one of {_quoted(list(absent.values()))}")


def _notice_unused(place: str, unused: list[str], ignored: Sequence[Column]) -> None:
    titles: dict[str, list[str]] = {}
    for column in ignored:
        for position in _positions([_key(title) for title in unused], column):
            titles.setdefault(column.counts_if, []).append(unused[position])
    reasons = [f"; to make {_quoted(each)} count, {cure}" for cure, each in titles.items()]
    if unused:
        notice = f"{place}: not using the column {_quoted(unused)}{''.join(reasons)}"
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


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:60]) for name in names[:30] if name)
