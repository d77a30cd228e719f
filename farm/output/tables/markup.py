"""A text table as a plain, Markdown or LaTeX table. Whatever a cell holds stays text."""

import re
from pathlib import Path

from rich.cells import cell_len

from farm.output.files import destination
from farm.output.tables.latex import as_latex
from farm.output.tables.text_table import Column, TextTable, one_line

_MARKDOWN = re.compile(r"[\\`*\[|~$]|(?<![^\W_])_|_(?![^\W_])")


def as_table(table: TextTable) -> str:
    """Aligned columns. Nothing is wrapped or cut, so a number is always whole."""
    columns = []
    for column in table.columns:
        cells = [one_line(cell) for cell in (column.title, *_marked(column, column.cells, "* {}"))]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        gaps = (" " * (width - cell_len(cell)) for cell in cells)
        pairs = zip(cells, gaps, strict=True)
        columns.append([gap + cell if column.is_numeric else cell + gap for cell, gap in pairs])
    lines = [one_line(table.caption), ""] if table.caption else []
    for row, parts in enumerate(zip(*columns, strict=True), start=-2):
        if row in table.breaks:
            lines.append("")
        lines.append("  ".join(parts).rstrip())
    return "\n".join(lines)


def as_markdown(table: TextTable) -> str:
    def escaped(cell: str) -> str:
        text = _MARKDOWN.sub(lambda match: "\\" + match[0], one_line(cell))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    rows = [
        [escaped(column.title) for column in table.columns],
        ["---:" if column.is_numeric else "---" for column in table.columns],
        *zip(
            *(_marked(c, list(map(escaped, c.cells)), "**{}**") for c in table.columns), strict=True
        ),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _marked(column: Column, cells: list[str], form: str) -> list[str]:
    return [form.format(cell) if row in column.bold else cell for row, cell in enumerate(cells)]


WRITERS = {"table": as_table, "markdown": as_markdown, "latex": as_latex}


def write_table(table: TextTable, format: str, output: Path | None) -> None:
    with destination(output) as path:
        path.write_text(WRITERS[format](table) + "\n", encoding="utf-8")
