"""Reads text files as editors, spreadsheets and instruments save them."""

import codecs
import os
import re
from pathlib import Path

from ..errors import InputError

MAX_TEXT_BYTES = 100 * 10**6

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"%PDF-": "a PDF document, not a text file",
}


def read_text(path: str | os.PathLike[str], limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and with every line end as \\n."""
    path = Path(path)
    check_file(path, limit)
    content = path.read_bytes()
    for signature, what in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this file is {what}")
    try:
        text = _decode(content)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not valid {error.encoding.upper()}; is the file cut short?"
        ) from None
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file")
    # Joined files have marks in the middle, and a text-mode copy of CRLF has two carriage returns.
    return re.sub("\r\r?\n|\r", "\n", text.replace("\ufeff", ""))


def check_file(path: Path, limit: int) -> None:
    """Refuse what is not a readable file of at most `limit` bytes."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: " + ("this is not a file" if path.exists() else "no such file"))
        with path.open("rb"):
            size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path}: the file has {size / 1e6:,.1f} MB, and the limit is {limit / 1e6:,g} MB")


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")  # digits and ASCII names are the same in every legacy code page
