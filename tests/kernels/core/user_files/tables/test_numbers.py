import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.tables.numbers import readings
from tests.kernels.core.user_files.tables.helper import table_of


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("-12", -12, -12),
        ("1.5", 1.5, None),
        ("1,5e-1", None, 0.15),
        ("0,234", None, 0.234),
        ("1,234", 1234, 1.234),
        ("1234,567", None, 1234.567),
        ("1,234,567.5", 1234567.5, None),
        ("−1.234.567,5", None, -1234567.5),
        ("1'234", 1234, 1234),
        ("１\xa0２３４", 1234, 1234),
        *((text, None, None) for text in ("", "-", ",", "e5", "1 23", "1_000", "inf", "1e999")),
    ],
)
def test_a_number_is_read_under_each_decimal_mark_that_fits(text, point, comma):
    found = readings(text)
    assert (found.get("point"), found.get("comma")) == (point, comma)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("job,due\na,1.234", [1.234]),
        ("job\tdue\na\t1.234", [1.234]),
        ("job;due\na;1 234", [1234]),
        ("job;due;weight\na;1.234;0,5", [1234]),
        ("job;due;weight\na;1,234;0.5", [1234]),
        ("job;due\na;1.5\nb;2,5", [1.5, 2.5]),
    ],
)
def test_other_cells_settle_the_decimal_mark(content, values):
    assert table_of(content).numbers("due") == values


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("job;due\na;1.5", {"decimal": "comma"}, "not a number with a decimal comma"),
        ("job;due\na;1.5\nb;2,5\nc;1,234", {}, "row 4.*could be 1234 or 1.234"),
        ("job,due\na," + "9" * 400, {}, "is not a number"),
        ("job,due\na,٣", {}, "is not a number"),
    ],
)
def test_a_number_that_does_not_fit_the_file_is_refused(content, options, message):
    with pytest.raises(InputError, match=message):
        table_of(content, **options).numbers("due")
