from pathlib import Path

import pytest

from kernels.core.user_files.attachments import FileContent, FolderContent
from kernels.core.user_files.copies import copy_of
from tests.support import write

pytestmark = pytest.mark.usefixtures("here")


def test_each_version_of_a_file_is_copied_once_under_its_own_name():
    files = [FileContent.read(str(write("in/a.csv", text))) for text in ("old", "new")]
    files.append(FileContent.read(str(write("b.csv", "new"))))
    copies = list(map(copy_of, files))
    assert [(copy.name, copy.read_text()) for copy in copies] == [
        *(("a.csv", "old"), ("a.csv", "new"), ("b.csv", "new"))
    ]
    copies[0].write_text("in use")
    assert copy_of(files[0]).read_text() == "in use"


@pytest.mark.parametrize(
    ("name", "copied"), [("data", "data"), (".", "folder"), ("data/..", "folder")]
)
def test_a_folder_is_copied_with_all_that_is_below_it(name, copied):
    write("data/one/two/a.csv", "deep")
    copy = copy_of(FolderContent.read(name))
    assert copy.name == copied
    assert [file.read_text() for file in copy.rglob("one/two/a.csv")] == ["deep"]


def test_an_empty_folder_is_copied_too():
    Path("empty").mkdir()
    assert list(copy_of(FolderContent.read("empty")).iterdir()) == []
