"""A session's stored messages, decoded, as the API gives them."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated

from pydantic import Field

from gateway.traffic import LOST, RECEIVED, SPOILT
from miaxsim.control.values import Time
from miaxsim.output.decoded import FixField, MessageField
from miaxsim.output.express_text import decode_express
from miaxsim.output.fix_text import decode_fix
from miaxsim.output.ways import WAYS, Way
from miaxsim.store.read.lookup import LoggedMessage
from miaxwire.codec import value_in

_MOST_BYTES = 4_096  # of one message; `miaxsim log` shows them all
Back = Annotated[int, Field(ge=0, le=2_000)]  # how many messages may be passed over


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


def page(logged: list[LoggedMessage], offset: int, limit: int) -> list[LoggedMessage]:
    return logged[: max(len(logged) - offset, 0)][-limit:]


def as_on_the_wire(logged: list[LoggedMessage]) -> list[LoggedMessage]:
    """A message that went out spoilt is stored whole too, for a resend. It is one message."""
    pairs = zip_longest(logged, logged[1:])
    return [one for one, following in pairs if following is None or following.kind != SPOILT]


def about_order(logged: list[LoggedMessage], order_id: int) -> list[LoggedMessage]:
    """Keep the order's reports, and the requests that they answer. A ClOrdID may be used twice."""
    own = b"%d" % order_id
    client_ids = {value_in(one.data, 11) for one in logged if value_in(one.data, 37) == own}
    kept: list[LoggedMessage] = []
    for message in logged:
        client_id, kind = value_in(message.data, 11), value_in(message.data, 150)
        if not client_id or client_id not in client_ids:
            continue
        # The reject of a ClOrdID that is taken shows how the order that has it stands.
        is_of_a_namesake = kind == b"8" and value_in(message.data, 39) != b"8"
        is_own = value_in(message.data, 37) == own and not is_of_a_namesake
        if is_own or message.kind in (RECEIVED, LOST):
            kept.append(message)
        elif kind in (b"0", b"8", b"") and value_in(message.data, 43) != b"Y":
            # It is the first answer to another's request.
            asked = [m for m in kept if m.kind == RECEIVED and value_in(m.data, 11) == client_id]
            kept = [one for one in kept if not (asked and one is asked[-1])]
    return kept
