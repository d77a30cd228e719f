"""Reading YAML into plain values with their lines."""

import numpy as np
import pytest

import farm
from farm.design import document
from farm.design.document import parse, plain, text_of


def read(text):
    return plain(parse("d.yaml", text).root)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1, -007, 1_000, 1e3, .5, 2., 1_0, 0x1]", [1, -7, 1000, 1e3, 0.5, 2.0, "1_0", "0x1"]),
        ("[true, FALSE, no, null, ~, None]", [True, False, "no", None, None, "None"]),
        ("['1', \"null\", !!str true]", ["1", "null", "true"]),
        ("[A(1,2,3), B(1), 'C(', D]", ["A(1,2,3)", "B(1)", "C(", "D"]),
        ("[A(1, [2]]", ["A(1", [2]]),
        ("- A(1\n- B", ["A(1", "B"]),
        ("a: A(1\nb: 2", {"a": "A(1", "b": 2}),
        ("{a: A(1, 2), b: }", {"a": "A(1,2)", "b": None}),
        ("a: 1\n---\n", {"a": 1}),
        ("a: x\xa0y\nb:\n\xa0\xa0c:\xa0[1,\xa02]", {"a": "x\xa0y", "b": {"c": [1, 2]}}),
        ("a: 'x\ty'", {"a": "x\ty"}),
    ],
)
def test_values_are_read_as_documented(text, expected):
    assert repr(read(text)) == repr(expected)


def test_in_a_merge_own_keys_come_first_and_then_the_earlier_mapping():
    merged = read("- &a {x: 1, y: 1}\n- &b {x: 2, y: 2, z: 2}\n- {x: 3, <<: [*a, *b]}")[2]
    assert merged == {"x": 3, "y": 1, "z": 2}


def test_a_place_has_the_line_of_the_value_or_else_of_what_holds_it():
    parsed = parse("d.yaml", "# about\na:\n  b:\n  - 1\n  - 2\n")
    assert parsed.place("a", "b", 1) == "d.yaml, line 5, a.b[2]"
    assert parsed.place("a", "b") == "d.yaml, line 3, a.b"
    assert parsed.place("a", "c", "d") == "d.yaml, line 2, a.c.d"
    assert parsed.place("z") == "d.yaml, z"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: *c", r"line 2: \*c is not defined"),
        ("a: 1\n[b]:\n  2", "line 2: a key must be a name"),
        ("a: {<<: 1}", "needs a mapping to merge"),
        ("a: 1\nb: [2\nc: 3", "line 3: not valid YAML.*starts in line 2"),
        ("a: \x01", "^d.yaml: not valid YAML: unacceptable character"),
    ],
)
def test_bad_yaml_gets_its_line(text, message):
    with pytest.raises(farm.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("limit", "text", "size"),
    [
        ("MAX_DEPTH", "[[[1]]]", 3),
        ("MAX_DEPTH", "[[[[1]]], [&a [[1], 1]], [[[*a]]]]", 6),
        ("MAX_DEPTH", "[[[[1]]], &a 1, [[[[*a]]]]]", 5),
        ("MAX_VALUES", "[0, &a [1, 2], *a, *a]", 11),
    ],
)
def test_limits_count_what_aliases_expand_to(monkeypatch, limit, text, size):
    monkeypatch.setattr(document, limit, size)
    read(text)
    monkeypatch.setattr(document, limit, size - 1)
    with pytest.raises(farm.InputError, match=f"limit of {size - 1}"):
        read(text)


def test_spellings_are_kept_for_text_and_arrays_become_lists():
    assert plain(parse("d", "{a: [007, TRUE]}").root, as_text=True) == {"a": ["007", "TRUE"]}
    assert repr(plain((range(2), np.arange(2), np.float64(1)))) == "[[0, 1], [0, 1], 1.0]"


def test_a_stated_encoding_holds_even_for_bytes_that_look_like_ascii():
    text = "# coding: iso2022_jp\nname: 炉"
    assert text_of("d", text.encode("iso2022_jp")) == text
    assert text_of("d", "name: a".encode("utf-16-le")) == "name: a"
