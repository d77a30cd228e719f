import io
import re
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from kernels.core.errors import InputError
from kernels.core.user_files.tables import workbooks
from tests.kernels.core.user_files.tables.helper import COLUMNS, table_of


def workbook(*sheets, merged=(), edit=lambda xml: xml):
    book, plain, edited = openpyxl.Workbook(iso_dates=True), io.BytesIO(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"s{number}")
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, edit(source.read(name).decode()))
    return edited.getvalue()


def test_every_kind_of_cell_can_be_a_name():
    cells = [True, 7, 2.5, 1e20, " a ", date(2026, 3, 4), datetime(2026, 3, 4, 8)]
    table = table_of(workbook([["job", "due"], *([cell, 1.234, "remark"] for cell in cells)]))
    assert table.texts("job") == [
        *("true", "7", "2.5", "1" + "0" * 20, "a", "2026-03-04 00:00:00", "2026-03-04 08:00:00")
    ]
    assert table.row_numbers == list(range(2, 9))


def test_a_workbooks_numbers_and_dates_need_no_convention():
    content = workbook([["job", "due", "weight"], ["a", date(2026, 3, 4), 1.234], ["b", 46087]])
    table = table_of(content, decimal="comma", date_numbers="spreadsheet", time_unit="days")
    assert table.numbers("weight", 1) == [1.234, 1]
    assert table.times({"due": None}) == ({"due": [0, 2]}, datetime(2026, 3, 4))


def test_a_sheet_that_states_too_small_a_size_is_read_whole():
    def shrunk(xml):
        return re.sub(r'<dimension ref="[\w:]+"', '<dimension ref="A1:A1"', xml)

    assert len(table_of(workbook([["job", "due"], ["a", 1], ["b", 2]], edit=shrunk))) == 2


def test_cells_are_merged_downwards_only():
    rows = [["job", "due", "weight"], ["a", 1], [None, 2], ["b", 3, 4], ["c", 5]]
    table = table_of(workbook(rows, merged=["A2:A3", "B2:C2"]))
    assert (table.texts("job"), table.numbers("weight", 0)) == (list("aabc"), [0, 0, 4, 0])


@pytest.mark.filterwarnings("ignore:.*not using")
def test_the_sheet_with_all_required_columns_is_taken_unless_another_is_named():
    content = workbook([["job", "ready", "weight"], ["a", 1, 1]], [["job", "due"], ["b", 1]])
    assert table_of(content).texts("job") == ["b"]
    assert table_of(content, COLUMNS[2:]).numbers("ready") == [1]
    with pytest.raises(InputError, match="no column 'due'"):
        table_of(content, sheet="s1")
    with pytest.raises(InputError, match="unknown sheet 'jobs'; choose from s1, s2"):
        table_of(content, sheet="jobs")


@pytest.mark.filterwarnings("ignore:.*not using")
def test_a_formula_may_give_empty_text_or_stand_uncomputed_in_an_unused_column():
    def saved(xml):
        return xml.replace('<c r="C2"', '<c r="C2" t="str"').replace('fullCalcOnLoad="1"', "")

    rows = [["job", "due", "weight", "note"], ["a", 1, '=""', "=B2"]]
    assert table_of(workbook(rows, edit=saved)).numbers("weight", 9) == [9]
    with pytest.raises(InputError, match="cell C3 is a formula that was never computed"):
        table_of(workbook([*rows, ["b", 1, "=B3"]], edit=saved))


def test_a_damaged_or_huge_workbook_is_refused(monkeypatch):
    content = workbook([["job", "due"], ["a", 1]], edit=lambda xml: xml.replace("<v>1<", "<v>x<"))
    with pytest.raises(InputError, match="sheet 's1' is damaged"):
        table_of(content)
    monkeypatch.setattr(workbooks, "MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="it unpacks to more than"):
        table_of(content)
