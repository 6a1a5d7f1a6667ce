"""A password is blanked where a message is recorded, and masked wherever one is shown."""

import re
from collections.abc import Callable
from typing import Final

MASK: Final = b"********"

_TEXTS: Final = (553, 554, 925)  # Username, Password and NewPassword
# These may hold any bytes, and the tag below each gives its length: SecureData, RawData,
# EncryptedPassword and EncryptedNewPassword.
_DATA: Final = (91, 96, 1402, 1404)
SECRET_TAGS: Final = frozenset(_TEXTS + _DATA)
_CANCEL_ON_DISCONNECT: Final = (b"0", b"1")  # what MIAX uses RawData (96) for

# Garbled input may have any separator, so a tag is whatever follows a byte that is no digit.
_SECRET: Final = re.compile(
    rb"(?<![0-9])(?:(?:%b)=([0-9]{1,9})\x01)?(%b)=([^\x01]*)"
    % (b"|".join(b"%d" % (tag - 1) for tag in _DATA), b"|".join(b"%d" % tag for tag in SECRET_TAGS))
)


def is_password(tag: int, value: bytes) -> bool:
    return tag in SECRET_TAGS and not (tag == 96 and value in _CANCEL_ON_DISCONNECT)


def masked(data: bytes) -> bytes:
    return _hidden(data, lambda _: MASK)


def blanked(data: bytes) -> bytes:
    """A star for each byte, so that the message's lengths stay true."""
    return _hidden(data, lambda length: b"*" * length)


def _hidden(data: bytes, stand_in: Callable[[int], bytes]) -> bytes:
    parts, position = [], 0
    while found := _SECRET.search(data, position):
        start, end = found.span(3)
        stated_end = start + int(found[1] or 0)
        if stated_end > end and data[stated_end : stated_end + 1] in (b"\x01", b""):
            end = min(stated_end, len(data))
        value = data[start:end]
        is_secret = is_password(int(found[2]), value)
        parts += [data[position:start], stand_in(len(value)) if is_secret else value]
        position = end
    return b"".join([*parts, data[position:]])
