"""A password is masked wherever a message is shown."""

import re
from typing import Final

MASK: Final = b"********"

# Garbled input may have any separator, so a tag is whatever follows a byte that is no digit.
_PASSWORD: Final = re.compile(rb"(?<![0-9])(554|925)=[^\x01]*")
_RAW_DATA: Final = re.compile(rb"(?<![0-9])(?:95=([0-9]{1,9})\x01)?96=([^\x01]*)")
_CANCEL_ON_DISCONNECT: Final = (b"0", b"1")  # what MIAX uses RawData (96) for


def is_password(tag: int, value: bytes) -> bool:
    return tag in (554, 925) or (tag == 96 and value not in _CANCEL_ON_DISCONNECT)


def masked(data: bytes) -> bytes:
    """Hide Password (554), NewPassword (925) and RawData (96), which may hold any bytes."""
    parts, position = [], 0
    while found := _RAW_DATA.search(data, position):
        start, end = found.span(2)
        stated_end = start + int(found[1] or 0)
        if stated_end > end and data[stated_end : stated_end + 1] in (b"\x01", b""):
            end = stated_end
        value = data[start:end]
        parts += [data[position:start], MASK if is_password(96, value) else value]
        position = end
    return _PASSWORD.sub(rb"\1=" + MASK, b"".join([*parts, data[position:]]))
