"""What an exchange that misbehaves would send. Only the words change, and never the books.

A body is a message's fields after SendingTime (52).
"""

import re
from collections.abc import Mapping
from typing import Final

from gateway.errors import SessionError
from gateway.fix.codec.dictionary import load_dictionary
from miaxwire.fix.fields import split_fields

# Each tag's new value. None drops the tag.
TagChanges = Mapping[int, bytes | None]

REPORTS: Final = (b"8", b"9", b"UCC")
MAX_TEXT: Final = 16_384
# The session writes these itself, so that its numbers stay in step and a resend is the same.
_SESSIONS_OWN: Final = frozenset((8, 9, 10, 34, 43, 49, 52, 56, 122))
_IS_FIELD: Final = re.compile(r"([1-9][0-9]{0,8})=(.*)", re.DOTALL).fullmatch


def read_message(text: str) -> tuple[bytes, bytes]:
    """Return the MsgType and body of "35=8|11=A". A line from a log will do."""
    fields = [(tag, value) for tag, value in _read(text) if tag not in _SESSIONS_OWN]
    types = [value for tag, value in fields if tag == 35]
    if len(types) != 1 or not types[0].isalnum():
        raise SessionError('a message needs one MsgType (35) of letters or digits: "35=8|11=A"')
    return types[0], _joined([field for field in fields if field[0] != 35])


def read_changes(text: str) -> dict[int, bytes | None]:
    """Read "151=5|14=", which sets one tag and drops another."""
    changes = {tag: value or None for tag, value in _read(text)}
    if own := sorted(changes.keys() & {35, *_SESSIONS_OWN}):
        raise SessionError(f"tag {own[0]} is the session's own, and cannot be altered")
    return changes


def altered(body: bytes, changes: TagChanges) -> bytes:
    """A tag that is new goes last or, if it is of the header, first."""
    fields = split_fields(body)
    header, present = load_dictionary().header.all_tags, {tag for tag, _ in fields}
    new = [(tag, value) for tag, value in changes.items() if tag not in present]
    ordered = [
        *[field for field in new if field[0] in header],
        *[(tag, changes.get(tag, value)) for tag, value in fields],
        *[field for field in new if field[0] not in header],
    ]
    return _joined([(tag, value) for tag, value in ordered if value is not None])


def exec_type(msg_type: bytes, body: bytes) -> bytes:
    """That of a report on an order. A status report and a leg's have none here."""
    values = dict(split_fields(body)) if msg_type == b"8" else {}
    return values.get(150, b"") if values.get(20) == b"0" and values.get(442) != b"2" else b""


def is_fill(msg_type: bytes, body: bytes) -> bool:
    """A leg's counts too."""
    values = dict(split_fields(body)) if msg_type == b"8" else {}
    return values.get(20) == b"0" and values.get(150) in (b"1", b"2")


def order_id(body: bytes) -> bytes:
    return dict(split_fields(body)).get(37, b"")


def overfilled(fill: bytes) -> bytes:
    """The same fill, but of one more than was open."""
    values = dict(split_fields(fill))
    more = int(values[151]) + 1
    last, filled = (b"%d" % (int(values[tag]) + more) for tag in (32, 14))
    return altered(fill, {150: b"2", 39: b"2", 32: last, 14: filled, 151: b"0"})


def fill_after(cancel: bytes, execution_id: int) -> bytes:
    """A fill of all that was cancelled, at the order's limit. It is no trade, so its id is 0."""
    values = dict(split_fields(cancel))
    quantity, price = int(values[38]), values.get(44, b"0.01")
    changes: dict[int, bytes | None] = {11: values.get(41, values[11]), 41: None, 58: None}
    changes |= {17: b"%d" % execution_id, 150: b"2", 39: b"2", 1003: b"0", 31: price, 6: price}
    changes |= {32: b"%d" % (quantity - int(values[14])), 14: values[38], 151: b"0"}
    return altered(cancel, changes)


def _read(text: str) -> list[tuple[int, bytes]]:
    """Fields end with SOH or, if there is none, with |."""
    if len(text) > MAX_TEXT:
        raise SessionError(f"the fields are over {MAX_TEXT:,} characters")
    fields: list[tuple[int, bytes]] = []
    for part in filter(None, text.strip("\r\n").split("\x01" if "\x01" in text else "|")):
        if (field := _IS_FIELD(part)) is None:
            raise SessionError(f"{part[:40]!r} is not TAG=VALUE")
        fields.append((int(field[1]), field[2].encode("utf-8", "replace")))
    if not fields:
        raise SessionError('give fields as TAG=VALUE, with | between them, such as "151=5|58=x"')
    return fields


def _joined(fields: list[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % field for field in fields])
