"""A table keeps every cell, star and note in plain text, Markdown and LaTeX."""

import re

import pytest

from farm.output.tables.latex import as_latex
from farm.output.tables.markup import as_markdown, as_table
from farm.output.tables.text_table import Column, TextTable

TABLE = TextTable(
    [
        Column("rule", ["a", "b", "c"], is_key=True),
        Column("x", ["1.5", "20", "3"], True, frozenset([1])),
        Column("note", ["5% late", "", "5% late"]),
    ],
    "A caption",
    frozenset([2]),
)


def test_plain_text_stars_the_best_and_parts_the_blocks():
    assert as_table(TABLE).splitlines() == [
        "A caption",
        "",
        "rule     x  note",
        "----  ----  -------",
        "a      1.5  5% late",
        "b     * 20",
        "",
        "c        3  5% late",
    ]


def test_markdown_has_the_best_in_bold():
    assert as_markdown(TABLE).splitlines() == [
        "| rule | x | note |",
        "| --- | ---: | --- |",
        "| a | 1.5 | 5% late |",
        "| b | **20** |  |",
        "| c | 3 | 5% late |",
    ]


def test_latex_has_the_best_in_bold_and_each_note_once_below():
    assert as_latex(TABLE).splitlines() == [
        r"\begin{tabular}{lrl}",
        r"\hline",
        r"rule & x & note \\",
        r"\hline",
        r"a & 1.5 & (1) \\",
        r"b & \textbf{20} &  \\",
        r"\hline",
        r"c & 3 & (1) \\",
        r"\hline",
        r"\end{tabular}",
        r"\par\noindent (1) 5\% late",
    ]


@pytest.mark.parametrize("keys", [0, 2])
@pytest.mark.parametrize(("columns", "rows"), [(4, 1), (4, 40), (4, 41), (25, 81)])
def test_latex_in_parts_has_each_cell_once_beside_the_keys_of_its_row(keys, columns, rows):
    table = [
        Column(f"c{c}", [f"{c}.{r}" for r in range(rows)], True, is_key=c < keys)
        for c in range(columns)
    ]
    text, repeated, seen = as_latex(TextTable(table)), max(keys, 1), []
    for line in re.findall(r"^(\d.*) \\\\$", text, re.MULTILINE):
        cells = [tuple(map(int, cell.split("."))) for cell in line.split(" & ")]
        assert cells[:repeated] == [(c, cells[-1][1]) for c in range(repeated)]
        seen += cells[repeated:]
    assert sorted(seen) == [(c, r) for c in range(repeated, columns) for r in range(rows)]
    assert (text.count(r"\begin{tabular}") == 1) == (rows <= 40)


def test_latex_loses_no_word_of_a_long_cell_or_title():
    words = [f"word{number}" for number in range(30)]
    columns = [Column(" ".join(words[:4]), ["1"]), Column("x", [" ".join(words[4:])])]
    assert re.findall(r"word\d+", as_latex(TextTable(columns))) == words


def test_latex_without_rows_still_has_the_titles():
    assert r"a & b \\" in as_latex(TextTable([Column("a", []), Column("b", [])]))
