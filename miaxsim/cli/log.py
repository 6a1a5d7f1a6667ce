"""`miaxsim log`: a member's messages, from the store."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from datetime import UTC, datetime, time
from typing import Annotated

import typer

from gateway.traffic import CONNECTED, DISCONNECTED, EXPRESS_SUFFIX, RESENT
from miaxsim.cli.common import DataDirOption, echo, fail, failing_on
from miaxsim.output.decoded import Decoded, FixField, MessageField, in_a_line
from miaxsim.output.express_text import decode_express
from miaxsim.output.fix_text import decode_fix
from miaxsim.output.ways import WAYS
from miaxsim.store.database import StoreError
from miaxsim.store.read.lookup import LoggedMessage
from miaxsim.store.read.reader import read_store
from miaxwire.terms import SECOND
from miaxwire.text import printable

_NOT_MESSAGES = (CONNECTED, DISCONNECTED, RESENT)
_FRAMING = ("8", "9", "10", "34", "35", "49", "56")  # the heading shows what matters of these
_CL_ORD_ID, _ORDER_ID, _ORIG_CL_ORD_ID = "11", "37", "41"
_EXPRESS_IDS = ("id", "order_id", "target_id", "equote_id", "engine_number")

MomentOption = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="UTC unless it has an offset: 2035-01-19T14:30:00, or 14:30 on the store's last day.",
    ),
]


def log(
    data_dir: DataDirOption,
    member: Annotated[
        str | None,
        typer.Argument(
            help="A SenderCompID, MEMBER:drop-copy, or USERNAME:express. Leave it out to list them."
        ),
    ] = None,
    order: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="Only this ClOrdID or OrderID, with its replaces and cancels; "
            "on MEI or MEO, this id or engine number.",
        ),
    ] = None,
    since: MomentOption = None,
    until: MomentOption = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="As on the wire: FIX with | for SOH, or hex.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
) -> None:
    """Show a member's messages from the store, with field names. The exchange may be running."""
    with failing_on(StoreError), read_store(data_dir) as store:
        sessions = store.sessions()
        if member is None:
            echo("\n".join(map(printable, sessions)) or "No member has connected.")
            return
        if member not in sessions and member.upper() + EXPRESS_SUFFIX in sessions:
            member = member.upper() + EXPRESS_SUFFIX
        if member not in sessions:
            known = ", ".join(map(printable, sessions)) or "none"
            fail(f"the store has no session {printable(member)}; it has {known}")
        last_day = _as_datetime(store.last_time())
        first, last = _moment("--since", since, last_day), _moment("--until", until, last_day)
        messages: Iterable[LoggedMessage] = store.messages(member)
        venue = store.venue() if member.endswith(EXPRESS_SUFFIX) else ""
        if order is not None and venue:
            messages = (one for one in messages if _has_id(_decoded(one, venue), order))
        elif order is not None:
            names = _names_of(order, store.messages(member))
            messages = (one for one in messages if names & _order_names(one))
        shown = 0
        for message in messages:
            at = _as_datetime(message.time)
            if (first or at) <= at <= (last or at):
                echo(_json(message, venue) if as_json else _text(message, venue, raw))
                shown += 1
        if not shown:
            typer.echo("No message matches.", err=True)


def _as_datetime(nanoseconds: int) -> datetime:
    seconds, fraction = divmod(nanoseconds, SECOND)
    return datetime.fromtimestamp(seconds, UTC).replace(microsecond=fraction // 1_000)


def _moment(option: str, text: str | None, last_day: datetime) -> datetime | None:
    if text is None:
        return None
    try:
        if ":" in text[:3]:
            hour, _, rest = text.partition(":")
            moment = datetime.combine(last_day, time.fromisoformat(f"{hour:0>2}:{rest}"))
        else:
            moment = datetime.fromisoformat(text)
    except ValueError:
        fail(f"{option} {printable(text)}: must be like 14:30:00 or 2035-01-19T14:30:00")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _names_of(wanted: str, messages: Iterable[LoggedMessage]) -> set[tuple[bool, str]]:
    """Find the order's OrderID, and then every ClOrdID that it has had."""
    names: set[tuple[bool, str]] = {(False, printable(wanted)), (True, printable(wanted))}
    by_order: dict[str, set[str]] = {}
    for message in messages:
        found = _order_names(message)
        for is_order_id, order_id in found:
            if is_order_id and order_id.isdigit():
                by_order.setdefault(order_id, set()).update(n for ours, n in found if not ours)
    for order_id, client_ids in by_order.items():
        if printable(wanted) in (order_id, *client_ids):
            names |= {(True, order_id), *((False, client_id) for client_id in client_ids)}
    return names


def _order_names(message: LoggedMessage) -> set[tuple[bool, str]]:
    """Return (is an OrderID, value) for each id in a message."""
    tags = (_CL_ORD_ID, _ORDER_ID, _ORIG_CL_ORD_ID)
    return {(f.key == _ORDER_ID, f.value) for f in _decoded(message).fields if f.key in tags}


def _decoded(message: LoggedMessage, venue: str = "") -> Decoded:
    """Only a message of MEI or MEO has a venue."""
    if venue:
        return decode_express(venue, message.kind, message.data)
    decoded = decode_fix(message.data)
    return Decoded(decoded.raw) if message.kind in _NOT_MESSAGES else decoded


def _has_id(decoded: Decoded, wanted: str) -> bool:
    fields = map(MessageField.of, decoded.fields)
    return any(field.name in _EXPRESS_IDS and field.value == wanted for field in fields)


def _text(message: LoggedMessage, venue: str, raw: bool) -> str:
    heading = f"{_as_datetime(message.time):%Y-%m-%d %H:%M:%S.%f} {WAYS[message.kind]:12}"
    text, letters, name, number, fields = _decoded(message, venue)
    if raw or not fields:
        return f"{heading} {text}"
    if venue:
        body = in_a_line(list(map(MessageField.of, fields)))
        return f"{heading} {f'#{number} ' * bool(number)}{letters} {name}  {body}"
    body = "  ".join(
        f"{f.name}({f.key})={f.value}" + (f" [{f.meaning}]" if f.meaning else "")
        for f in fields
        if f.key not in _FRAMING
    )
    return f"{heading} #{number or '?'} {name or '?'}  {body}"


def _json(message: LoggedMessage, venue: str) -> str:
    raw, letters, name, number, fields = _decoded(message, venue)
    about = {"time": _as_datetime(message.time).isoformat(), "kind": WAYS[message.kind]}
    packet = {"type": letters, "name": name, "number": int(number or 0)} if venue else {}
    shown = [asdict((MessageField if venue else FixField).of(field)) for field in fields]
    return json.dumps({**about, **packet, "raw": raw, "fields": shown})
