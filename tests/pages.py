"""The blocks of code and of output in the docs."""

import re

BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks_of(page):
    """The language, the title and the text of each."""
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def assert_shows(shown, output):
    """Word for word. A page may wrap lines, and leave out the start, the end and any `...`."""

    def words(text):
        return "".join(f" {word} " for word in text.split() if not re.fullmatch("--+", word))

    rest = words(output)
    for piece in filter(None, map(words, re.split(r"(?<!\S)\.\.\.(?!\S)", shown))):
        _, found, rest = rest.partition(piece)
        assert found, f"the page shows\n{shown}\nbut the output is\n{output}"
