"""A file of any size, a line at a time, however it was packed and encoded."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, cast

from config.text import UnreadableFileError, encoding_of

LONGEST_LINE = 1 << 20
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_WORKBOOK = "it is a spreadsheet's own format; save it as CSV"


class Lines:
    """Each pass reads the file again. Lines keep their ends.

    Bytes that are not UTF-8 are kept as surrogates, so text in any code page does no harm where
    it is not used, and a FIX message's bytes can be counted.
    """

    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = path
        self.name = name or str(path)  # for messages
        self._file: IO[bytes] | None = None

    @property
    def position(self) -> int:
        """How much of the file, as it is on disk, the latest pass has taken."""
        file = self._file
        return file.tell() if file and not file.closed and file.seekable() else 0

    def __iter__(self) -> Iterator[str]:
        number = 0
        try:
            with ExitStack() as stack:
                self._file = stack.enter_context(self.path.open("rb"))
                stream = io.BufferedReader(cast(io.RawIOBase, self._unpacked(self._file, stack)))
                encoding = encoding_of(stream.peek(4))
                errors = "surrogateescape" if encoding == "utf-8" else "strict"
                text = stack.enter_context(io.TextIOWrapper(stream, encoding, errors, newline=""))
                for number, line in enumerate(iter(partial(text.readline, LONGEST_LINE), ""), 1):
                    if len(line) == LONGEST_LINE:
                        raise self.mistake(number, f"the line is over {LONGEST_LINE:,} characters")
                    # Files that were joined end to end have a mark at each seam.
                    yield line.lstrip("\ufeff")
        except UnicodeError:
            cause = f"from about here it is not {encoding.upper()} text; save the file as UTF-8"
            raise self.mistake(number + 1, cause) from None
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.mistake(0, error.strerror) from None
            raise self.mistake(number, f"the archive is damaged or cut short: {error}") from None

    def mistake(self, line: int, cause: str) -> UnreadableFileError:
        return UnreadableFileError(
            f"{self.name}:{line}: {cause}" if line else f"{self.name}: {cause}"
        )

    def _unpacked(self, file: IO[bytes], stack: ExitStack) -> object:
        start = cast(io.BufferedReader, file).peek(6)
        if start.startswith(b"\x1f\x8b"):
            return stack.enter_context(gzip.open(file))
        if start.startswith(b"BZh") and start[4:6] == b"1A":
            return stack.enter_context(bz2.open(file))
        if start.startswith(b"\xfd7zXZ"):
            return stack.enter_context(lzma.open(file))
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.mistake(0, _WORKBOOK)
        if not start.startswith(b"PK\x03\x04"):
            return file
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            if len(names) == 1:
                return stack.enter_context(archive.open(names[0]))
        except ValueError as error:
            raise zipfile.BadZipFile(error) from None
        if {"[Content_Types].xml", "content.xml"} & set(names):
            raise self.mistake(0, _WORKBOOK)
        raise self.mistake(0, f"the archive holds {len(names)} files; unpack the one that you mean")
