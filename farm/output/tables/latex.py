"""A text table in LaTeX, fitted to a page. Whatever a cell holds stays text.

It needs no package, other than booktabs for a table that asks for it. So a table that is too wide
gets smaller type and then is split, and a long one becomes several.
"""

import re
import textwrap
from dataclasses import replace

from farm.output.tables.text_table import Column, TextTable, one_line

#: Of the class `article`, which is narrower than most journals.
PAGE_POINTS = 345
ROWS_A_PAGE = 40
#: Each size's command, its width beside the normal one, and the space on either side of a column.
_SIZES = (("", 1.0, 6), (r"\small", 0.93, 4), (r"\footnotesize", 0.85, 3), (r"\scriptsize", 0.8, 2))
#: Longer text is wrapped.
_LONGEST_CELL = 32

_ESCAPES = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"},
        # At the start of a row, `\\` would take these as its own.
        **{"[": "{[}", "]": "{]}", "*": "{*}"},
    }
)
# Computer Modern at 10 points, rounded up.
_POINTS = {
    **dict.fromkeys(".,:;![]il'|", 2.8),
    **dict.fromkeys(" -fj_", 3.6),
    **dict.fromkeys("()rstI", 4.0),
    **dict.fromkeys("cez", 4.5),
    **dict.fromkeys("0123456789ago$/", 5.0),
    **dict.fromkeys("bdhknpquvxy", 5.6),
    **dict.fromkeys("%m#", 8.4),
    **dict.fromkeys("MW", 10.3),
}


def as_latex(table: TextTable) -> str:
    table, footnotes = _with_footnotes(table)
    widths = [_width(column) for column in table.columns]

    def fits(columns: list[int], size: tuple[str, float, int]) -> bool:
        return sum(size[1] * widths[column] + 2 * size[2] for column in columns) <= PAGE_POINTS

    everything = list(range(len(widths)))
    size = next((size for size in _SIZES if fits(everything, size)), _SIZES[2])
    keys = [place for place, column in enumerate(table.columns) if column.is_key] or [0]
    keys = keys if fits(keys * 2, size) else []  # if they leave too little room to be repeated
    groups: list[list[int]] = [[]]
    for column in everything:
        if groups[-1] and not fits([*groups[-1], column], size):
            groups.append([key for key in keys if key < column])
        groups[-1].append(column)
    count = len(table.columns[0].cells) if table.columns else 0
    wraps = max(
        (len(_lines(column, cell)) for column in table.columns for cell in column.cells), default=1
    )
    step = max(ROWS_A_PAGE // wraps, 1)
    parts = [
        _tabular(table, [table.columns[c] for c in group], range(first, min(first + step, count)))
        for group in groups
        for first in range(0, max(count, 1), step)
    ]
    text = "\n\\par\\medskip\\noindent\n".join(parts)
    text += "".join(f"\n\\par\\noindent {line.translate(_ESCAPES)}" for line in footnotes)
    if size[0]:
        text = f"{{{size[0]}\\setlength{{\\tabcolsep}}{{{size[2]}pt}}%\n\\noindent\n{text}\n\\par}}"
    elif len(parts) > 1 or not fits([*everything, *everything[:1]], size):
        text = f"\\noindent\n{text}"
    if table.uses_booktabs:
        text = f"% Needs \\usepackage{{booktabs}}.\n% {one_line(table.caption)}\n{text}"
    return text


def _with_footnotes(table: TextTable) -> tuple[TextTable, list[str]]:
    """Notes would take a wide column, so each gets a number and a line below the table."""
    if not table.columns or not table.columns[0].is_key or table.columns[-1].title != "note":
        return table, []
    *columns, notes = table.columns
    numbers = {note: f"({n})" for n, note in enumerate(dict.fromkeys(filter(None, notes.cells)), 1)}
    marks = Column("note", [numbers.get(note, "") for note in notes.cells])
    lines = [f"{number} {one_line(note)}" for note, number in numbers.items()]
    return replace(table, columns=[*columns, marks]), lines


def _tabular(table: TextTable, columns: list[Column], rows: range) -> str:
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule") if table.uses_booktabs else [r"\hline"] * 3
    )
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    titles = (_stacked(_title_lines(column), column, "b") for column in columns)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", top, " & ".join(titles) + r" \\", middle]
    for row in rows:
        cells = [_stacked(_lines(column, column.cells[row]), column, "t") for column in columns]
        cells = [
            rf"\textbf{{{c}}}" if row in of.bold else c
            for c, of in zip(cells, columns, strict=True)
        ]
        if row in table.breaks and row > rows.start:
            lines.append(middle)
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, bottom, r"\end{tabular}"])


def _stacked(lines: list[str], column: Column, anchor: str) -> str:
    escaped = [line.translate(_ESCAPES) for line in lines]
    if len(escaped) == 1:
        return escaped[0]
    inside = r" \\ ".join(escaped)
    side = "r" if column.is_numeric else "l"
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{inside}\end{{tabular}}"


def _lines(column: Column, cell: str) -> list[str]:
    text = one_line(cell)
    is_whole = column.is_numeric or len(text) <= _LONGEST_CELL
    return [text] if is_whole else textwrap.wrap(text, _LONGEST_CELL) or [""]


def _title_lines(column: Column) -> list[str]:
    """A title that is far wider than its cells goes on two lines."""
    title = one_line(column.title)
    cuts = [match.end() for match in re.finditer(r"[ _](?=.)", title)]
    if not cuts or len(title) <= max(map(len, column.cells), default=0) + 3:
        return textwrap.wrap(title, _LONGEST_CELL) or [""]
    cut = min(cuts, key=lambda at: abs(2 * at - len(title)))
    return [
        line for half in (title[:cut], title[cut:]) for line in textwrap.wrap(half, _LONGEST_CELL)
    ]


def _width(column: Column) -> float:
    def points(line: str) -> float:
        return sum(_POINTS.get(letter, 7.8) for letter in line)

    cells = (
        points(line) * (1.16 if row in column.bold else 1)
        for row, cell in enumerate(column.cells)
        for line in _lines(column, cell)
    )
    return max([*cells, *map(points, _title_lines(column))])
