"""The FIX messages in a log, whatever engine wrote it and whatever stands around them."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Final, NamedTuple

from miaxsim.files.lines import LONGEST_LINE, Lines
from miaxsim.logs.capture import CAPTURE, captured
from miaxwire.codec import TRAILER_SIZE, trailer
from miaxwire.fix.encoder import SOH
from miaxwire.fix.framer import Framer, GarbledError, OversizeError
from miaxwire.fix.passwords import MASK
from miaxwire.fix.text import as_bytes

# What loggers and people make of SOH, the longest first.
_SEPARATOR: Final = (
    rb"\^A|\\x01|\\u0001|\\001|<SOH>|\[SOH\]|&#1;|#001"
    rb"|\xe2\x90\x81|\xe2\x98\xba|\xc2\xa6| \| |\| |, |[\x01|^;~, \t]"
)
_START: Final = re.compile(rb"8=FIXT?\.?[0-9]\.[0-9](%b)[0-9]{1,4}=" % _SEPARATOR)
_HEAD: Final = re.compile(rb"(8=[^\x01]*\x01)(?:9=([^\x01]*)\x01)?")
_TRAILER: Final = re.compile(rb"\x0110=[0-9]{1,3}\x01?")
_HIDDEN: Final = re.compile(rb"\x01(?:553|554|925|96)=(?:\*+|%b)\x01" % re.escape(MASK))
_MOST_LINES: Final = 20  # of one message, whose text has line breaks


class LoggedFrame(NamedTuple):
    """With a fault, the frame has been mended, so that the rest of it can be judged; or is b""."""

    line: int
    frame: bytes
    fault: str = ""


def frames_in(lines: Lines) -> Iterator[LoggedFrame]:
    """Raises UnreadableFileError, also for a file with no message."""
    texts = map(as_bytes, lines)
    first = list(islice(texts, 8))  # the mark of a pcapng file has line ends in it
    if CAPTURE.match(b"".join(first)):
        pieces, nothing = (
            captured(lines),
            "the packet capture has no FIX message that is not encrypted",
        )
    else:
        pieces = enumerate(chain(first, texts), 1)
        nothing = "there is no FIX message here; one starts with 8=FIX.4.2"
    frames = _frames(pieces)
    if (frame := next(frames, None)) is None:
        raise lines.mistake(0, nothing)
    yield frame
    yield from frames


def _frames(pieces: Iterable[tuple[int, bytes]]) -> Iterator[LoggedFrame]:
    begun, begun_at, separator = b"", 0, b""
    for number, data in pieces:
        line = number
        if begun:
            is_over = number - begun_at >= _MOST_LINES or len(begun) > LONGEST_LINE
            joined = begun + _with_soh(data, separator)
            if is_over or (_START.search(data) and not _end_of(joined)):
                yield _cut_short(begun_at)
            else:
                data, line = joined, begun_at
            begun = b""
        while start := _START.search(data):
            separator = separator if separator and start[1] == SOH else start[1]
            data = _with_soh(data[start.start() :], start[1])
            end = _end_of(data)
            if end:
                yield _judged(line, data[:end])
            elif following := _START.search(data, 1):
                yield _cut_short(line)
                end = following.start()
            else:
                begun, begun_at = data, line
                break
            data, line = data[end:], number
    if begun:
        yield _cut_short(begun_at)


def _cut_short(line: int) -> LoggedFrame:
    return LoggedFrame(line, b"", "the message is cut short: it has no CheckSum (10)")


@lru_cache
def _between_fields(separator: bytes) -> re.Pattern[bytes]:
    """Inside a value, such as a Text with a | in it, the separator stays."""
    return re.compile(rb"%b(?=-?[0-9]{1,9}=)" % re.escape(separator))


def _with_soh(data: bytes, separator: bytes) -> bytes:
    return data if separator == SOH else _between_fields(separator).sub(SOH, data)


def _end_of(data: bytes) -> int:
    """BodyLength is believed if a CheckSum stands there, since a data field may hold another."""
    head = _HEAD.match(data)
    length = head[2] if head else None
    if head and length and length.isdigit() and len(length) < 10:
        stated = _TRAILER.match(data, head.end() + int(length) - 1)
        if stated:
            return stated.end()
    first = _TRAILER.search(data)
    if first is None or _START.search(data, 1, first.start()):
        return 0
    return first.end()


def _judged(line: int, data: bytes) -> LoggedFrame:
    data = data if data.endswith(SOH) else data + SOH
    framer = Framer(2 * LONGEST_LINE)
    framer.feed(data)
    fault = ""
    try:
        if framer.next_frame() == data:
            return LoggedFrame(line, data)
    except (GarbledError, OversizeError) as error:
        fault = str(error)
    head = _HEAD.match(data)
    assert head is not None
    body = data[head.end() : data.rindex(b"\x0110=") + 1]
    mended = b"%b9=%d\x01%b" % (head[1], len(body), body)
    if _HIDDEN.search(data):
        fault = ""  # a logger that hides a password leaves the length and sum as they were
    elif head[2] and head[2].isdigit() and int(head[2].lstrip(b"0")[:20] or 0) != len(body):
        fault = f"BodyLength (9) is {head[2][:20].decode()}, and the body has {len(body)} bytes"
    elif not fault or len(data) - len(body) - head.end() != TRAILER_SIZE:
        fault = "CheckSum (10) must have three digits"
    return LoggedFrame(line, mended + trailer(mended) if body else b"", fault)
