import gzip

import pytest

from regbench import InputError
from regbench.contracts.text import read_text

TEXT = "Arrenæs, 5 µs\n1 2\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"1 2"), "gzip"),
        (b"PK\x03\x04abc", "spreadsheet"),
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"1" * 2000, "limit"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", limit=1000)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="not a file"):
        read_text(tmp_path)
