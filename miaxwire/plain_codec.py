"""The inner loops of the codecs. `native/codec.c` is the same in C, and a test holds them equal."""

import re
from array import array
from functools import lru_cache
from struct import Struct
from typing import Any, Final
from zlib import adler32

TRAILER_SIZE: Final = len(b"10=000\x01")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
_HEAD: Final = re.compile(rb"8=FIX\.4\.2\x019=([0-9]{1,9})\x01").match
_MOST_VALUES: Final = 32

# The low half of Adler-32 is the sum of the bytes modulo 65,521. These sizes cannot reach that.
_ANY_BYTES: Final = 256
_ASCII_BYTES: Final = 515


def trailer(data: bytes) -> bytes:
    """Return the CheckSum field that must follow `data`."""
    size = len(data)
    if size <= _ANY_BYTES or (size <= _ASCII_BYTES and data.isascii()):
        return _TRAILERS[adler32(data, 0) & 255]
    total = 0
    for start in range(0, size, _ANY_BYTES):
        total += adler32(data[start : start + _ANY_BYTES], 0) & 255
    return _TRAILERS[total & 255]


def frame_at(buffer: bytes, start: int, most: int) -> bytes:
    """Return the FIX 4.2 message that starts here, or b"" if there is any doubt about it."""
    head = _HEAD(buffer, start)
    if head is None or (length := int(head[1])) > most:
        return b""
    data = buffer[start : head.end() + length]
    frame = data + trailer(data)
    return frame if data[-1] == 1 and buffer.startswith(frame, start) else b""


class Template:
    """Calling it is `text % values`. If `framed`, that is the body of a FIX 4.2 message."""

    __slots__ = ("_framed", "_text")

    def __init__(self, text: bytes, *, framed: bool = False) -> None:
        if re.search(rb"%(?![bd])", text) or text.count(b"%") > _MOST_VALUES:
            raise ValueError(f"a template takes up to {_MOST_VALUES} of %b and %d")
        self._text = text
        self._framed = framed

    def __call__(self, *values: bytes | int) -> bytes:
        body = self._text % values
        if not self._framed:
            return body
        data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
        return data + trailer(data)


class Packer:
    """Calling it is `struct.pack`, with the last of the values given as one tuple."""

    __slots__ = ("_pack",)

    def __init__(self, layout: str, /) -> None:
        self._pack = Struct(layout).pack

    def __call__(self, *values: Any) -> bytes:
        return self._pack(*values[:-1], *values[-1])


class Shape:
    """A sequence of FIX fields: each a tag, and a pattern that has no group and matches no SOH."""

    __slots__ = ("_matches",)

    def __init__(self, fields: tuple[tuple[int, bytes], ...], /) -> None:
        parts = [b"%d=(%b)\x01" % field for field in fields]
        self._matches = re.compile(b"".join(parts) + b"()").fullmatch

    def __call__(self, frame: bytes, /) -> tuple[bytes, ...] | None:
        """Return the values and then b"", if the frame has this shape."""
        found = self._matches(frame)
        return None if found is None else found.groups()


def positions(indices: list[int]) -> bytes:
    """Up to 32 indices, in the form that `values_at` and `key_at` take."""
    return array("i", indices).tobytes()


def values_at(values: tuple[bytes, ...], where: bytes, /) -> tuple[bytes, ...]:
    return tuple([values[index] for index in _indices(where)])


def key_at(values: tuple[bytes, ...], where: bytes, /) -> bytes:
    """Those values, each followed by SOH. It is quicker to look up than a tuple."""
    return b"\x01".join([*[values[index] for index in _indices(where)], b""])


@lru_cache(4_096)
def _indices(where: bytes) -> list[int]:
    return array("i", where).tolist()


def value_in(fields: bytes, tag: int) -> bytes:
    """The first value of a tag that follows an SOH, or b"". It knows nothing of data fields."""
    return fields.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0]
