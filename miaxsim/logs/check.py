"""Judge a log, with no exchange running."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Final, NamedTuple

from gateway.fix.codec.message import Message
from miaxsim.client.reports import News
from miaxsim.logs.arithmetic import news
from miaxsim.logs.chains import Chains
from miaxsim.logs.fix_log import REQUESTS, FixLog
from miaxsim.logs.known_orders import KnownOrders, session_key
from miaxsim.logs.order_entry import OrderEntry
from miaxsim.logs.sequence import Entry
from miaxsim.logs.words import in_words, shown
from miaxwire.fix.text import as_bytes

_MESSAGES_A_TICK: Final = 2_000


class Story(NamedTuple):
    member: str
    messages: list[tuple[int, Message]]  # with their lines


def check_log(
    log: FixLog, order: str | None = None, on_progress: Callable[[], None] = lambda: None
) -> list[Story]:
    """What is wrong goes to the log's remarks. Returns the stories of the orders of that name."""
    with closing(KnownOrders(with_stories=order is not None)) as known:
        for count, _ in enumerate(judged(log, known)):
            if not count % _MESSAGES_A_TICK:
                on_progress()
        name = as_bytes(order or "")
        return [
            Story(names[0], [(line, log.parse(frame)) for line, frame in sorted(found.story)])
            for names in (log.sessions if order else ())
            for found in known.orders_called(session_key(*names), name)
        ]


def judged(log: FixLog, known: KnownOrders) -> Iterator[Entry]:
    """Yield the log's messages, each when what is wrong with it has gone to the log's remarks."""
    judges: dict[str, OrderEntry] = {}
    chains = Chains(log.remarks, known)
    for entry in log:
        message, target = entry.message, chains.take(entry)
        if not entry.from_member:
            if news(message) is News.REFUSED:
                text = shown(message.get(58)) or "it gave no Text (58)"
                log.remarks.add(entry.line, "note", f"the exchange refused a request: {text}")
            elif message.msg_type == b"CB" and message.get(9003) in (b"T", b"W"):
                log.remarks.add(entry.line, "note", in_words(message))
        elif message.msg_type in REQUESTS and message.problem is None:
            dialect = log.sessions[entry.member, entry.exchange].dialect
            if dialect.venue.name not in judges:
                judges[dialect.venue.name] = OrderEntry(dialect)
            entered = log.parse(target.request) if target and target.request else None
            first_id = target.first_id if target else b""
            log.remarks.line = entry.line
            for finding in judges[dialect.venue.name].judge(message, entered, first_id)[1]:
                log.remarks.take(finding)
        yield entry
    chains.end()
