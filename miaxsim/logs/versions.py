"""A message of another FIX version as FIX 4.2 would have it, so that the version is one fault."""

from typing import Final

from miaxwire.fix.encoder import frame
from miaxwire.fix.fields import split_fields

# The framing, and the tags by which FIXT names the version that it carries.
_LEFT_OUT: Final = frozenset((8, 9, 10, 1128, 1129, 1137, 1156, 1407, 1408))
# FIX 4.3 made ExecTransType (20) a part of ExecType (150): trade, bust, correction, status.
_TRANSACTIONS: Final = {b"F": b"0", b"H": b"1", b"G": b"2", b"I": b"3"}


def as_fix_42(data: bytes) -> bytes:
    """Raises GarbledError."""
    fields = [field for field in split_fields(data) if field[0] not in _LEFT_OUT]
    values = dict(fields)
    if values.get(35) == b"8" and 150 in values:
        kind = values[150]
        in_42 = [(150, values.get(39, kind) if kind in _TRANSACTIONS else kind)]
        if 20 not in values:
            in_42.append((20, _TRANSACTIONS.get(kind, b"0")))
        place = fields.index((150, kind))
        fields[place : place + 1] = in_42
        if kind not in (b"1", b"2", *_TRANSACTIONS):  # in FIX 4.2, LastShares makes it a fill
            fields = [field for field in fields if field[0] != 32]
    return frame(b"".join(b"%d=%b\x01" % field for field in fields))
