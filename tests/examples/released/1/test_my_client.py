"""Test your own FIX client with pytest: start an exchange, stage a market, and watch the client.

    pip install pytest pytest-asyncio
    pytest examples/test_my_client.py

Copy this file, and put your client behind `MyClient`. One exchange serves every test, and is reset
before each. Its clock is held, so an auction lasts until the test steps the clock, however slow the
machine is.
"""

import asyncio
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import date
from itertools import count
from pathlib import Path
from typing import Self

import pytest

from engine.terms import BUY, Contract, TimeInForce, opposite
from miaxsim.api.client import ControlClient
from miaxsim.client import FixClient, Order, OrderLeg, Report, new_order
from miaxsim.subscriber import Subscriber

SETTINGS = """
[market]
simulate = false
start = "open"
hold_clock = true

[[classes]]
symbol = "XYZ"
expiries = [2035-01-19]
strikes = [50, 55]
"""
CALL = Contract("XYZ", put=False, expiry=date(2035, 1, 19), strike=50 * 10_000)
Ports = dict[str, int]


class MyClient:
    """Stands in for your client. It buys, answers complex auctions, and keeps its position."""

    def __init__(self, ports: Ports) -> None:
        self.position: dict[str, int] = {}
        self._fix = FixClient(ports["fix"], "FIRM1")
        self._feed = Subscriber("127.0.0.1", ports["feed"], "AIS")
        self._ids = (f"order-{number}" for number in count(1))

    async def __aenter__(self) -> Self:
        await self._fix.log_on(reset=True)
        await self._feed.__aenter__()
        await self._feed.catch_up()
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
            OrderLeg(names.contracts[leg.product_id], leg.side, leg.ratio)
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


@pytest.fixture(scope="module")
def ports(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Ports]:
    """Run `miaxsim serve` on free ports. The ready file appears when it is listening."""
    folder: Path = tmp_path_factory.mktemp("miaxsim")
    settings, ready = folder / "settings.toml", folder / "ready.json"
    settings.write_text(SETTINGS)
    serve = [sys.executable, "-m", "miaxsim", "serve", "--any-ports"]
    with subprocess.Popen([*serve, "--config", settings, "--ready-file", ready]) as process:
        try:
            give_up_at = time.monotonic() + 90
            while not ready.exists():
                assert process.poll() is None and time.monotonic() < give_up_at, "it did not start"
                time.sleep(0.05)
            yield json.loads(ready.read_text())
        finally:
            process.terminate()


@pytest.fixture
def exchange(ports: Ports) -> Iterator[ControlClient]:
    """The control API, on a clean market."""
    with ControlClient(f"http://127.0.0.1:{ports['http']}") as api:
        api.post("/api/day/reset")
        yield api


def test_it_counts_a_partial_fill(exchange: ControlClient, ports: Ports) -> None:
    exchange.post("/api/orders", instrument="XYZ 50C", side="sell", quantity=4, price="1.10")

    async def trade() -> dict[str, int]:
        async with MyClient(ports) as client:
            await client.buy(CALL, 10, 110)
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": 4}
    [resting] = exchange.get("/api/orders", member="FIRM1", open=True)
    assert resting["leaves"] == 6


def test_it_answers_a_clep(exchange: ControlClient, ports: Ports) -> None:
    async def trade() -> dict[str, int]:
        async with MyClient(ports) as client:
            exchange.post("/api/stage/clep", instrument="+1 XYZ 50C -1 XYZ 55C", quantity=7)
            await client.answer_the_next_auction()
            exchange.post("/api/clock/step", ms=200)
            await client.read_reports()
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": -7, "XYZ 2035-01-19 55C": 7}
    assert exchange.get("/api/auctions")[0]["traded"] == 7


@pytest.mark.parametrize("fault", ["lose-outbound", "garble", "duplicate"])
def test_it_counts_a_fill_once_despite_a_fault(
    exchange: ControlClient, ports: Ports, fault: str
) -> None:
    async def trade() -> dict[str, int]:
        async with MyClient(ports) as client:
            await client.buy(CALL, 10, 110)
            exchange.post("/api/sessions/FIRM1/faults", fault=fault)
            exchange.post(
                "/api/orders", instrument="XYZ 50C", side="sell", quantity=3, price="1.10"
            )
            await client.read_reports()
            return client.position

    assert asyncio.run(trade()) == {"XYZ 2035-01-19 50C": 3}
