import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.tables import closest_spelling
from tests.kernels.core.user_files.tables.helper import table_of

pytestmark = pytest.mark.filterwarnings("error")


def test_rows_keep_the_numbers_that_an_editor_shows():
    content = '```csv\njob,due,weight\n"two\nlines",1\n\njob,due,weight\n b ,2,3\n```\n'
    table = table_of(content)
    assert (table.row_numbers, table.texts("job")) == ([3, 7], ["two\nlines", "b"])
    assert table.numbers("weight", default=0) == [0, 3]
    assert table.place(1, "due") == "jobs.csv, row 7, column 'due'"
    assert table.place(1) == table.place(1, "ready") == "jobs.csv, row 7"


def test_a_row_with_only_a_remark_is_passed_over():
    with pytest.warns(UserWarning, match="not using"):
        assert table_of("job,due,note\n,,next week\na,1,").row_numbers == [3]


@pytest.mark.parametrize("content", ["job,due,\na,1,remark", "job;due;\na;1;5", "job,,due\na,5,1"])
def test_an_untitled_column_that_is_no_split_number_is_passed_over(content):
    assert table_of(content).numbers("due") == [1]


@pytest.mark.parametrize(
    "content",
    ["job|due\na, b|1", "sep=:\njob:due\na, b:1", 'job;due\n"a, b";1', 'job,due\n "a, b",1'],
)
def test_a_separator_is_found_or_stated(content):
    assert table_of(content).texts("job") == ["a, b"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job;due\na;1;x", "row 2: has more cells than the header; .* ';'"),
        ('"job,due\na,1', "row 1: a quotation mark is never closed"),
        ('job;due\na;1\nb;"2', "row 3: a quotation mark is never closed"),
    ],
)
def test_a_row_that_does_not_fit_the_header_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        table_of(content)


def test_a_table_may_reach_its_limit_of_rows_but_not_pass_it():
    assert len(table_of("job,due\na,1\nb,2", max_rows=2)) == 2
    with pytest.raises(InputError, match="more than the limit of 1 rows"):
        table_of("job,due\na,1\nb,2", max_rows=1)


def test_only_a_last_row_of_totals_below_other_rows_is_left_out():
    with pytest.warns(UserWarning, match="row 3: left out, as a row of totals"):
        table = table_of("job,due\na,1\nGrand Total:,1")
    assert (len(table), table.texts("job"), table.numbers("due")) == (1, ["a"], [1])
    assert table_of("job,due\ntotal,1").texts("job") == ["total"]
    assert table_of("job,due\nsum,1\nsummer,1").texts("job") == ["sum", "summer"]


def test_a_name_is_the_same_however_its_accents_are_stored():
    with pytest.raises(InputError, match=r"row 4, column 'job': 'é' is also in row 3"):
        table_of("job,due\na,1\né,1\ne\u0301,1").names("job")


@pytest.mark.parametrize("slip", ["Gate ox", "gateox", "gate ox.", "ｇate ox"])
def test_categories_that_differ_as_a_slip_would_stay_apart_with_one_notice(slip):
    names = ["gate ox", "poly", "gate ox", slip, "POLY"]
    table = table_of("job,due\n" + "".join(f"{name},1\n" for name in names))
    with pytest.warns(UserWarning, match="row 5.*is taken to differ from 'gate ox'") as notices:
        assert table.categories("job") == names
    assert len(notices) == 1


def test_a_name_in_another_case_is_matched_only_if_that_is_clear():
    known = ["Oxide", "poly", "POLY"]
    names = ["OXIDE", "Poly", "POLY", "nitride"]
    assert [closest_spelling(name, known) for name in names] == ["Oxide", *names[1:]]
