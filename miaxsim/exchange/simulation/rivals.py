"""The house's responders, who compete with the members and with each other."""

from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import NamedTuple

from config.desk import Rival
from engine.events import Notice
from miaxsim.exchange.auction_terms import a_cent, is_auction, is_running, national_market, wanted
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.trader import HouseTrader
from miaxwire.terms import MILLISECOND, Leg, Origin, TimeInForce, opposite


class _Answer(NamedTuple):
    due: int
    turn: int
    trader: HouseTrader
    notice: Notice
    legs: tuple[Leg, ...]
    mpid: str
    quantity: int
    price: int


class Rivals:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._coming: list[_Answer] = []  # a heap; none is due after its auction's end
        self._turns = count()
        self._alarm = exchange.clock.alarm(self._send)

    def hear(self, trader: HouseTrader, notice: Notice, legs: tuple[Leg, ...]) -> None:
        if not is_auction(notice) or wanted(notice) <= 0:
            return
        if (market := national_market(trader.option_class, notice)) is None:
            return
        settings = self._exchange.settings
        # Its own dice for each auction, so that what a member did earlier does not change them.
        for rival in settings.rivals:
            random = Random(f"{settings.market.seed} {rival.mpid} {notice.time} {notice.price}")
            if random.randrange(100) >= rival.chance_percent:
                continue
            due = notice.time + round(rival.reaction_ms * random.uniform(0.5, 1.5) * MILLISECOND)
            price = _price(rival, random, notice, *market)
            if due < notice.ends_at and notice.side * (notice.price - price) >= 0:
                quantity = -(-wanted(notice) * rival.size_percent // 100)
                terms = trader, notice, legs, rival.mpid, quantity, price
                heappush(self._coming, _Answer(due, next(self._turns), *terms))
        self._set_alarm()

    def stop(self) -> None:
        self._coming.clear()
        self._set_alarm()

    def _send(self) -> None:
        now = self._exchange.now()
        while self._coming and self._coming[0].due <= now:
            _, _, trader, notice, legs, mpid, quantity, price = heappop(self._coming)
            series = [leg.product_id for leg in legs] or [notice.product_id]
            in_time = now < notice.ends_at and is_running(trader.option_class, notice)
            if in_time and trader.left_alone.keys().isdisjoint(series):
                terms = legs or notice.product_id, opposite(notice.side), quantity, price
                event_id, aoc = notice.event_id, TimeInForce.AOC
                trader.send(trader.order(*terms, Origin.MM, aoc, event_id=event_id, mpid=mpid))
        self._set_alarm()

    def _set_alarm(self) -> None:
        self._alarm.set(self._coming[0].due if self._coming else None)


def _price(rival: Rival, random: Random, notice: Notice, bid: int, offer: int) -> int:
    """Its idea of fair value is the midpoint, give or take its doubt. It asks its edge on that."""
    percent = round(random.gauss(notice.side * rival.edge_percent, rival.doubt_percent))
    cent = a_cent(notice)
    cents = (50 * (bid + offer) + percent * abs(offer - bid) + 50 * cent) // (100 * cent)
    return cents * cent if notice.strategy_id else max(cents, 1)
