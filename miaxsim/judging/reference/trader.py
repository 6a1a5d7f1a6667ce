"""What the reference client trades by itself during a soak."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from miaxsim.client import (
    ClientError,
    FixClient,
    Message,
    Order,
    OrderLeg,
    new_order,
)
from miaxsim.client.blotter import Blotter
from miaxwire.terms import BUY, SELL, Contract

_TURN_SECONDS = 0.1
_MOST_WORKING = 8
# Far from any market, so that they rest until the counterparty comes for them.
_PRICES = {BUY: range(5, 25, 5), SELL: range(2_500, 2_600, 10)}
_AUCTIONS = 0.1
_STRATEGIES = 0.3
_SERIES_IN_STRATEGIES = 4  # a member may make only so many strategies


class Trader:
    def __init__(
        self, session: FixClient, blotter: Blotter, series: list[Contract], soak: dict[str, Any]
    ) -> None:
        self.paused = False
        self._session, self._blotter, self._series = session, blotter, series
        self._features = soak["features"]
        self._random = Random(soak["seed"])
        self._working: list[str] = []  # the refs of its orders: their first ClOrdIDs
        self._stopping = False

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_TURN_SECONDS)
            if self._session.logged_on and not self.paused and (requests := self._requests()):
                with suppress(ClientError):
                    self._session.send(*requests)

    def hear(self, trading: str) -> None:
        self.paused, self._stopping = trading == "pause", trading == "stop"

    def _requests(self) -> list[Message]:
        random, orders = self._random, self._blotter.orders
        self._working = working = [ref for ref in self._working if orders[ref].leaves > 0]
        if self._stopping:
            return [self._blotter.cancel(ref) for ref in working]
        if random.randrange(_MOST_WORKING) >= len(working):
            return [new_order(self._order())]
        ref = random.choice(working)
        order = orders[ref].order
        if "replace" in self._features and order.price is not None and random.random() < 0.5:
            price = random.choice(_PRICES[order.side])
            return [self._blotter.replace(ref, order.quantity + random.randint(1, 5), price)]
        return [self._blotter.cancel(ref)]

    def _order(self) -> Order:
        random, name = self._random, self._blotter.new_id()
        side, size = random.choice((BUY, SELL)), random.randint(2, 40)
        price, chance = random.choice(_PRICES[side]), random.random()
        order = Order(name, random.choice(self._series), side, size, price)
        if "complex" in self._features and len(self._series) > 1 and chance < _STRATEGIES:
            pair = random.sample(self._series[:_SERIES_IN_STRATEGIES], 2)
            order = replace(order, instrument=tuple(OrderLeg(series, BUY) for series in pair))
            if chance < _AUCTIONS:
                order = replace(order, side=BUY, price=None, auction_on_arrival=True)
        self._blotter.add(name, order)
        self._working.append(name)
        return order
