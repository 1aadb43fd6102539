import pytest

from diracv_isa.errors import InputError
from diracv_isa.text import BLOCK_SIZE, read_text

TEXT = "Länge – µm\n1.5\n\n2.5\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", 100) == TEXT


@pytest.mark.parametrize("tail", ["\r\nb", "é"])
def test_a_block_may_end_inside_a_line_end_or_a_character(tmp_path, tail):
    text = "a" * (BLOCK_SIZE - 1) + tail
    (tmp_path / "a").write_bytes(text.encode())
    assert read_text(tmp_path / "a", 1 << 20) == text.replace("\r", "")


def test_files_joined_from_several_systems(tmp_path):
    (tmp_path / "a").write_bytes("é\r\n".encode("cp1252") + "é\n".encode("utf-8-sig") + b"\x1a")
    assert read_text(tmp_path / "a", 100) == "é\né\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04\x14\0", "workbook"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"{\\rtf1 1.5}", "rich text"),
        (b"\x7fELF\1\1\1" + bytes(30), "binary"),
        (b"1" * 101, "limit of 100 characters"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 100)


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "no such file"), ("", "folder"), ("a\0", "null"), ("a" * 999, "too long")]
)
def test_a_file_that_cannot_be_opened(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name, 100)
