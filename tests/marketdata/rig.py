"""A publisher fed by hand, and SesM written and read from the specification's offsets alone."""

import asyncio
import socket
import struct
from contextlib import ExitStack
from datetime import date

from engine.commands import NewOrder
from engine.events import Accepted, Booked, DayStarted, TopOfMarket
from marketdata.publishing.publisher import Publisher
from marketdata.streams.visits import Visit
from miaxwire.feeds.layouts import layouts_of
from miaxwire.serving.findings import Findings
from miaxwire.terms import BUY, SECOND, Contract, MarketState
from tests.harness import quiet_settings

HOST = "127.0.0.1"
SECONDS = 0x7A5B_4C3D
NANOS = 0x0102_0304
NOW = SECONDS * SECOND + NANOS
TODAY = date(2035, 1, 2)
CONTRACTS = {
    1: Contract("XYZ", False, date(2035, 1, 19), 500_000),
    2: Contract("XYZ", True, date(2035, 1, 19), 500_000),
    3: Contract("XYZ", False, date(2037, 1, 16), 552_500),
}


class Feeds:
    def __init__(self, venue="miax", run_number=1, edition=2019, **feeds):
        self.now = NOW
        self.publisher = Publisher(
            quiet_settings(venue, edition=edition, feeds=feeds),
            run_number,
            lambda: self.now,
            Findings(),
        )
        self.publish(DayStarted(NOW, "XYZ", TODAY, CONTRACTS))

    def publish(self, *events):
        self.publisher.publish(list(events))

    def sequence(self, feed):
        return self.publisher.streams[feed].sequence

    def history(self, feed, first=1):
        return history_of(self.publisher.streams[feed], first)

    def raw(self, feed, *events):
        """Publish, and return the messages that it added to one feed."""
        first = self.sequence(feed) + 1
        self.publish(*events)
        return [body[8:] for _, body in packets(self.history(feed, first))]

    def seen(self, feed, fields, *events):
        """As `raw`, but each message is its type and those of the named fields that it has."""
        first = self.sequence(feed) + 1
        self.publish(*events)
        return rows_of(self.publisher.streams[feed], first, fields)

    def connect(self, service, users=None):
        link = FakeLink()
        visit = Visit(1, "port", "peer", 0)
        link.connection = service(self.publisher, link, visit, set() if users is None else users)
        return link


class FakeLink:
    def __init__(self):
        self.written = b""
        self.full = self.closed = self.pump_asked = False
        self.connection = None

    def write(self, data):
        assert not self.closed
        self.written += data

    def is_full(self):
        return self.full

    def pump_soon(self):
        self.pump_asked = True

    def close(self):
        self.closed = True

    abort = close

    def send(self, data):
        self.connection.receive(data)
        return self.take()

    def take(self):
        """Let any transfer run as far as it can, and return the packets written since last time."""
        while self.pump_asked:
            self.pump_asked = False
            self.connection.pump()
        written, self.written = self.written, b""
        return packets(written)


def history_of(stream, first=1):
    data = b""
    while first <= stream.sequence:
        frames, first = stream.history.read(first, stream.sequence)
        data += frames
    return data


def rows_of(stream, first, fields):
    rows, layouts = [], layouts_of(stream.name)
    for _, body in packets(history_of(stream, first)):
        values = layouts[chr(body[8])].decode(body[8:])
        rows.append((chr(body[8]), *(values[n] for n in fields.split() if n in values)))
    return rows


def packets(data):
    """Return (type, body) for each SesM packet. None may be partial."""
    found, start = [], 0
    while start < len(data):
        end = start + 2 + struct.unpack_from("<H", data, start)[0]
        found.append((chr(data[start + 2]), data[start + 3 : end]))
        start = end
    assert start == len(data)
    return found


def numbers(found):
    return [int.from_bytes(body[:8], "little") for kind, body in found if kind == "S"]


def kinds(found):
    return "".join(kind for kind, _ in found)


def packet(kind, body=b""):
    return struct.pack("<H", 1 + len(body)) + kind + body


def login(protocol=b"TOM2.5", wanted=0, session=0, user=b"USER1", computer=b"PC1", version=b"1.1"):
    names = version.ljust(5) + user.ljust(5) + computer.ljust(8) + protocol.ljust(8)
    return packet(b"L", names + struct.pack("<BQ", session, wanted))


def retransmit(first, last):
    return packet(b"A", struct.pack("<QQ", first, last))


def order(order_id=7, side=BUY, quantity=10, price=125, product_id=1, **terms):
    return NewOrder(order_id, "FIRM1", "ABCD", "c1", product_id, side, quantity, price, **terms)


def rests(new, strategy_id=0, is_reversed=False):
    return (
        Accepted(NOW, new, 1, strategy_id, is_reversed),
        Booked(NOW, new.order_id, new.price, new.price),
    )


def top(bid=(0, 0, 0), offer=(0, 0, 0), state=MarketState.REGULAR, product_id=1, strategy_id=0):
    return TopOfMarket(NOW, 0 if strategy_id else product_id, strategy_id, *bid, *offer, state)


def quotes(count, start=0):
    """Events that make one ToM message each."""
    return [top((100, 1 + number % 60_000, 0)) for number in range(start, start + count)]


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.005)


def free_udp_lines(count):
    """Return addresses that nothing listens on."""
    with ExitStack() as stack:
        lines = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for line in lines:
            line.bind((HOST, 0))
        return [line.getsockname() for line in lines]
