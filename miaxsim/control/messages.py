"""A session's FIX messages, with the names of their tags and values."""

import re
from dataclasses import dataclass

from miaxsim.control.values import Time
from miaxsim.output.fix_text import KINDS, Kind, named_fields
from miaxsim.store.read.lookup import LoggedMessage
from miaxwire.fix.text import with_bars

_CL_ORD_ID = re.compile(rb"\x0111=[^\x01]*")
_MSG_SEQ_NUM = 34
_MSG_TYPE = 35
_MOST_BYTES = 4_096  # of one message; `miaxsim log` shows them all


@dataclass(frozen=True, slots=True)
class FixField:
    tag: int
    name: str
    value: str
    meaning: str


@dataclass(frozen=True, slots=True)
class FixMessage:
    time: Time  # on the wall clock
    kind: Kind
    name: str
    number: str
    text: str  # the bytes, with | for SOH; or the peer's address; or why the connection ended
    fields: list[FixField]


def decode(logged: LoggedMessage) -> FixMessage:
    data, rest = logged.data, ""
    if len(data) > _MOST_BYTES:
        data = data[: data.rfind(b"\x01", 0, _MOST_BYTES) + 1 or _MOST_BYTES]
        rest = f" and {len(logged.data) - len(data):,} more bytes"
    fields = [FixField(*field) for field in named_fields(data)]
    return FixMessage(
        time=logged.time,
        kind=KINDS[logged.kind],
        name=next((f.meaning or f.value for f in fields if f.tag == _MSG_TYPE), ""),
        number=next((f.value for f in fields if f.tag == _MSG_SEQ_NUM), ""),
        text=with_bars(data) + rest,
        fields=fields,
    )


def about_order(logged: list[LoggedMessage], order_id: int) -> list[LoggedMessage]:
    """Keep the messages that carry one of the ClOrdIDs that the order's reports have."""
    mark = b"\x0137=%d\x01" % order_id
    reports = (message.data for message in logged if mark in message.data)
    client_ids = {found[0] for report in reports if (found := _CL_ORD_ID.search(report))}
    return [m for m in logged if (found := _CL_ORD_ID.search(m.data)) and found[0] in client_ids]
