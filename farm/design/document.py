"""Reads YAML 1.2 or JSON into plain values, and remembers the line of each.

Values are built from the parser's events. That enforces the limits before anything is expanded,
and keeps the spelling of a number, for where `007` turns out to be a name.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from kernels.core.errors import InputError
from kernels.core.user_files.tables.decoding import decode

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 500_000

Location = tuple[str | int, ...]

_INT = re.compile(r"[-+]?\d{1,300}(_\d{3}){0,9}", re.ASCII)
_FLOAT = re.compile(r"[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?", re.ASCII)
_NULLS = ("", "~", "null", "Null", "NULL")


@dataclass(frozen=True)
class Spelled:
    """An unquoted number or boolean, with the text that it was written as."""

    value: bool | int | float
    text: str


@dataclass
class Document:
    """The values of a file, and the line of each."""

    name: str
    root: Any
    lines: dict[Location, int] = field(default_factory=dict)

    def place(self, *location: str | int) -> str:
        """For example `study.yaml, line 7, factors.policy[2]`."""
        known = (location[:length] for length in range(len(location), 0, -1))
        line = next((self.lines[start] for start in known if start in self.lines), None)
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in location)
        parts = (self.name, line and f"line {line}", "".join(steps).removeprefix("."))
        return ", ".join(part for part in parts if part)


def text_of(name: str, content: bytes) -> str:
    """A design's text. What is neither Unicode nor Western says so in a comment, as Python does."""
    stated = re.match(rb"#.*?coding[:=]\s*([-\w.]+)", content)
    if (
        not stated
        and b"\0" not in content
        and re.sub(rb"(?m)(^|\s)#[^\r\n]*", b"", content).isascii()
    ):
        return content.decode(errors="replace")  # only its comments could be misread
    remedy = "save it as UTF-8, or begin it with a line like `# encoding: cp1251`"
    return decode(name, content, remedy, stated[1].decode() if stated else None)


def parse(name: str, text: str) -> Document:
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, YAML may not
    # What copying from a web page brings along: code fences, and spaces that do not break.
    text = re.sub(r"(?m)^```\w*(?=\s*$)", "", text)
    text = re.sub(r"(?m)(^|(?<=[:,-]))[ \xa0]+", lambda gap: " " * len(gap[0]), text)
    document = Document(name, None)
    try:
        _Builder(document, text).build()
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if "'\\t'" in problem:
            problem = "a tab; indent with spaces"
        if opened := getattr(error, "context_mark", None):
            problem += f" ({getattr(error, 'context', '')} that starts in line {opened.line + 1})"
        place = f"{name}, line {mark.line + 1}" if mark else name
        raise InputError(f"{place}: not valid YAML: {problem}") from None
    return document


def plain(value: Any, as_text: bool = False) -> Any:
    """`value` without its spellings, or with nothing but them."""
    if isinstance(value, Spelled):
        return value.text if as_text else value.value
    if isinstance(value, list | tuple | range):
        return [plain(item, as_text) for item in value]
    if isinstance(value, dict):
        return {key: plain(item, as_text) for key, item in value.items()}
    return plain(value.tolist(), as_text) if hasattr(value, "tolist") else value


class _Builder:
    """Fills a document from the parser's events."""

    def __init__(self, document: Document, text: str) -> None:
        self._document = document
        self._events = YAML(typ="safe", pure=True).parse(text)
        self._event: Any = None
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = 0
        self._deepest = 0

    def build(self) -> None:
        self._advance()
        while self._event is not None:
            if not isinstance(self._event, events.NodeEvent):
                self._advance()
            elif self._document.root is None:
                self._document.root = self._value((), in_flow=False)
            elif getattr(self._event, "value", None) == "":
                self._advance()
            else:
                raise self._error("a second document starts here; a file holds one design")

    def _advance(self) -> Any:
        event, self._event = self._event, next(self._events, None)
        return event

    def _error(self, cause: str, event: Any = None) -> InputError:
        line = (event or self._event).start_mark.line + 1
        return InputError(f"{self._document.name}, line {line}: {cause}")

    def _value(self, location: Location, in_flow: bool) -> Any:
        event = self._advance()
        self._document.lines.setdefault(location, event.start_mark.line + 1)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"*{event.anchor} is not defined above", event)
            value, size, depth = self._anchors[event.anchor]
            self._grow(size, len(location) + depth, event)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(f"the tag {event.tag} means nothing in a design", event)
        count, deepest, self._deepest = self._count, self._deepest, 0
        self._grow(1, len(location), event)
        if isinstance(event, events.SequenceStartEvent):
            value = self._sequence(location, bool(event.flow_style))
        elif isinstance(event, events.MappingStartEvent):
            value = self._mapping(location, bool(event.flow_style))
        else:
            value = self._scalar(event, in_flow)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count, self._deepest - len(location)
        self._deepest = max(self._deepest, deepest)
        return value

    def _grow(self, values: int, depth: int, event: Any) -> None:
        self._count += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(f"nested deeper than the limit of {MAX_DEPTH} levels", event)
        if self._count > MAX_VALUES:
            raise self._error(f"aliases expand past the limit of {MAX_VALUES:,} values", event)

    def _sequence(self, location: Location, is_flow: bool) -> list[Any]:
        items: list[Any] = []
        while not isinstance(self._event, events.SequenceEndEvent):
            items.append(self._value((*location, len(items)), is_flow))
        self._advance()
        return items

    def _mapping(self, location: Location, is_flow: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(self._event, events.MappingEndEvent):
            event = self._advance()
            if not isinstance(event, events.ScalarEvent):
                raise self._error("a key must be a name", event)
            key = event.value
            if key in entries:
                first = self._document.lines[(*location, key)]
                raise self._error(f"the key {key!r} is repeated; it is also in line {first}", event)
            self._document.lines[(*location, key)] = event.start_mark.line + 1
            entries[key] = self._value((*location, key), is_flow)
        end = self._advance()
        bases = entries.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._error("<< needs a mapping to merge", end)
            entries = {**base, **entries}
        return entries

    def _scalar(self, event: Any, in_flow: bool) -> Any:
        # JSON writes a character beyond 16 bits as two escapes.
        text = event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if event.style or event.tag:
            return text
        # Between brackets YAML cuts MPC(3,15) at its comma, so put it together again.
        while in_flow and text.count("(") > text.count(")") and len(text) < 200:
            if not isinstance(self._event, events.ScalarEvent):
                break
            text += "," + self._advance().value
            if isinstance(self._event, events.ScalarEvent) and not self._event.value:
                self._advance()
        if text in _NULLS:
            return None
        if text.lower() in ("true", "false"):
            return Spelled(text.lower() == "true", text)
        if _INT.fullmatch(text):
            return Spelled(int(text), text)
        return Spelled(float(text), text) if _FLOAT.fullmatch(text) else text
