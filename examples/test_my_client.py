"""Test your own FIX client with pytest: stage a market, and watch the client.

    pip install pytest
    pytest examples/test_my_client.py

Copy this file, and put your client behind `MyClient`. The fixture `miax_exchange` comes with
miaxsim, and is reset before each test. Its clock is held here, so an auction lasts until the test
steps the clock, however slow the machine is.
"""

import asyncio
from datetime import date
from itertools import count
from typing import Self

import pytest

from miaxsim.client import Order, OrderLeg, Report, new_order
from miaxsim.testing import ExchangeProcess
from miaxwire.terms import BUY, Contract, TimeInForce, opposite

CALL = Contract("XYZ", put=False, expiry=date(2035, 1, 19), strike=50 * 10_000)

pytestmark = pytest.mark.miax_settings(
    classes=[{"symbol": "XYZ", "expiries": [CALL.expiry], "strikes": [50, 55]}], hold_clock=True
)


class MyClient:
    """Stands in for your client. It buys, answers complex auctions, and keeps its position."""

    def __init__(self, exchange: ExchangeProcess) -> None:
        self.position: dict[str, int] = {}
        self._fix = exchange.fix_client("FIRM1")
        self._feed = exchange.subscriber("AIS")
        self._ids = (f"order-{number}" for number in count(1))

    async def __aenter__(self) -> Self:
        await self._fix.log_on(reset=True)
        await self._feed.__aenter__()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._feed.__aexit__(None, None, None)
        await self._fix.log_out()

    async def buy(self, series: Contract, quantity: int, cents: int) -> None:
        self._fix.send(new_order(Order(next(self._ids), series, BUY, quantity, cents)))
        await self.read_reports()

    async def answer_the_next_auction(self) -> None:
        async with asyncio.timeout(30):
            while (notice := (await self._feed.receive()).notice()) is None:
                pass
        names = self._feed.names
        legs = tuple(
            OrderLeg(names.leg(notice.strategy_id, leg), leg.side, leg.ratio)
            for leg in names.strategies[notice.strategy_id]
        )
        response = Order(
            next(self._ids),
            legs,
            opposite(notice.side),
            notice.imbalance,
            notice.price,
            TimeInForce.AOC,
            event_id=notice.event_id,
        )
        self._fix.send(new_order(response))
        await self.read_reports()

    async def read_reports(self) -> None:
        for report in map(Report.read, await self._fix.sync()):
            if report.last_quantity and report.contract:
                series = str(report.contract)
                change = report.side * report.last_quantity
                self.position[series] = self.position.get(series, 0) + change


def test_it_counts_a_partial_fill(miax_exchange: ExchangeProcess) -> None:
    control = miax_exchange.control
    control.post("/api/orders", instrument="XYZ 50C", side="sell", quantity=4, price="1.10")

    async def trade() -> dict[str, int]:
        async with MyClient(miax_exchange) as client:
            await client.buy(CALL, 10, 110)
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": 4}
    [resting] = control.get("/api/orders", member="FIRM1", open=True)
    assert resting["leaves"] == 6


def test_it_answers_a_clep(miax_exchange: ExchangeProcess) -> None:
    control = miax_exchange.control

    async def trade() -> dict[str, int]:
        async with MyClient(miax_exchange) as client:
            control.post("/api/stage/clep", instrument="+1 XYZ 50C -1 XYZ 55C", quantity=7)
            await client.answer_the_next_auction()
            control.post("/api/clock/step", ms=200)
            await client.read_reports()
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": -7, "XYZ 2035-01-19 55C": 7}
    assert control.get("/api/auctions")[0]["traded"] == 7


@pytest.mark.parametrize("fault", ["lose-outbound", "garble", "duplicate"])
def test_it_counts_a_fill_once_despite_a_fault(miax_exchange: ExchangeProcess, fault: str) -> None:
    control = miax_exchange.control

    async def trade() -> dict[str, int]:
        async with MyClient(miax_exchange) as client:
            await client.buy(CALL, 10, 110)
            control.post("/api/sessions/FIRM1/faults", fault=fault)
            control.post("/api/orders", instrument="XYZ 50C", side="sell", quantity=3, price="1.10")
            await client.read_reports()
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": 3}
