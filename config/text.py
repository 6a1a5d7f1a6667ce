"""The one place that says how a user's file is encoded. `files/lines.py` streams large ones."""

import codecs
import re
from pathlib import Path


class UnreadableFileError(Exception):
    """The file is missing or is not text. The message names the file and the cause."""


# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats start with ASCII, so a zero byte beside it is UTF-16 without a mark.
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"


def read_text(path: Path, *, strip_comments: bool = False) -> str:
    """Read a file however it was saved: UTF-8, -16 or -32, with any mark and line ending.

    `strip_comments` drops each `#` and the rest of its line, which may then be in any code page.
    """
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"{path}: {error.strerror}") from None
    encoding = encoding_of(data)
    if strip_comments and encoding == "utf-8":
        data = re.sub(rb"#[^\r\n]*", b"", data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UnreadableFileError(
            f"{path}:{line}: byte 0x{data[error.start]:02x} is not {encoding.upper()} text; "
            "save the file as UTF-8"
        ) from None
    if strip_comments:
        text = re.sub(r"#[^\r\n]*", "", text)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
