import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.tables import Column
from tests.kernels.core.user_files.tables.helper import COLUMNS, table_of

pytestmark = pytest.mark.filterwarnings("error")


def test_the_header_is_the_first_row_that_names_the_most_columns():
    table = table_of("job,list\n" + "title\n" * 48 + "ＪＯＢ,Due_Date [h]\na,1")
    assert (table.row_numbers, table.title("due")) == ([51], "Due_Date [h]")
    assert table_of("job,due\na,1\nlot,deadline").texts("job") == ["a", "lot"]


def test_a_columns_own_name_wins_over_a_synonym():
    with pytest.warns(UserWarning, match="not using the column 'lot', 'deadline'$"):
        table = table_of("lot,deadline,job,,due\na,1,b,,2")
    assert (table.texts("job"), table.numbers("due")) == (["b"], [2])


def test_a_column_that_does_not_count_says_what_would_make_it():
    columns = (*COLUMNS, Column("size", ("qty",), counts_if="give machines"))
    with pytest.warns(UserWarning, match="'note', 'Qty'; to make 'Qty' count, give machines$"):
        assert "size" not in table_of("job,due,note,Qty\na,1,x,2", columns)


def test_of_optional_columns_one_must_be_there():
    assert table_of("weight\n2", COLUMNS[2:]).numbers("weight") == [2]
    with pytest.raises(InputError, match="no column is one of 'ready', 'length', 'weight'"):
        table_of("a,b\n1,2", COLUMNS[2:])


@pytest.mark.parametrize(
    ("header", "option", "unit"),
    [
        ("due,weight (h)", None, None),
        ("due (local),ready", None, None),
        ("due,ready", "days", "days"),
        ("due (secs),ready", None, "seconds"),
        ("due,ready [ MIN ]", None, "minutes"),
        ("due (h),ready (hours)", "hours", "hours"),
        ("due (d),weight (h)", None, "days"),
    ],
)
def test_the_unit_is_that_of_the_option_or_of_any_column_of_times(header, option, unit):
    assert table_of(f"job,{header}\na,1,1", time_unit=option).time_unit == unit


def test_a_unit_that_dates_cannot_be_given_in_gets_a_notice():
    with pytest.warns(UserWarning, match=r"all times are taken in the unit of 'due \(weeks\)'"):
        assert table_of("job,due (weeks)\na,1").time_unit is None


def test_two_units_are_refused():
    with pytest.raises(InputError, match=r"'due \(h\)' and 'ready \(min\)' are different"):
        table_of("job,due (h),ready (min)\na,1,1")


FALLING_BACK = (Column("job", fallbacks=("id", "name"), is_text=True), Column("due"))


def test_a_fallback_never_makes_a_title_the_header():
    assert table_of("Name,Monday,Due,today\njob,due\na,1", FALLING_BACK).texts("job") == ["a"]
    assert table_of("Monday\nName,due\na,1", FALLING_BACK).texts("job") == ["a"]


def test_two_fallbacks_for_a_required_column_are_refused():
    with pytest.raises(InputError, match="'id', 'name' could each be 'job'"):
        table_of("id,name,due\na,b,1", FALLING_BACK)
