"""At every default cap at once, one client fits in the memory that docs/server.md states.

Each kind of thing is measured at its dearest: with the longest values, in the widest characters,
and alone at its price. `python -m pytest -s` prints the figures.
"""

import re
import tracemalloc
from itertools import count
from pathlib import Path

import pytest
from msgspec import msgpack

from benchmarks.member import Sender, limit_order, series, stamp
from benchmarks.scaling import Sink
from config.express import ExpressSettings
from config.sessions import FixSettings
from engine.commands import OpenOrder
from gateway.fix.orders.echo import KEPT_TAGS
from miaxsim.express import QuoteSide
from miaxsim.server import running
from miaxwire.terms import BUY, SELL
from tests.gateway.express.rig import market
from tests.harness import quiet_settings

PAGE = (Path(__file__).parents[2] / "docs" / "server.md").read_text()
STATED = {who: float(n) * 1e9 for n, who in re.findall(r"([\d.]+) GB for one (FIX|express)", PAGE)}
SAMPLE = 400
ROUNDING = 1.15  # what the allocator adds to the sizes that are asked for
BESIDES = 0.5e9  # an idle exchange, and its caches, lists and backlogs, all full
CLASSES = [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": range(50, 61)}]
LONG_VALUES = "".join(f"{tag}={'x' * 256}|" for tag in KEPT_TAGS if tag not in (467, 528))
_names = count()


def wide(length):
    return chr(0x10000 + next(_names)) * length


def cents(n):
    return f"{(5 * n + 300) / 100:.2f}"


def traced(exchange):
    exchange.store.flush()
    return tracemalloc.get_traced_memory()[0]


@pytest.fixture(autouse=True)
def _stop_tracing():
    yield
    tracemalloc.stop()


async def bytes_each(name, exchange, send, room=None, free=None):
    """The first round fills the caches. What `max_open_mb` counts is left out.

    Ids are small beside the buffers that they pass through, so they are measured as they are freed.
    """
    if free:
        free()
    else:
        await send(0)
    counted = room.open_bytes if room else 0
    tracemalloc.start()
    await send(1)
    size = traced(exchange) - (room.open_bytes - counted if room else 0)
    if free:
        free()
        size -= traced(exchange)
    tracemalloc.stop()
    print(f"{name}: {size / SAMPLE:,.0f} bytes")
    return size / SAMPLE * ROUNDING


def in_a_snapshot(orders):
    """Its process has a copy of each open order. The values that it echoes are left out."""
    terms = [one.terms for one in list(orders.values())[:SAMPLE]]
    record = msgpack.encode([OpenOrder(one, one.order_id) for one in terms])
    tracemalloc.start()
    copy = {one.order.order_id: one for one in msgpack.decode(record, type=list[OpenOrder])}
    size = tracemalloc.get_traced_memory()[0] - sum(len(one.echo) for one in terms)
    tracemalloc.stop()
    print(f"in a snapshot: {size / len(copy):,.0f} bytes")
    return size / len(copy) * ROUNDING


def order(n, turn):
    terms = limit_order(wide(30), 1, 999_999, 5 * n + 300, series(50 + turn))
    return f"{terms}76={wide(300)}|58={'x' * 4_096}|{LONG_VALUES}"


def multileg(n, turn):
    legs = "".join(
        f"600=XYZ|608=OP|611=20350119|612={50 + leg + turn}|623=1|624=1|654={leg:0256}|"
        for leg in range(8)
    )
    terms = f"11={wide(30)}|38=999999|40=2|44={cents(n)}|59=0|60={stamp()}|167=MLEG|204=1|"
    return f"{terms}{LONG_VALUES}555=8|{legs}"


def strategy(n, turn):
    """A new one, whose order does not stay."""
    legs = "".join(
        f"600=XYZ|608=OC|611=20350119|612={50 + leg + turn}|623={1 + n // 3**leg % 3}|"
        f"624={1 + leg % 2}|654={leg}|"
        for leg in range(8)
    )
    return f"11=s{turn}.{n}|38=1|40=2|44=-9|59=3|60={stamp()}|167=MLEG|204=1|555=8|{legs}"


def cross(n, turn):
    """It spends three ids, and trades at once."""
    sides = "".join(f"54={side}|11={wide(30)}|78=1|80=1|204=0|9946=M|77=O|" for side in (1, 2))
    return f"548={wide(64)}|549=4|38=1|40=2|44=1|60={stamp()}|{series(52)}552=2|{sides}"


def quote(n, turn):
    sides = f"132={cents(n)}|133={cents(n + SAMPLE)}|134=999999|135=999999|"
    entry = f"299={wide(1)}{'x' * 60}|{series(53 + 4 * turn + n % 4)}{sides}"
    return f"50=M{n // 4}|117=Q|296=1|302=1|311=XYZ|304=1|295=1|{entry}"


@pytest.mark.lenient
async def test_a_fix_session():
    async with running(quiet_settings(classes=CLASSES), http=False) as runtime:
        exchange, sink, sender = runtime.exchange, Sink(), Sender()
        link = exchange.gateway.fix.connect(sink, "127.0.0.1", 1)
        link.receive(sender.logon())
        kept = exchange.gateway.fix.order_entry._open_orders

        def measure(kind, body, taken, free=None):
            async def send(turn):
                for n in range(SAMPLE):
                    link.receive(sender.encode(kind, body(n, turn)))
                    exchange.commit()
                    assert taken in b"".join(sink.written), sink.written
                    sink.written.clear()

            return bytes_each(body.__name__, exchange, send, kept.members["FIRM1"].room, free)

        an_id = await measure("s", cross, b"\x01150=2", kept.start_day) / 3
        an_order = max(
            await measure("D", order, b"\x01150=0"), await measure("AB", multileg, b"\x01150=0")
        )
        an_order += in_a_snapshot(kept.orders)
        a_quote = await measure("i", quote, b"\x01297=0\x0110=")
        a_strategy = await measure("AB", strategy, b"\x01150=0")
        link.lost("done")
    stated = float(re.findall(r"([\d.]+) KB for each \[strategy", PAGE)[0]) * 1e3
    assert 0.75 * stated < a_strategy < stated
    caps = FixSettings()
    total = BESIDES + 2 * caps.max_open_mb * 2**20 * ROUNDING + caps.max_open_orders * an_order
    total += caps.max_client_ids * an_id + caps.max_quotes * a_quote
    print(f"in all: {total / 1e9:.1f} GB")
    assert 0.75 * STATED["FIX"] < total < STATED["FIX"]


async def test_an_express_username():
    ids, caps = count(2**31), ExpressSettings()
    async with market("pearl", classes=CLASSES) as m:

        def measure(name, free=None, **terms):
            async def send(turn):
                for start in range(0, SAMPLE, 25):
                    prices = [{"price": 30_000 + 500 * n} for n in range(start, start + 25)]
                    common = {"product_id": 1 + turn, "size": 999_999, **terms}
                    units = [{"order_id": next(ids), **common, **price} for price in prices]
                    assert await m.maker.units(*units) == [""] * 25
                await m.maker.news()

            return bytes_each(name, m.control.runtime.exchange, send, free=free)

        kept = m.control.runtime.exchange.gateway.express.context.open_orders
        an_id = await measure("id", kept.start_day, time_in_force="I")
        an_order = await measure("MEO order") + in_a_snapshot(kept.orders)
    async with market(classes=CLASSES) as m:

        async def send(turn):
            for n in range(SAMPLE // 4):
                first, bid = 1 + 4 * turn, 5 * n + 300
                sides = [(BUY, bid), (SELL, bid + 5 * SAMPLE)]
                entries = [
                    m.maker.entry(QuoteSide(product_id, *side, 999_999))
                    for product_id in range(first, first + 4)
                    for side in sides
                ]
                response = await m.maker.request("qq", mpid=f"M{n}", entries=entries)
                assert response.statuses == [""] * 8

        a_quote = await bytes_each("MEI quote", m.control.runtime.exchange, send)
    total = BESIDES + caps.max_open_orders * an_order + caps.max_client_ids * an_id
    total += caps.max_quotes * a_quote
    print(f"in all: {total / 1e9:.1f} GB")
    assert 0.75 * STATED["express"] < total < STATED["express"]
