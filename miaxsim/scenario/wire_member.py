"""A case's members on the wire: requests as FIX messages, and outcomes from what answers them.

One session carries every member, each under its own MPID, so that one TestRequest is a barrier.
"""

from dataclasses import replace
from decimal import Decimal

from miaxsim.client import Message, Order, QuoteEntry, Report, mass_quote, new_cross, new_order
from miaxsim.client.blotter import Blotter
from miaxsim.client.reports import News, news_of
from miaxsim.scenario.driver import DriverError
from miaxsim.scenario.outcomes import Cancel, Fill, Outcome, Reject, risk_alerts
from miaxsim.scenario.script import (
    CaseOrder,
    CrossOrders,
    MakerQuote,
    OrderOrQuote,
    Replace,
    senders,
)
from miaxwire.prices import whole_cents


class WireMember:
    def __init__(self, order_ids: dict[str, int]) -> None:
        self.leaves: dict[str, int] = {}  # as reported, since that is what a case checks
        self._order_ids = order_ids
        self._blotter = Blotter("C")
        self._quoters: dict[str, str] = {}  # by QuoteEntryID
        self._signs: dict[str, int] = {}  # from an order's reported prices to those of the case
        self._senders: tuple[str, ...] = ()

    def message(self, request: OrderOrQuote, event_id: int) -> Message:
        self._senders = senders(request)
        if isinstance(request, MakerQuote):
            return self._quote(request)
        if isinstance(request, CrossOrders):
            return self._cross(request)
        if isinstance(request, CaseOrder):
            order, message = request, new_order(self._enter(request, request.sign, event_id))
            if request.directed_to:
                words = f"{message.get(76)} {request.directed_to}".strip()
                message = message.changed({76: words, 79: None})
        elif isinstance(request, Replace):
            order = request.order
            message = self._blotter.replace(order.name, order.quantity, order.price)
        else:
            return self._blotter.cancel(request.order.name)
        return _priced(message, order.sign, {44: order.dollars})

    def outcomes(self, message: Message) -> list[Outcome]:
        if message.type == "CB":
            return risk_alerts(message[9000], message[9001], message[9003])
        self._blotter.apply(message)
        if message.type == "8":
            return self._reported(Report.read(message))
        if news_of(message) is News.NOTHING:
            raise DriverError(f"the exchange sent a message that no step leads to: {message}")
        if news_of(message) is News.ACCEPTED:
            return []
        names = [self._blotter.refs[message[11]]] if message.type == "9" else self._senders
        return [Reject(name, message.get(58)) for name in names]

    def _reported(self, report: Report) -> list[Outcome]:
        of_a_quote = report.client_id in self._quoters
        name = (self._quoters if of_a_quote else self._blotter.refs)[report.client_id]
        if not of_a_quote and report.news is not News.LEG:
            self.leaves[name] = report.leaves
            self._order_ids[name] = report.order_id
        if report.is_fill:
            price = report.last_price * (1 if of_a_quote else self._signs[name])
            return [Fill(name, report.last_quantity, price, report.away)]
        if report.is_cancel:
            return [Cancel(name, int(report.message[38]) - report.filled, report.text, of_a_quote)]
        return [Reject(name, report.text)] if report.news is News.REFUSED else []

    def _enter(self, order: CaseOrder, sign: int, event_id: int = 0) -> Order:
        sent = replace(order, client_id=self._blotter.new_id(), event_id=event_id)
        self._signs[order.name] = sign
        return self._blotter.add(order.name, sent).order

    def _cross(self, cross: CrossOrders) -> Message:
        sign = cross.agency.sign
        agency, contra = self._enter(cross.agency, sign), self._enter(cross.contra, sign)
        message = new_cross(
            f"X{agency.client_id}",
            cross.kind,
            agency,
            contra,
            auto_match=cross.auto_match,
            auto_match_limit=_cents(cross.auto_match_limit),
            last_to_fill=cross.last_to_fill,
            iso=cross.iso,
        )
        return _priced(message, sign, {44: cross.agency.dollars, 9044: cross.auto_match_limit})

    def _quote(self, quote: MakerQuote) -> Message:
        entry_id = self._blotter.new_id()
        self._quoters[entry_id] = quote.name
        sides = _cents(quote.bid), quote.bid_size, _cents(quote.offer), quote.offer_size
        entry = QuoteEntry(quote.contract, *sides, entry_id)
        message = mass_quote(f"Q{entry_id}", [entry], quote.mpid)
        return _priced(message, 1, {132: quote.bid, 133: quote.offer})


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
