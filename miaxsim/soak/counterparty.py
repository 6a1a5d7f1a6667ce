"""The other side: it fills the client's orders, races its cancels, and holds and joins auctions."""

import asyncio
import time
from collections import Counter
from itertools import islice
from random import Random
from typing import Final

from engine.commands import Cross, NewOrder, series_of
from engine.events import Event, Notice
from gateway.fix.codec.message import Message
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxsim.soak.books import Books, Kept
from miaxsim.soak.market import SoakMarket
from miaxwire.fix.text import as_text
from miaxwire.terms import (
    BUY,
    SECOND,
    SELL,
    CrossKind,
    Leg,
    Origin,
    Phase,
    Side,
    TimeInForce,
    opposite,
)

RACES: Final = 0.1  # of the client's cancels and replaces
_AUCTIONS: Final = 0.05  # of the counterparty's acts
_QUOTES: Final = 0.3
_FULL_FILLS: Final = 0.4
_TURN_SECONDS: Final = 0.02
_CANDIDATES: Final = 50  # the client's latest open orders, and as many of its oldest


class Counterparty:
    def __init__(self, exchange: Exchange, market: SoakMarket, books: Books, seed: int) -> None:
        self.paused = False
        self.quoting = False  # whether the client sends quotes
        self.sure_to_race: Kept | None = None
        self.counts: Counter[str] = Counter()
        self._exchange, self._market, self._books = exchange, market, books
        self._random = Random(f"{seed} counterparty")
        self._traders = {symbol: HouseTrader(exchange, symbol) for symbol in exchange.classes}

    async def run(self, rate: float) -> None:
        """Act so many times a second. Time lost to a stall is not made up."""
        due, last = 0.0, time.monotonic()
        while True:
            await asyncio.sleep(max(_TURN_SECONDS, min(1 / rate, 1)))
            now = time.monotonic()
            due, last = due + min(now - last, 1) * rate, now
            for _ in range(0 if self.paused else int(due)):
                self._act()
            due %= 1

    def fill_one(self) -> bool:
        """Fill a part of some order now, if the client has one that can be reached."""
        before = self._books.counts["fills"]
        for order in self._choose(5, simple=True):
            if order.leaves and self._books.counts["fills"] == before:
                self.fill(order, self._random.randint(1, max(order.leaves - 1, 1)))
                self._exchange.commit()
        return self._books.counts["fills"] > before

    def observe(self, events: list[Event]) -> None:
        for event in events:
            if type(event) is Notice and event.order_id in self._books.open and not self.paused:
                asyncio.get_running_loop().call_soon(self._answer, event)

    def race(self, request: Message) -> None:
        """The gateway is about to act on a request. A fill gets there first, now and then."""
        if request.msg_type not in (b"F", b"G", b"AC"):
            return
        original = as_text(request.get(41))
        order = self.sure_to_race
        if order is None or order.terms.client_id != original:
            if self.paused or self._random.random() >= RACES:
                return
            latest = islice(reversed(self._books.open.values()), 20 * _CANDIDATES)
            order = next((one for one in latest if one.terms.client_id == original), None)
        if order is not None and order.leaves:
            self.counts["races"] += 1
            self.fill(order, self._quantity(order))

    def _act(self) -> None:
        chance = self._random.random()
        if chance < _AUCTIONS:
            self._start_an_auction()
        elif chance < _AUCTIONS + _QUOTES and self.quoting:
            self.hit_a_quote()
        else:
            for order in self._choose(1):
                self.fill(order, self._quantity(order))

    def _choose(self, count: int, *, simple: bool = False) -> list[Kept]:
        orders = self._books.open.values()
        both = (*islice(orders, _CANDIDATES), *islice(reversed(orders), _CANDIDATES))
        found = [
            order
            for order in dict.fromkeys(both)
            if order.terms.price is not None
            and (order.asked_about or not order.prompted)
            and not (simple and order.terms.legs)
        ]
        return self._random.sample(found, min(count, len(found)))

    def _quantity(self, order: Kept) -> int:
        whole = self._random.random() < _FULL_FILLS
        return order.leaves if whole else self._random.randint(1, order.leaves)

    def fill(self, order: Kept, quantity: int) -> None:
        terms = order.terms
        if terms.price is None or self._trader(terms).option_class.phase is not Phase.TRADING:
            return
        if not terms.legs and self._is_behind_the_market(terms, terms.price):
            self._market.make_way(terms.product_id)
        self._take(terms.legs or terms.product_id, opposite(terms.side), quantity, terms.price)

    def _is_behind_the_market(self, terms: NewOrder, price: int) -> bool:
        """Whether the house or an away exchange would be filled first."""
        option_class = self._market.class_of(terms.product_id)
        abbo = option_class.series_view(terms.product_id).abbo
        away = abbo.bid if terms.side is BUY else abbo.offer
        best = next(
            (v for v in option_class.depth(terms.product_id, 1) if v.side is terms.side), None
        )
        is_house = best is not None and best.order_id not in self._books.open and not best.member
        return is_house or bool(away and terms.side * away > terms.side * price)

    def hit_a_quote(self) -> None:
        listed = list(self._exchange.directory.contracts)
        for product_id in self._random.sample(listed, min(len(listed), _CANDIDATES)):
            best = self._market.class_of(product_id).depth(product_id, 1)
            if quotes := [view for view in best if view.member and view.display_price]:
                view = self._random.choice(quotes)
                size = self._random.randint(1, view.leaves)
                self._take(product_id, opposite(view.side), size, view.display_price or 0)
                self.counts["quotes hit"] += 1
                return

    def _start_an_auction(self) -> None:
        """One for the client to answer, in what it trades: a Complex Auction, or a PRIME."""
        for order in self._choose(1):
            terms, trader = order.terms, self._trader(order.terms)
            side, size = self._random.choice((BUY, SELL)), self._random.randint(1, 20)
            if order.prompted or trader.option_class.phase is not Phase.TRADING:
                return
            if terms.legs:
                side = opposite(terms.side)
                caoa = trader.order(
                    terms.legs, side, size, terms.price, Origin.FIRM, auction_on_arrival=True
                )
                trader.place(caoa, SECOND)
            elif self._exchange.settings.profile.crosses:
                bbo = trader.option_class.series_view(terms.product_id).bbo
                price = (bbo.bid + bbo.offer) // 2 if bbo.bid and bbo.offer else terms.price
                agency = trader.order(terms.product_id, side, size, price, Origin.CUSTOMER)
                contra = trader.order(terms.product_id, opposite(side), size, price, Origin.FIRM)
                trader.send(Cross(CrossKind.PRIME, agency, contra))
            else:
                return
            trader.tidy(self._exchange.now())
            self.counts["auctions started"] += 1

    def _answer(self, notice: Notice) -> None:
        order = self._books.open.get(notice.order_id)
        if order is None or notice.ends_at <= self._exchange.now() or order.prompted:
            return
        trader = self._trader(order.terms)
        option_class = trader.option_class
        legs = option_class.strategy_view(notice.strategy_id).legs if notice.strategy_id else ()
        terms = legs or notice.product_id, opposite(notice.side), self._quantity(order)
        trader.send(
            trader.order(*terms, notice.price, Origin.MM, TimeInForce.AOC, event_id=notice.event_id)
        )
        self.counts["auctions answered"] += 1

    def _take(self, instrument: int | tuple[Leg, ...], side: Side, size: int, price: int) -> None:
        product_id = instrument if isinstance(instrument, int) else instrument[0].product_id
        trader = self._traders[self._market.class_of(product_id).symbol]
        trader.send(trader.order(instrument, side, size, price, Origin.FIRM, TimeInForce.IOC))

    def _trader(self, terms: NewOrder) -> HouseTrader:
        product_id = series_of(terms)[0]
        return self._traders[self._market.class_of(product_id).symbol]
