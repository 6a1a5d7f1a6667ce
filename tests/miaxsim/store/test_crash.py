"""Kill the exchange while members trade, and reconcile from the members' side alone.

MIAXSIM_CRASH_ROUNDS sets the number of kills.
"""

import asyncio
import os
import random
import resource
from collections import Counter
from contextlib import suppress
from datetime import date

import httpx
import pytest

from miaxsim.client import ClientError, Order, OrderLeg, new_order
from miaxwire.prices import format_price, parse_price
from miaxwire.terms import BUY, SELL, Contract, TimeInForce
from tests.forked import forking
from tests.gateway.express.crashing import Quoter
from tests.harness import QUIET_MARKET, served
from tests.reconciling import Trader, faults_of, one_sided_trades

ROUNDS = int(os.environ.get("MIAXSIM_CRASH_ROUNDS", "6"))
CALL, HIGH_CALL = (Contract("XYZ", False, date(2035, 1, 19), k) for k in (500_000, 550_000))
SPREAD = (OrderLeg(CALL, BUY), OrderLeg(HIGH_CALL, SELL))
MARKETS = [(CALL, 200), (HIGH_CALL, 100), (CALL, 200), (HIGH_CALL, 100), (SPREAD, 100)]
CONFIG = """
complex.auction_ms = 40
complex.auction_gap_ms = 0
routing.timer_ms = 10
store.snapshot_mb = 1
store.keep_days = 10_000
""" + QUIET_MARKET.replace("[market]", "[market]\ndate = 2020-01-03")
SESSIONS = "".join(f'[[sessions]]\nmember = "FIRM{n}"\n' for n in range(4))
SESSIONS += '[[sessions]]\nmember = "MMAA"\nrole = "drop-copy"\n'
MUST_BE_SEEN = {
    "fills over MEI",
    "complex fills",
    "routed fills",
    "auction fills",
    "auction orders ended by a kill",
    "expiries",
}


def traders(count):
    return [Trader(f"FIRM{n}", lambda: MARKETS) for n in range(count)]


def reports_so_far(members):
    return sum(len(member.execution_ids) for member in members)


async def prepare(api, rng):
    if (await api.get("/status")).json()["classes"][0]["phase"] == "closed":
        await api.post("/day/roll")  # the last kill fell in the middle of one
    await api.post("/away/fills", json={"delay_ms": rng.choice((0, 30, 1_000)), "fill_percent": 70})
    for series, middle in MARKETS[:2]:
        bid, offer = format_price(middle - 1), format_price(middle + 1)
        quote = {"series": str(series), "bid": bid, "offer": offer}
        await api.post("/away/quotes", json={**quote, "bid_size": 60, "offer_size": 60})


async def answer_auctions(api, responder):
    with suppress(httpx.TransportError, ClientError):
        for _ in range(2):
            await asyncio.sleep(0.025)
            for auction in (await api.get("/auctions?limit=2")).json():
                if auction["outcome"] == "running" and responder.logged_on:
                    responder.send(response_to(auction, responder.new_name()))


async def roll(api):
    with suppress(httpx.TransportError):
        await api.post("/day/roll")


def response_to(auction, name):
    instrument = {0: SPREAD, 1: CALL, 3: HIGH_CALL}[auction["product_id"]]
    side, price = SELL if auction["side"] == "buy" else BUY, parse_price(auction["price"])
    order = Order(name, instrument, side, 5, price, TimeInForce.AOC, event_id=auction["event_id"])
    return new_order(order)


async def reconcile(members, port, maker=None):
    await asyncio.gather(*(member.rejoin(port) for member in members))
    for member in members:
        await member.cancel_everything()
    for member in members:
        await member.ask_for_all_again()
    if maker:
        members = [*members, await maker.reconcile(port)]
    assert faults_of(members) + one_sided_trades(members) == []
    assert all(member.fills for member in members)


@pytest.mark.timeout(300 + 20 * ROUNDS)
async def test_nothing_is_lost_or_doubled_by_sigkill(tmp_path):
    rng, members, kills, seen = random.Random(9), traders(4), 0, Counter()
    maker = Quoter("MMAA", {1: 200, 3: 100})
    async with (
        forking(tmp_path, CONFIG + SESSIONS) as exchange,
        httpx.AsyncClient(trust_env=False, verify=False, timeout=None) as api,
    ):
        while kills < ROUNDS or not set(seen) >= MUST_BE_SEEN:
            assert kills < ROUNDS + 100, seen
            kills += 1
            await exchange.start()
            if kills % 5 == 2:
                await asyncio.sleep(rng.uniform(0, 0.15))
                await exchange.kill()  # most likely while it starts
                continue
            ports = await exchange.ports()
            api.base_url = f"http://127.0.0.1:{ports['http']}/api"
            await prepare(api, rng)
            await maker.join(ports)
            busy = asyncio.gather(
                answer_auctions(api, members[0]),
                maker.trade(0.03),
                *(member.trade(ports["fix"], 0.02) for member in members),
            )
            enough = reports_so_far(members) + rng.randint(1, 100)
            while reports_so_far(members) < enough and not busy.done():
                await asyncio.sleep(0.01)
            if kills % 3 == 0:
                rolling = asyncio.create_task(roll(api))
                await asyncio.wait([rolling], timeout=rng.choice((0.005, 0.02, None)))
                busy = asyncio.gather(busy, rolling)
            await exchange.kill()
            await busy
            seen = sum((member.seen for member in members), Counter())
            seen += Counter({"fills over MEI": len(maker.sizes)})
            assert [fault for member in members for fault in member.faults] == []
        await exchange.start()
        await reconcile(members, (await exchange.ports())["fix"], maker)
    log = (tmp_path / "log").read_text()
    assert "Traceback" not in log
    assert "damaged" not in log
    orders, fills = (sum(len(getattr(m, kept)) for m in members) for kept in ("order_ids", "fills"))
    print(f"{kills:,} kills, {orders:,} orders and {fills:,} fills reconciled; {dict(seen)}")


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
async def test_a_full_disk_stops_trading_and_loses_nothing_acknowledged(tmp_path):
    members = traders(2)
    with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
        resource.prlimit(exchange.process.pid, resource.RLIMIT_FSIZE, (1 << 19, 1 << 19))
        await asyncio.gather(*(member.trade(exchange.ports["fix"], 0.005) for member in members))
        assert exchange.process.wait(60) == 1
    log = exchange.log.read_text()
    assert "error: trading stopped: cannot write to" in log
    assert "Traceback" not in log
    with served(tmp_path, CONFIG, "--data-dir", tmp_path / "data") as exchange:
        await reconcile(members, exchange.ports["fix"])
