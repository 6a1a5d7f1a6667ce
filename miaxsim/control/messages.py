"""A session's stored messages, decoded, as the API gives them."""

import re
from dataclasses import dataclass

from miaxsim.control.values import Time
from miaxsim.output.decoded import FixField, MessageField
from miaxsim.output.express_text import decode_express
from miaxsim.output.fix_text import decode_fix
from miaxsim.output.ways import WAYS, Way
from miaxsim.store.read.lookup import LoggedMessage

_CL_ORD_ID = re.compile(rb"\x0111=[^\x01]*")
_MOST_BYTES = 4_096  # of one message; `miaxsim log` shows them all


@dataclass(frozen=True, slots=True)
class _Shown:
    time: Time  # on the wall clock
    kind: Way
    name: str
    number: str
    text: str  # the bytes; or the peer's address; or why the connection ended


@dataclass(frozen=True, slots=True)
class FixMessage(_Shown):
    fields: list[FixField]


@dataclass(frozen=True, slots=True)
class ExpressMessage(_Shown):
    fields: list[MessageField]


def fix_message(logged: LoggedMessage) -> FixMessage:
    data, rest = logged.data, ""
    if len(data) > _MOST_BYTES:
        data = data[: data.rfind(b"\x01", 0, _MOST_BYTES) + 1 or _MOST_BYTES]
        rest = f" and {len(logged.data) - len(data):,} more bytes"
    raw, _, name, number, fields = decode_fix(data)
    shown = list(map(FixField.of, fields))
    return FixMessage(logged.time, WAYS[logged.kind], name, number, raw + rest, shown)


def express_message(venue: str, logged: LoggedMessage) -> ExpressMessage:
    raw, letters, name, number, fields = decode_express(venue, logged.kind, logged.data)
    name, shown = f"{letters} {name}".strip(), list(map(MessageField.of, fields))
    return ExpressMessage(logged.time, WAYS[logged.kind], name, number, raw, shown)


def about_order(logged: list[LoggedMessage], order_id: int) -> list[LoggedMessage]:
    """Keep the messages that carry one of the ClOrdIDs that the order's reports have."""
    mark = b"\x0137=%d\x01" % order_id
    reports = (message.data for message in logged if mark in message.data)
    client_ids = {found[0] for report in reports if (found := _CL_ORD_ID.search(report))}
    return [m for m in logged if (found := _CL_ORD_ID.search(m.data)) and found[0] in client_ids]
