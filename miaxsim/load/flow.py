"""The seeded mix: what each message is, and its terms."""

import time
from bisect import bisect
from collections import deque
from collections.abc import Callable
from itertools import accumulate, count
from random import Random
from typing import Final

from miaxsim.client import OrderLeg
from miaxsim.client.order import Instrument
from miaxsim.load.blotter import QUOTE, Sent
from miaxsim.load.maker import Maker
from miaxsim.load.plan import Kind, Plan
from miaxsim.load.session import Session
from miaxsim.load.survey import Series, covered_calls, pairs
from miaxsim.load.templates import (
    REACH,
    Templates,
    Way,
    buy_write_ways,
    price_text,
    quote_template,
    series_ways,
    strategy_ways,
    templates,
)
from miaxsim.subscriber.names import Names
from miaxwire.events import Notice
from miaxwire.terms import NoticeKind, TimeInForce, opposite

_ORDERS: Final = Kind.ORDERS
_CANCELS: Final = Kind.CANCELS
_REPLACES: Final = Kind.REPLACES
_QUOTES: Final = Kind.QUOTES

# Shares of new orders. The rest wait behind the middle.
_IMMEDIATE: Final = 0.1
_MARKETABLE: Final = 0.2  # with the immediate ones
_CUSTOMERS: Final = 0.2  # of Day orders
_LARGEST: Final = 10
_QUOTE_SIZE: Final = 50
_RESPONSE_SECONDS: Final = 0.08  # the feed does not say when an auction ends; most last 0.1 or more

Sender = Callable[[Session, float, bytes], None]


class Flow:
    """A kind that cannot be sent gives way to one that can, so the rate holds.

    A session at its limit of open orders cancels the oldest in place of adding one. A cancel or a
    replace with no order, or a response with no auction, becomes an order.
    """

    def __init__(
        self, plan: Plan, place: int, series: list[Series], maker: Maker | None = None
    ) -> None:
        self._maker = maker
        self.random = Random(f"{plan.seed}.{place}").random
        senders: dict[Kind, Sender] = {
            Kind.ORDERS: self._simple,
            Kind.CANCELS: self._cancel,
            Kind.REPLACES: self._replace,
            Kind.QUOTES: self._quote,
            Kind.COMPLEX: self._complex,
            Kind.BUY_WRITES: self._buy_write,
            Kind.RESPONSES: self._respond,
            Kind.BULK_QUOTES: self._bulk,
        }
        self._senders = [senders[kind] for kind in plan.mix]
        total = sum(plan.mix.values())
        self._bounds = [weight / total for weight in accumulate(plan.mix.values())][:-1]
        self._most_open = plan.open_orders
        # The time keeps this run's ClOrdIDs apart from those of the day's other runs.
        self._id = b"%07x-%%x" % (time.time_ns() // 100_000_000 % 16**7)
        self._serials = count(1)
        self._auctions: deque[tuple[float, Templates, bytes, int]] = deque(maxlen=64)
        self.reprice(series)

    def reprice(self, series: list[Series]) -> None:
        sides = [series_ways(one) for one in series]
        self._series = [way for both in sides for way in both]
        self._strategies = [way for legs in pairs(series) for way in strategy_ways(*legs)]
        self._buy_writes = [way for call in covered_calls(series) for way in buy_write_ways(call)]
        self._quotes = [
            (quote_template(one.contract), buy.prices, sell.prices)
            for one, (buy, sell) in zip(series, sides, strict=True)
        ]

    def hear(self, notice: Notice, names: Names) -> None:
        """Remember an auction: a Complex Auction, a cLEP, a PRIME or a cPRIME."""
        instrument: Instrument
        if notice.kind is NoticeKind.PRIME and not notice.price:  # an edition may hide it
            return
        if legs := names.strategies.get(notice.strategy_id):
            named = [(names.leg(notice.strategy_id, leg), leg.side, leg.ratio) for leg in legs]
            instrument = tuple(OrderLeg(*leg) for leg in named)
        elif notice.kind is NoticeKind.PRIME and notice.product_id in names.contracts:
            instrument = names.contracts[notice.product_id]
        else:
            return
        side = opposite(notice.side)
        response = templates(instrument, side, TimeInForce.AOC)
        price = price_text(instrument, side, notice.price)
        until = time.monotonic() + _RESPONSE_SECONDS
        self._auctions.append((until, response, price, notice.event_id))

    def send(self, session: Session, due: float, stamp: bytes) -> None:
        self._senders[bisect(self._bounds, self.random())](session, due, stamp)

    def _simple(self, session: Session, due: float, stamp: bytes) -> None:
        self._order(_ORDERS, self._series, session, due, stamp)

    def _complex(self, session: Session, due: float, stamp: bytes) -> None:
        if self._strategies:
            self._order(Kind.COMPLEX, self._strategies, session, due, stamp)
        else:
            self._simple(session, due, stamp)

    def _buy_write(self, session: Session, due: float, stamp: bytes) -> None:
        if self._buy_writes:
            self._order(Kind.BUY_WRITES, self._buy_writes, session, due, stamp)
        else:
            self._simple(session, due, stamp)

    def _order(
        self, kind: Kind, ways: list[Way], session: Session, due: float, stamp: bytes
    ) -> None:
        blotter, random = session.blotter, self.random
        if len(blotter.resting) >= self._most_open:
            self._cancel(session, due, stamp)
            return
        way, eagerness = ways[int(random() * len(ways))], random()
        chosen = way.customer if random() < _CUSTOMERS else way.firm
        if eagerness < _MARKETABLE:
            price = way.prices[REACH + 1 + int(random() * 3)]
            chosen = way.immediate if eagerness < _IMMEDIATE else way.auction or chosen
        else:
            price = way.prices[int(random() * REACH)]
        client_id, quantity = self._id % next(self._serials), 1 + int(random() * _LARGEST)
        blotter.orders[client_id] = order = Sent(client_id, quantity, chosen, way)
        if chosen.rests:
            blotter.resting[client_id] = order
        body = chosen.new % (client_id, quantity, price, stamp)
        session.request(kind, due, client_id, chosen.new_type, body, stamp)

    def _cancel(self, session: Session, due: float, stamp: bytes) -> None:
        resting = session.blotter.resting
        if not resting:
            self._simple(session, due, stamp)
            return
        order, client_id = resting.pop(next(iter(resting))), self._id % next(self._serials)
        body = order.templates.cancel % (client_id, order.client_id, order.quantity, stamp)
        session.request(_CANCELS, due, client_id, b"F", body, stamp, order)

    def _replace(self, session: Session, due: float, stamp: bytes) -> None:
        resting, random = session.blotter.resting, self.random
        if not resting:
            self._simple(session, due, stamp)
            return
        order, client_id = resting.pop(next(iter(resting))), self._id % next(self._serials)
        assert order.way is not None, "responses are never among the resting"
        quantity = order.filled + 1 + int(random() * _LARGEST)
        price, chosen = order.way.prices[int(random() * REACH)], order.templates
        body = chosen.replace % (client_id, order.client_id, quantity, price, stamp)
        session.request(
            _REPLACES, due, client_id, chosen.replace_type, body, stamp, order, quantity
        )

    def _quote(self, session: Session, due: float, stamp: bytes) -> None:
        random = self.random
        quote, bids, offers = self._quotes[int(random() * len(self._quotes))]
        quote_id, size = QUOTE + self._id % next(self._serials), 1 + int(random() * _QUOTE_SIZE)
        bid, offer = bids[int(random() * 3)], offers[int(random() * 3)]
        body = quote % (quote_id, quote_id, bid, offer, size, size)
        session.request(_QUOTES, due, quote_id, b"i", body, stamp)

    def _bulk(self, session: Session, due: float, stamp: bytes) -> None:
        if self._maker is None or not self._maker.send_bulk(due, self.random):
            self._quote(session, due, stamp)

    def _respond(self, session: Session, due: float, stamp: bytes) -> None:
        auctions, now = self._auctions, time.monotonic()
        while auctions and auctions[0][0] < now:
            auctions.popleft()
        if not auctions:
            self._simple(session, due, stamp)
            return
        _, response, price, event_id = auctions[int(self.random() * len(auctions))]
        client_id, quantity = self._id % next(self._serials), 1 + int(self.random() * _LARGEST)
        session.blotter.orders[client_id] = Sent(client_id, quantity, response, None)
        body = response.new % (client_id, quantity, price, stamp, event_id)
        session.request(Kind.RESPONSES, due, client_id, response.new_type, body, stamp)
