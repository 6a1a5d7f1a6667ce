"""A user's file as text. `miaxsim/files/lines.py` unpacks and streams large ones."""

import io
import json
import re
from pathlib import Path

# A byte of some code page. Those that are not UTF-8 are read as surrogates.
_STRAY = "[\udc80-\udcff]"


class UnreadableFileError(Exception):
    """The file is missing or is not text. The message names the file and the cause."""


def as_text(file: io.BufferedReader, newline: str | None = None) -> io.TextIOWrapper:
    """Read UTF-8, -16 or -32, with or without a mark, keeping any byte that is none of these.

    Our formats start with ASCII, as JSON does. A detector that guesses from statistics would take
    some UTF-8 FIX logs for a code page, and their bytes would be miscounted.
    """
    return io.TextIOWrapper(file, json.detect_encoding(file.peek(4)), "surrogateescape", newline)


def read_text(path: Path) -> str:
    """Read a whole file, with any line ending. What follows a `#` may be in any code page."""
    try:
        with as_text(path.open("rb")) as file:
            text = file.read()
    except OSError as error:
        raise UnreadableFileError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line, byte = error.object.count(b"\n", 0, error.start), error.object[error.start]
        raise _not_text(path, line + 1, byte, error.encoding) from None
    if stray := re.search(f"(?m)^[^#\n]*?({_STRAY})", text):
        line, byte = text.count("\n", 0, stray.start()), ord(stray[1]) & 0xFF
        raise _not_text(path, line + 1, byte, file.encoding.removesuffix("-sig"))
    return re.sub(_STRAY, "\ufffd", text).lstrip("\ufeff").removesuffix("\x1a")


def _not_text(path: Path, line: int, byte: int, encoding: str) -> UnreadableFileError:
    return UnreadableFileError(
        f"{path}:{line}: byte 0x{byte:02x} is not {encoding.upper()} text; save the file as UTF-8"
    )
