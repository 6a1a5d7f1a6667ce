"""A case's members on the wire: requests as FIX messages, and outcomes from what answers them.

One session carries every member, each under its own MPID, so that one TestRequest is a barrier.
"""

from dataclasses import replace
from decimal import Decimal
from itertools import count

from miaxsim import client
from miaxsim.client import Message, Report, Status
from miaxsim.scenario.driver import DriverError
from miaxsim.scenario.outcomes import Cancel, Fill, Outcome, Reject
from miaxsim.scenario.script import CrossOrders, MakerQuote, Order, OrderOrQuote, Replace, senders
from miaxwire.prices import whole_cents
from miaxwire.terms import BUY, SELL, Contract


class WireMember:
    def __init__(self, order_ids: dict[str, int]) -> None:
        self.leaves: dict[str, int] = {}
        self._order_ids = order_ids
        self._numbers = count(1)
        self._names: dict[str, str] = {}  # of every ClOrdID and QuoteEntryID
        self._sent: dict[str, client.Order] = {}  # by ClOrdID
        self._terms: dict[str, client.Order] = {}  # by name, as they stand
        self._signs: dict[str, int] = {}  # from an order's reported prices to those of the case
        self._senders: tuple[str, ...] = ()

    def message(self, request: OrderOrQuote, event_id: int) -> Message:
        self._senders = senders(request)
        if isinstance(request, MakerQuote):
            return self._quote(request)
        if isinstance(request, CrossOrders):
            return self._cross(request)
        if isinstance(request, Order):
            terms = self._enter(request, _sign(request), event_id)
            return _priced(client.new_order(terms), _sign(request), {44: request.price})
        order, request_id = request.order, self._new_id(request.order.name)
        standing = self._terms[order.name]
        if not isinstance(request, Replace):
            return client.cancel_order(standing, request_id)
        self._sent[request_id] = terms = replace(
            standing, client_id=request_id, quantity=order.quantity, price=_cents(order.price)
        )
        message = client.replace_order(terms, standing.client_id)
        return _priced(message, _sign(order), {44: order.price})

    def outcomes(self, message: Message) -> list[Outcome]:
        match message.type:
            case "8":
                return self._reported(Report.read(message))
            case "9":
                return [Reject(self._names[message[11]], message.get(58))]
            case "b" if message.get(297) != "5":
                return []
            case "3" | "j" | "b":
                return [Reject(name, message.get(58)) for name in self._senders]
        raise DriverError(f"the exchange sent a message that no step leads to: {message}")

    def _reported(self, report: Report) -> list[Outcome]:
        name = self._names[report.client_id]
        if report.leg:
            return []
        of_a_quote = report.client_id not in self._sent and not report.original_id
        if not of_a_quote:
            self.leaves[name] = report.leaves
            self._order_ids[name] = report.order_id
        if report.is_fill:
            price = report.last_price * self._signs.get(report.client_id, 1)
            return [Fill(name, report.last_quantity, price, report.away)]
        if report.is_cancel:
            return [Cancel(name, int(report.message[38]) - report.filled, report.text, of_a_quote)]
        if report.kind is Status.REJECTED:
            return [Reject(name, report.text)]
        if report.kind is Status.REPLACED:
            self._signs[report.client_id] = self._signs[report.original_id]
            self._terms[name] = self._sent[report.client_id]
        return []

    def _new_id(self, name: str) -> str:
        client_id = f"C{next(self._numbers)}"
        self._names[client_id] = name
        return client_id

    def _enter(self, order: Order, sign: int, event_id: int = 0) -> client.Order:
        key = order.instrument.key
        legs = tuple(
            client.OrderLeg(contract, BUY if ratio > 0 else SELL, abs(ratio))
            for contract, ratio in order.instrument.legs
        )
        terms = client.Order(
            self._new_id(order.name),
            key if isinstance(key, Contract) else legs,
            order.side,
            order.quantity,
            _cents(order.price),
            order.time_in_force,
            order.origin,
            iso=order.iso,
            do_not_route=order.do_not_route,
            post_only=order.post_only,
            auction_on_arrival=order.auction_on_arrival,
            protection_ticks=order.protection_ticks,
            directed_to=order.directed_to,
            event_id=event_id,
            mpid=order.mpid,
        )
        self._terms[order.name] = self._sent[terms.client_id] = terms
        self._signs[terms.client_id] = sign
        return terms

    def _cross(self, cross: CrossOrders) -> Message:
        sign = _sign(cross.agency)
        agency, contra = self._enter(cross.agency, sign), self._enter(cross.contra, sign)
        message = client.new_cross(
            f"X{agency.client_id}",
            cross.kind,
            agency,
            contra,
            auto_match=cross.auto_match,
            auto_match_limit=_cents(cross.auto_match_limit),
        )
        return _priced(message, sign, {44: cross.agency.price, 9044: cross.auto_match_limit})

    def _quote(self, quote: MakerQuote) -> Message:
        entry_id = self._new_id(quote.name)
        sides = _cents(quote.bid), quote.bid_size, _cents(quote.offer), quote.offer_size
        entry = client.QuoteEntry(quote.contract, *sides, entry_id)
        message = client.mass_quote(f"Q{entry_id}", [entry], quote.mpid)
        return _priced(message, 1, {132: quote.bid, 133: quote.offer})


def _sign(order: Order) -> int:
    """A strategy is sold as its reversed legs, at the negated price."""
    return order.side if order.instrument.legs else 1


def _cents(price: Decimal | None) -> int | None:
    return None if price is None else int(price * 100)


def _priced(message: Message, sign: int, prices: dict[int, Decimal | None]) -> Message:
    """The client's builders take cents. Put back a finer price, for the exchange to refuse."""
    finer = {
        tag: f"{price * sign:f}"
        for tag, price in prices.items()
        if price is not None and whole_cents(price) is None
    }
    return message.changed(finer) if finer else message
