"""Split a frame into its fields."""

import re
from collections.abc import Mapping
from typing import Final

from miaxwire.codec import TRAILER_SIZE
from miaxwire.fix.encoder import SOH
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.text import quoted

# A data field may hold any byte, so the field before it gives its length: {data: length}.
STANDARD_DATA_FIELDS: Final[Mapping[int, int]] = {89: 93} | {
    tag: tag - 1 for tag in (91, 96, 213, *range(349, 366, 2), 446, 619, 622)
}
# The rest of FIX 4.2's header and trailer. A session layer may add them to any message.
STANDARD_ENVELOPE: Final = frozenset((89, 90, 91, 93, 142, 143, 144, 145, 212, 213, 347, 369, 370))
# Standard tags that no dialect has, and that our texts name.
STANDARD_NAMES: Final[Mapping[int, str]] = {
    15: "Currency",
    48: "SecurityID",
    99: "StopPx",
    100: "ExDestination",
    110: "MinQty",
    111: "MaxFloor",
    126: "ExpireTime",
    152: "CashOrderQty",
    168: "EffectiveTime",
    210: "MaxShow",
    211: "PegDifference",
    231: "ContractMultiplier",
    388: "DiscretionInst",
    389: "DiscretionOffset",
    432: "ExpireDate",
    461: "CFICode",
    516: "OrderPercent",
    541: "MaturityDate",
    550: "CrossPrioritization",
    554: "Password",
    566: "LegPrice",
    610: "LegMaturityMonthYear",
    687: "LegQty",
    847: "TargetStrategy",
    849: "ParticipationRate",
}
# Zero and negative tags are read, so that they can be rejected by name.
_FIELD: Final = re.compile(rb"(0|-?[1-9][0-9]{0,8})=([^\x01]*)\x01").match


def stated_length(value: bytes) -> int:
    """Read a length field. Anything but a plain number gives -1."""
    return int(value) if value.isdigit() and len(value) < 10 else -1


def split_fields(
    frame: bytes, data_fields: Mapping[int, int] = STANDARD_DATA_FIELDS
) -> list[tuple[int, bytes]]:
    """Return every (tag, value) in order. Raises GarbledError."""
    fields: list[tuple[int, bytes]] = []
    position, size = 0, len(frame)
    while position < size:
        field = _FIELD(frame, position)
        if field is None:
            part = frame[position:].partition(SOH)[0]
            raise GarbledError(f"{quoted(part)} is not tag=value", frame)
        tag, value, position = int(field[1]), field[2], field.end()
        if tag in data_fields and fields and fields[-1][0] == data_fields[tag]:
            start = field.start(2)
            end = start + stated_length(fields[-1][1])
            if start < end < size - TRAILER_SIZE and frame[end] == 1:
                value, position = frame[start:end], end + 1
        fields.append((tag, value))
    return fields
