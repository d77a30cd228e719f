import pytest

from kernels.core.words import counted, folded, listed, named


@pytest.mark.parametrize("text", ["Latin Hypercube", " latin - hypercube\t", "LATIN__HYPERCUBE"])
def test_a_name_is_found_in_any_spelling(text):
    assert named(text, ["sobol", "latin_hypercube"]) == "latin_hypercube"
    assert named(text, ["latin"]) is None


@pytest.mark.parametrize(("one", "other"), [("MBS(-1)", "MBS(1)"), ("1e-3", "1e3"), ("-x", "x")])
def test_a_minus_is_not_folded_away(one, other):
    assert folded(one) != folded(other)


def test_counts_and_lists_read_as_english():
    assert [counted(n, "lot") for n in (0, 1, 2000)] == ["0 lots", "1 lot", "2,000 lots"]
    assert counted(2, "family", "families") == "2 families"
    assert [listed("abcde"[:n], most=3) for n in range(6)] == [
        *("", "a", "a and b", "a, b and c", "a, b, c and 1 more", "a, b, c and 2 more")
    ]
