import hashlib
import pickle
from pathlib import Path

import pytest
from pydantic import TypeAdapter

from kernels.core.errors import InputError
from kernels.core.user_files import attachments
from kernels.core.user_files.attachments import (
    DataFile,
    DataFolder,
    DataPath,
    DesignFiles,
    FileContent,
    FolderContent,
    read_bytes,
)
from tests.support import write


@pytest.fixture(autouse=True)
def data(here):
    write("design/data/a.csv", "12")
    write("design/data/below/b.csv", "345")


def test_a_file_travels_with_its_name_its_bytes_and_their_digest():
    file = pickle.loads(pickle.dumps(FileContent.read("data/a.csv", Path("design"))))
    assert (file, file.content) == ("data/a.csv", b"12")
    assert file.digest == hashlib.sha256(b"12").hexdigest()


def test_a_folder_holds_its_files_without_litter_lakes_or_loops():
    for litter in (".git/x", "~$a.xlsx", "__pycache__/x", "Thumbs.db", "lake/staging/x"):
        write(f"design/data/{litter}", "")
    for name in ("lake/format.json", "one/format.json", "other/staging/x"):
        write(f"design/data/{name}", "")
    Path("design/data/below/up").symlink_to("..")
    Path("design/data/broken").symlink_to("nowhere")
    folder = FolderContent.read("data", Path("design"))
    assert list(folder.files) == ["a.csv", "below/b.csv", "one/format.json", "other/staging/x"]
    file, alone = folder.file("below/b.csv"), FileContent.read("data/below/b.csv", Path("design"))
    assert (file, file.content, file.digest) == (alone, b"345", alone.digest)


def test_a_folder_counts_by_its_files_names_and_bytes_and_not_by_its_place():
    digests = [FolderContent.read("design/data").digest]
    for change in (
        lambda: Path("design/data").rename("moved"),
        lambda: write("moved/below/b.csv", "346"),
        lambda: Path("moved/a.csv").rename("moved/aa.csv"),
    ):
        change()
        digests.append(FolderContent.read("moved").digest)
    assert digests[0] == digests[1] and len(set(digests)) == 3


@pytest.mark.parametrize(("limit", "needed"), [("MAX_FILE_BYTES", 5), ("MAX_FOLDER_FILES", 2)])
def test_a_folder_may_reach_its_limits_but_not_pass_them(monkeypatch, limit, needed):
    monkeypatch.setattr(attachments, limit, needed)
    assert len(FolderContent.read("design/data").files) == 2
    monkeypatch.setattr(attachments, limit, needed - 1)
    with pytest.raises(InputError, match="than the limit"):
        FolderContent.read("design/data")


def test_a_file_is_read_whole_or_refused():
    assert read_bytes(Path("design/data/a.csv"), limit=2) == b"12"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(Path("design/data/a.csv"), limit=1)


@pytest.mark.parametrize(
    ("kind", "name", "cause"),
    [
        (FileContent, "nothing", "cannot be read: no such file or directory$"),
        (FileContent, "design", "cannot be read: is a directory$"),
        (FileContent, "a\0b", "cannot be read: .*null"),
        (FolderContent, "nothing", "no such folder"),
        (FolderContent, "design/data/a.csv", "is not a folder"),
    ],
)
def test_what_cannot_be_read_says_why(kind, name, cause):
    with pytest.raises(InputError, match=cause):
        kind.read(name)


def test_a_design_reads_each_path_once_from_its_own_folder():
    files = DesignFiles(Path("design"))

    def value(kind, name, context=files):
        return TypeAdapter(kind).validate_python(name, context=context)

    file, folder = value(DataFile, "data/a.csv"), value(DataFolder, "data")
    write("design/data/a.csv", "edited")
    assert value(DataPath, Path("data/a.csv")) is file and value(DataPath, "data") is folder
    assert file.content == folder.files["a.csv"] == b"12"
    assert DesignFiles().attach(FileContent, file) is file
    assert value(DataFile, "design/data/a.csv", context=None).content == b"edited"
