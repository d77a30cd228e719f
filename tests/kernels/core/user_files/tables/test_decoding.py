import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.tables.decoding import decode

TEXT = "job,due\nMüller,1\n"


def decoded(content, encoding=None):
    return decode("jobs.csv", content, "name it", encoding)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_files_mark_overrules_the_stated_encoding(codec):
    assert decoded(("\ufeff" + TEXT).encode(codec), "cp1251") == TEXT
    assert decoded(TEXT.encode(codec), codec) == TEXT


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", [TEXT, "job,due\n一号炉管,1\n", "a"])
def test_utf16_is_recognised_without_a_mark(codec, text):
    assert decoded(text.encode(codec)) == text


def test_western_windows_text_is_read_with_a_notice():
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert decoded(TEXT.encode("cp1252")) == TEXT


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"a\nb\n\xfc", "utf-8", "line 3: is not valid utf-8; name it"),
        ("a\nü".encode() + b"\n\xfc", None, "line 3: is not UTF-8"),
        (b"a\x81", None, "line 1: is not UTF-8"),
        (b"a", "klingon", "no encoding called 'klingon'"),
        (b"\0" * 8, None, "not a text file"),
        (b"a\0" * 4 + b"\0\0" * 2 + b"ab" * 2, None, "not a text file"),
        (b"\0a" * 4 + b"\0\0" * 2 + b"ab" * 2, None, "not a text file"),
        (b"a\0" + b"ab" * 3, None, "not a text file"),
        (b"\0a" + b"ab" * 3, None, "not a text file"),
    ],
)
def test_what_cannot_be_decoded_for_certain_is_refused(content, encoding, message):
    with pytest.raises(InputError, match=message):
        decoded(content, encoding)
