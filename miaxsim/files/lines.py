"""A file of any size, a line at a time, however it was packed and encoded."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from xopen import xopen

from config.user_file import UnreadableFileError, as_text

LONGEST_LINE = 1 << 20
_WORKBOOK = "a spreadsheet's own format"
# What users' tools write, by where its signature is and what it is
_OTHER_FORMATS = {
    (0, b"\xd0\xcf\x11\xe0"): _WORKBOOK,
    (0, b"PAR1"): "Parquet",
    (0, b"ARROW1"): "Arrow or Feather",
    (0, b"\x89HDF"): "HDF5",
    (0, b"SQLite format 3"): "an SQLite database",
    (0, b"DBN\x01"): "DBN",
    (0, b"DBN\x02"): "DBN",
    (0, b"DBN\x03"): "DBN",
    (0, b"\x80\x04\x95"): "a pickle",
    (0, b"\x80\x05\x95"): "a pickle",
    (0, b"%PDF"): "PDF",
    (0, b"7z\xbc\xaf"): "a 7z archive",
    (0, b"Rar!"): "a RAR archive",
    (0, b"\x04\x22\x4d\x18"): "an LZ4 archive",
    (257, b"ustar"): "a tar archive",
}


class _Pass(io.RawIOBase):
    """A place of its own in an open file, which another pass may be reading too."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._place = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._file.seek(self._place)
        self._place = self._file.seek(offset, whence)
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._place)
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


class Lines:
    """Each pass reads the file again. Lines keep their ends.

    Bytes that are not UTF-8 are kept as surrogates, so text in any code page does no harm where
    it is not used, and a FIX message's bytes can be counted.
    """

    def __init__(self, path: Path, name: str | None = None, held: IO[bytes] | None = None) -> None:
        """`held` is read in place of the path: an open file that has no name."""
        self.path = path
        self.name = name or str(path)  # for messages
        self._held = held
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
                raw: Any = io.FileIO(self.path) if self._held is None else _Pass(self._held)
                self._file = file = stack.enter_context(io.BufferedReader(raw))
                unpacked = cast(io.RawIOBase, stack.enter_context(self._unpacked(file)))
                data = self._if_text(io.BufferedReader(unpacked))
                text = stack.enter_context(as_text(data, newline=""))
                for number, line in enumerate(iter(partial(text.readline, LONGEST_LINE), ""), 1):
                    if len(line) == LONGEST_LINE:
                        raise self.mistake(number, f"the line is over {LONGEST_LINE:,} characters")
                    # Files that were joined end to end have a mark at each seam.
                    yield line.lstrip("\ufeff")
        except UnreadableFileError:
            raise
        except UnicodeDecodeError as error:
            cause = f"from about here it is not {error.encoding.upper()} text"
            raise self.mistake(number + 1, f"{cause}; save the file as UTF-8") from None
        except Exception as error:  # each kind of archive has errors of its own
            if isinstance(error, OSError) and error.strerror:
                raise self.mistake(0, error.strerror) from None
            raise self.mistake(number, f"the archive is damaged or cut short: {error}") from None

    def mistake(self, line: int, cause: str) -> UnreadableFileError:
        return UnreadableFileError(
            f"{self.name}:{line}: {cause}" if line else f"{self.name}: {cause}"
        )

    def other_format(self, name: str) -> UnreadableFileError:
        cure = "unpack it" if name.endswith("archive") else "save it as CSV"
        return self.mistake(0, f"it is {name}; {cure}")

    def _if_text(self, data: io.BufferedReader) -> io.BufferedReader:
        for (place, signature), name in _OTHER_FORMATS.items():
            if data.peek().startswith(signature, place):
                raise self.other_format(name)
        return data

    def _unpacked(self, file: io.BufferedReader) -> IO[bytes]:
        if not file.peek(4).startswith(b"PK\x03\x04"):
            # xopen would believe a name, and a browser may unpack a file and leave it called .gz.
            cast(io.FileIO, file.raw).name = ""
            return xopen(file, "rb", threads=0)
        archive = zipfile.ZipFile(file)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if len(names) == 1:
            return archive.open(names[0])
        if {"[Content_Types].xml", "content.xml"} & set(names):
            raise self.other_format(_WORKBOOK)
        raise self.mistake(0, f"the archive holds {len(names)} files; unpack the one that you mean")
