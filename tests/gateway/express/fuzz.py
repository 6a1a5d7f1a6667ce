"""Seeded bad input for the express port. A long run: `python -m tests.gateway.express.fuzz 300`."""

import asyncio
import sys
import time
from collections import Counter
from contextlib import AsyncExitStack, suppress
from random import Random

import psutil
import structlog

from gateway.streams.connection import Connection
from miaxsim.control import ControlError
from miaxsim.express.message import build
from miaxwire.express import meo
from miaxwire.express.messages import layouts_of, responses_of
from miaxwire.terms import BUY, SELL
from miaxwire.venues import express_protocol, venue_names
from tests.gateway.express.rig import market
from tests.marketdata.fuzz import damaged
from tests.marketdata.rig import login, packet
from tests.miaxsim.control.rig import VERTICAL_LEGS

ROUNDS_A_DAY = 150
# Each field's likely values. Now and then it gets any value that fits it.
LIKELY = {
    "mpid": ["AAAA", "AAAA", "BBBB"],
    "underlying": ["XYZ", "XYZ", ""],
    "product_id": [1, 1, 3],
    "instrument_id": [0, 1],
    "strategy_id": [1],
    "price": [0, 19_000, 20_000, 20_000, 21_000],
    "size": [0, 1, 5, 5, 10, 999_999],
    "action": "NNNNRCSSDAU",
    "kind": "AAIIOS",
    "side": "BBBAASSN",
    "simple": "YNQS",
    "complex": "YN",
    "scope": "ADSP",
    "event_id": [0, 0, 1, 2],
    "percentage": [1, 105, 65_535],
    "period_ms": [100, 15_000],
    "slap_codes": [0, 0, 0, 1, 3],
    "handling": [0, 0, 1],
    "time_in_force": "DDDI",
    "instruction": "RRRRSP",
    "origin": "4444015",
    "protection_ticks": [-1, -1, 3],
    "position": "NNNO",
    "cover": "NNNU",
    **dict.fromkeys(("id", "order_id", "target_id"), range(30)),
}


class Link:
    def __init__(self):
        self.packets, self.closed, self.full, self._partial = [], False, False, b""

    def write(self, data):
        data, start = self._partial + data, 0
        while (end := start + 2 + int.from_bytes(data[start : start + 2], "little")) <= len(data):
            self.packets.append(data[start + 2 : end])
            start = end
        self._partial = data[start:]

    def is_full(self):
        return self.full

    def close(self):
        self.closed = True

    abort = close

    def pump_soon(self, *_):
        pass

    set_reading = pump_soon


def values(random, fields):
    def value(field):
        if random.random() > 0.02:
            return random.choice(LIKELY.get(field.name) or ["" if field.is_text else 0])
        if field.is_text:
            return "".join(chr(random.randrange(1, 127)) for _ in range(field.size))
        bits = 8 * field.size
        return random.choice([0, 2**bits - 1, random.getrandbits(bits)]) - (
            2 ** (bits - 1) if field.is_signed else 0
        )

    return {field.name: value(field) for field in fields if field.name not in ("", "count")}


def a_request(random, venue):
    bulk = ["lm"] * 12 if venue == "pearl" else ["qq", "qq", "eq", "ce", "PC"] * 3
    layout = layouts_of(venue)[random.choice([*responses_of(venue), *bulk])]
    fields, count = values(random, layout.fields), random.choice([1, 1, 2, 4, 4, 0, 25, 51])
    if layout is meo.BULK_ORDERS:
        units = random.choices(list(meo.UNITS.values()), k=count)
        fields["entries"] = [{"unit": one.letter, **values(random, one.fields)} for one in units]
    elif layout.leg:
        fields["entries"] = [values(random, layout.leg) for _ in range(count)]
    return build(layout, fields, {})


def a_packet(random, venue):
    if random.random() < 0.96:
        request = a_request(random, venue)
        return packet(b"U", damaged(random, request) if random.random() < 0.1 else request)
    return random.choice(
        [
            login(express_protocol(venue).encode()),
            packet(b"1") * random.choice([1, 400]),
            packet(b"T", random.randbytes(random.choice([0, 9, 65_534]))),
            packet(random.choice([b"X", b"A", b"U"]), random.randbytes(random.randrange(20))),
            packet(random.randbytes(1), random.randbytes(random.randrange(40))),
            random.randbytes(random.randrange(60)),
        ]
    )


def play(opened, random, seen):
    """Play one connection to its end."""
    exchange, venue, link = opened.control.runtime.exchange, opened.venue, Link()
    connection = Connection(exchange.gateway.express, link, "127.0.0.1", 1)
    connection.open()
    wanted, name = random.choice([0] * 8 + [1, 5, 2**64 - 1]), b"U%d" % random.randrange(3)
    opening = login(express_protocol(venue).encode(), wanted, user=name)
    packets = [a_packet(random, venue) for _ in range(random.randrange(30))]
    data, start = b"".join([damaged(random, opening), *packets]), 0
    while start < len(data) and not connection.ended:
        end = start + random.choice([1, 7, 38, 500, 70_000])
        connection.receive(data[start:end])
        start, link.full = end, random.random() < 0.05
        exchange.commit()
        connection.pump()
    link.full = False
    for seconds in (0,) * 12 + (31, 31, 31):
        exchange.commit()
        connection.pump()
        connection.tick(seconds)
    exchange.commit()
    assert link.closed and connection.ended, "a silent connection must end"
    assert "internal error" not in opened.causes() + str(opened.control.express.all())
    numbers = [int.from_bytes(one[1:9], "little") for one in link.packets if one[:1] == b"S"]
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers)) if numbers else ())
    seen.update(connections=1, bytes=min(start, len(data)))
    seen.update(one[9:11].decode() for one in link.packets if one[:1] == b"S")
    seen.update(one[1:3].decode() for one in link.packets if one[:1] == b"U")


async def stir(opened, random):
    """A FIX member trades on meanwhile, which shows that the exchange still serves."""
    await opened.order(random.choice((BUY, SELL)), 5, 200)
    if opened.venue != "pearl":
        side = random.choice((BUY, SELL))
        await opened.order(side, 5, 200, VERTICAL_LEGS, auction_on_arrival=True)
    day = opened.control.day
    with suppress(ControlError):
        random.choice([day.halt, day.resume, day.resume, *[lambda: day.step(60)] * 5])()
    await opened.maker.news()


async def fuzz(seed, rounds):
    random, seen = Random(seed), Counter()
    async with AsyncExitStack() as stack:
        tables = {"express_server": {"max_guests": 40}, "store": {"keep_days": 1}}
        markets = [await stack.enter_async_context(market(one, **tables)) for one in venue_names()]
        for number, _ in enumerate(rounds, 1):
            opened = random.choice(markets)
            play(opened, random, seen)
            await stir(opened, random)
            for one in markets if number % ROUNDS_A_DAY == 0 else ():
                one.control.day.roll()
                await one.firm.log_out()
                await one.firm.log_on(reset=True)
                await one.maker.log_in()
    return seen


def main(seconds):
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory(), processors=[lambda *_: ""])
    started, memory = time.monotonic(), {}

    def rounds():
        while (elapsed := time.monotonic() - started) < seconds:
            if (tenth := int(10 * elapsed / seconds)) not in memory:
                memory[tenth] = round(psutil.Process().memory_info().rss / 2**20, 1)
            yield

    seen = asyncio.run(fuzz(1, rounds()))
    print(f"{time.process_time():.0f} s of CPU;", dict(seen.most_common()))
    print("MiB resident at each tenth of the run:", *memory.values())


if __name__ == "__main__":
    main(float(sys.argv[1]))
