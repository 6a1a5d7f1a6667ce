"""Mass Quote (i) and Quote Cancel (Z), their acknowledgement (b), and reports on quotes."""

from typing import Final

from engine.commands import CancelQuotes, Quote
from engine.events import QuoteCancelled, QuoteFilled, QuoteRejected
from engine.reasons import Reason
from gateway.backend import Surroundings
from gateway.executions import of_a_quote
from gateway.fix.codec.message import Fields, Message, Pick
from gateway.fix.dialects.departures import QUOTE_OVER_FIX
from gateway.fix.orders.codes import QUOTE_REJECTS, decode
from gateway.fix.orders.drop_copy import DropCopy
from gateway.fix.orders.echo import copied, field
from gateway.fix.orders.fills import FILL, FULLY_FILLED, PARTLY_FILLED
from gateway.fix.orders.instruments import SERIES, Instruments, series_echo
from gateway.fix.orders.open_orders import Member, OpenOrders, reply_routing
from gateway.fix.orders.reports import CHANGE
from gateway.fix.orders.values import (
    average_text,
    cents_of,
    price_text,
    reason_text,
    size_of,
    text_of,
)
from gateway.reasons import RefusalError, bad_value, missing
from miaxwire.fix.codes import side_code
from miaxwire.serving.findings import Topic
from miaxwire.terms import BUY, Side

_ENTRY: Final = Pick(299, 132, 133, 134, 135)
_NAMES_TARGETS: Final = {b"1": True, b"2": False, b"3": True, b"4": False}  # by 298
_LONGEST_ENTRY_ID: Final = 64
_INVALID_SPREAD: Final = 7
_INVALID_PRICE: Final = 8


class Refused:
    """An entry of a Mass Quote that did not become a quote."""

    def __init__(self, entry_id: bytes, reason: Reason, crossed: bool = False) -> None:
        self.entry_id = entry_id
        self.reason = reason
        self.code = QUOTE_REJECTS.get(
            reason.category, _INVALID_SPREAD if crossed else _INVALID_PRICE
        )


class Quotes:
    def __init__(
        self,
        around: Surroundings,
        open_orders: OpenOrders,
        instruments: Instruments,
        drop_copy: DropCopy,
    ) -> None:
        self._backend = around.backend
        self._executions = around.executions
        self._open_orders = open_orders
        self._instruments = instruments
        self._drop_copy = drop_copy
        # While a Mass Quote runs: for each of its quotes, the refusals of its quote set.
        self._running: dict[int, list[Refused]] = {}
        self._early: list[tuple[QuoteFilled | QuoteCancelled, int]] = []  # with their ExecIDs

    def mass_quote(self, member: Member, message: Message) -> None:
        """Run the quotes at once, so that one acknowledgement can tell of them all."""
        mpid, entries = member.mpid(message.get(50)), 0
        member.session.findings.warn(QUOTE_OVER_FIX, message.raw)
        default_sizes = message.get(293), message.get(294)
        outcomes: list[tuple[Fields, list[Refused]]] = []
        for quote_set in message.group(296):
            refused: list[Refused] = []
            outcomes.append((quote_set, refused))
            for entry in quote_set.group(295):
                entries += 1
                try:
                    symbol, quote = self._read(member, mpid, quote_set, entry, default_sizes)
                except RefusalError as refusal:
                    refused.append(Refused(entry.get(299), refusal.reason))
                else:
                    self._running[quote.order_id] = refused
                    if quote.bid is not None or quote.offer is not None:
                        member.quoted.add((mpid, symbol))
                    self._backend.submit(symbol, quote)
        self._backend.run()
        self._running.clear()
        for _, refused in outcomes:
            for one in refused:
                member.session.findings.refused(Topic.QUOTE, one.reason, message.raw)
        _acknowledge(member, message, entries, [one for one in outcomes if one[1]])
        early, self._early = self._early, []
        for event, execution_id in early:
            self._send(event, execution_id)

    def cancel(self, member: Member, message: Message) -> None:
        mpid, kind = member.mpid(message.get(50)), message.get(298)
        member.session.findings.warn(QUOTE_OVER_FIX, message.raw)
        commands: list[tuple[str, CancelQuotes]] = []
        if decode(_NAMES_TARGETS, kind, 298):
            if not message.group(295):
                raise missing(295, "to say which quotes to cancel")
            for entry in message.group(295):
                root, _, month, day, put_or_call, strike = entry.pick(SERIES)
                if kind == b"1" and (month or day or put_or_call or strike):
                    series = self._instruments.series(
                        (root, b"OPT", month, day, put_or_call, strike)
                    )
                    commands.append((series.symbol, CancelQuotes(mpid, (series.product_id,))))
                else:
                    roots = self._instruments.roots(entry.get(311) or root)
                    commands += [(symbol, CancelQuotes(mpid)) for symbol in roots]
        else:
            commands = [(name, CancelQuotes(mpid)) for name in self._instruments.symbols.values()]
        for symbol, command in commands:
            self._backend.submit(symbol, command)
        self._backend.run()
        if message.get(301) not in (b"0", b"1"):
            member.session.send(b"b", _head(member, message) + field(297, kind))

    def cancel_all(self, member: Member) -> None:
        for mpid, symbol in sorted(member.quoted):
            self._backend.submit(symbol, CancelQuotes(mpid))
        member.quoted.clear()

    def rejected(self, event: QuoteRejected) -> None:
        quote = event.quote
        refused = self._running.get(quote.order_id)
        if refused is not None:
            crossed = quote.bid is not None and quote.offer is not None and quote.bid >= quote.offer
            refused.append(Refused(quote.client_id.encode(), event.reason, crossed))

    def report(self, event: QuoteFilled | QuoteCancelled) -> None:
        """Send an Execution Report on one side of a quote, but not before its acknowledgement."""
        quote = event.quote
        if not quote.member or quote.express:
            return
        execution_id = self._backend.ids.execution()
        if isinstance(event, QuoteFilled):
            self._executions.append(of_a_quote(execution_id, event))
        if quote.order_id in self._running:
            self._early.append((event, execution_id))
        else:
            self._send(event, execution_id)

    def _send(self, event: QuoteFilled | QuoteCancelled, execution_id: int) -> None:
        member = self._open_orders.member(event.quote.member)
        if isinstance(event, QuoteFilled):
            self._filled(member, event, execution_id)
        else:
            self._cancelled(member, event, execution_id)

    def _echo(self, quote: Quote, side: Side, size: int) -> bytes:
        return (
            b"57=%b\x0111=%b\x0137=%d\x0138=%d\x0144=%b\x01%b54=%b\x0140=2\x0159=0\x01204=4\x01"
            % (
                quote.mpid.encode(),
                quote.client_id.encode(),
                quote.order_id,
                size,
                price_text((quote.bid if side is BUY else quote.offer) or 0),
                series_echo(self._backend.directory.contracts[quote.product_id]),
                side_code(side),
            )
        )

    def _cancelled(self, member: Member, event: QuoteCancelled, execution_id: int) -> None:
        echo = self._echo(event.quote, event.side, event.filled + event.quantity)
        report = CHANGE(
            echo + field(58, reason_text(member.session.dialect, event.reason)),
            execution_id,
            b"4",
            b"4",
            average_text(member.session.dialect, event.notional, event.filled),
            event.filled,
            0,
            member.session.timestamp(event.time),
        )
        member.session.send(b"8", report)

    def _filled(self, member: Member, event: QuoteFilled, execution_id: int) -> None:
        echo = self._echo(event.quote, event.side, event.filled + event.leaves)
        echo += field(207, event.away.encode())
        for session in (member.session, self._drop_copy.session_of(member)):
            if session is not None:
                report = FILL(
                    echo,
                    execution_id,
                    PARTLY_FILLED if event.leaves else FULLY_FILLED,
                    price_text(event.price),
                    event.quantity,
                    event.trade_id,
                    average_text(session.dialect, event.notional, event.filled),
                    event.filled,
                    event.leaves,
                    session.timestamp(event.time),
                )
                session.send(b"8", report)

    def _read(
        self,
        member: Member,
        mpid: str,
        quote_set: Fields,
        entry: Fields,
        default_sizes: tuple[bytes, bytes],
    ) -> tuple[str, Quote]:
        named = entry.pick(SERIES)
        if not (named[0] and named[1]):
            named = (named[0] or quote_set.get(311), named[1] or b"OPT", *named[2:])
        series = self._instruments.series(named)
        entry_id, raw_bid, raw_offer, raw_bid_size, raw_offer_size = entry.pick(_ENTRY)
        if len(entry_id) > _LONGEST_ENTRY_ID:
            raise bad_value(299, f"at most {_LONGEST_ENTRY_ID} bytes")
        bid, bid_size = _side(raw_bid, 132, raw_bid_size, 134, default_sizes[0])
        offer, offer_size = _side(raw_offer, 133, raw_offer_size, 135, default_sizes[1])
        # A side with no size is no side, except a zero bid. All zeros withdraw the quote.
        if not offer_size:
            offer = None
        if not bid_size and (bid or offer is None):
            bid = None
        client_id = text_of(entry_id, 299)
        if bid is not None or offer is not None:
            no_room = member.room.take_quote(mpid, series.product_id)
            if no_room is not None:
                raise RefusalError(no_room)
        return series.symbol, Quote(
            self._backend.ids.order(),
            member.name,
            mpid,
            client_id,
            series.product_id,
            bid,
            bid_size,
            offer,
            offer_size,
        )


def reject_quotes(member: Member, message: Message, reason: Reason) -> None:
    """Refuse a whole Mass Quote or Quote Cancel."""
    code = QUOTE_REJECTS.get(reason.category, 9)  # what is left is an MPID that is not allowed
    body = b"297=5\x01300=%d\x0158=%b\x01" % (code, reason_text(member.session.dialect, reason))
    member.session.send(b"b", _head(member, message) + body)


def _side(
    price: bytes, price_tag: int, size: bytes, size_tag: int, default_size: bytes
) -> tuple[int | None, int]:
    if not price:
        if size and size_of(size, size_tag, 0):
            raise missing(price_tag, f"with a size in {size_tag}")
        return None, 0
    cents = cents_of(price, price_tag)
    if not (size or cents):
        return 0, 0
    return cents, size_of(size or default_size, size_tag, 0)


def _head(member: Member, message: Message) -> bytes:
    return reply_routing(member, message) + copied(message, (131, 117))


def _acknowledge(
    member: Member, message: Message, entries: int, failures: list[tuple[Fields, list[Refused]]]
) -> None:
    level = message.get(301)
    if level == b"0" or (level == b"1" and not failures):
        return
    body = _head(member, message)
    if not failures:
        member.session.send(b"b", body + b"297=0\x01")
        return
    first = failures[0][1][0]
    all_refused = sum([len(refused) for _, refused in failures]) == entries
    body += b"297=5\x01300=%d\x01" % first.code if all_refused else b"297=0\x01"
    why = reason_text(member.session.dialect, first.reason)
    parts = [body, b"58=%b\x01296=%d\x01" % (why, len(failures))]
    for quote_set, refused in failures:
        parts.append(copied(quote_set, (302, 311)))
        parts.append(b"304=%d\x01295=%d\x01" % (len(refused), len(refused)))
        parts += [b"299=%b\x01368=%d\x01" % (one.entry_id, one.code) for one in refused]
    member.session.send(b"b", b"".join(parts))
