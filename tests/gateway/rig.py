"""A gateway with no sockets: a hand-moved wall clock, a store in a dict, and scripted clients."""

import time
from collections import defaultdict
from datetime import date
from pathlib import Path

import simplefix

from engine.directory import Directory
from engine.ids import Ids
from gateway.backend import Surroundings
from gateway.fix.sessions.context import NEVER
from gateway.gateway import Gateway
from gateway.traffic import SENT, WITHHELD
from miaxwire.serving.findings import Findings
from miaxwire.terms import SECOND
from tests.harness import quiet_settings

ECHO_XML = Path(__file__).with_name("fix") / "echo.xml"
START = 2_000_000_000 * SECOND  # 20330518-03:33:20
NOW = "20330518-03:33:20"


def wire(text):
    return text.replace("|", "\x01").encode("latin-1")


def framed(body, begin=b"FIX.4.2"):
    """Frame a body the plain way, apart from the code under test."""
    body = wire(body) if isinstance(body, str) else body
    data = b"8=%b\x019=%d\x01%b" % (begin, len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def garbled(frame):
    return frame[:-4] + b"%03d\x01" % ((int(frame[-4:-1]) + 7) % 256)


def frames_in(data):
    frames, start = [], 0
    while start < len(data):
        body = data.index(b"\x0135=", start) + 1
        end = body + int(data[start + len(b"8=FIX.4.2\x019=") : body - 1]) + 7
        frames.append(data[start:end])
        start = end
    return frames


def fields_of(frame):
    """Check a frame's length and checksum, and have simplefix read it."""
    assert frame == framed(frame[frame.index(b"\x0135=") + 1 : -7])
    parser = simplefix.FixParser()
    parser.append_buffer(frame)
    return {int(tag): value.decode("latin-1") for tag, value in parser.get_message().pairs}


def echo_session(member="FIRM", **keys):
    return {"member": member, "role": "echo", "dictionary": str(ECHO_XML), **keys}


class Bench:
    """Plays the exchange around a gateway: its `Backend`, its store and its event loop."""

    def __init__(self, sessions=None, numbers=None, **fix):
        self.time = START
        self.ids = Ids()
        self.directory = Directory({})
        self.findings = Findings()
        self.directory.trade_date = date(2033, 5, 17)
        self.busy = {}
        self.full = False
        self.stored = defaultdict(dict)
        self.traffic = []
        self.clients = []
        self._commit_asked = False
        sessions = [echo_session()] if sessions is None else sessions
        settings = quiet_settings(sessions=sessions, fix=fix)
        around = Surroundings(
            settings, self, self.findings, self.sent, lambda *_: ([], []), clock=lambda: self.time
        )
        self.gateway = Gateway(around, numbers or {})
        self.session = self.gateway.fix.sessions.get("FIRM")

    def now(self):
        return self.time

    def run(self):
        pass

    def serve(self, take_input):
        take_input(not self.full)

    def commit_soon(self):
        self._commit_asked = True

    def sent(self, session, epoch, first, last):
        kept = self.stored[session, epoch]
        return iter([(number, kept[number]) for number in sorted(kept) if first <= number <= last])

    def commit(self):
        self._commit_asked = False
        for part in self.gateway.take_traffic():
            self.traffic.append(part)
            entries = zip(part.kinds, part.messages, strict=True)
            numbered = [data for kind, data in entries if kind in (SENT, WITHHELD)]
            kept = self.stored[part.session, part.epoch]
            for number, data in enumerate(numbered, part.next_out - len(numbered)):
                assert number not in kept and b"\x0134=%d\x01" % number in data
                kept[number] = data
        self.gateway.release()

    def turn(self):
        """One turn of the loop. Returns whether anything was left to do."""
        busy = self._commit_asked
        if busy:
            self.commit()
        return any([client.take_turn() for client in self.clients]) or busy  # noqa: C419

    def settle(self):
        for _ in range(10_000):
            if not self.turn():
                return
        raise AssertionError("the gateway never came to rest")

    def wait(self, seconds):
        self.settle()
        end = self.time + round(seconds * SECOND)
        while (due := min((c.deadline for c in self.clients), default=NEVER)) <= end:
            self.time = max(self.time, due)
            self.settle()
        self.time = end

    def connect(self, member="FIRM", exchange="MIAX", host="127.0.0.1", number=1):
        self.clients.append(Client(self, member, exchange, host, number))
        return self.clients[-1]

    def log_on(self, extra="", heartbeat=30, **keys):
        client = self.connect(**keys)
        client.send("A", f"98=0|108={heartbeat}|{extra}")
        client.expect("35=A")
        return client

    def kinds(self):
        return b"".join(part.kinds for part in self.traffic).decode()


class Client:
    """The far end of one connection. It is also the gateway's `Wire`."""

    def __init__(self, bench, member, exchange, host, number):
        self.bench, self.member, self.exchange, self.number = bench, member, exchange, number
        self.deadline = NEVER
        self.reads = True  # False: what is written piles up as backlog
        self.is_read = True
        self.closing = self.aborted = self.gone = self._soon = False
        self.inbox, self.unread, self.unsent = bytearray(), bytearray(), []
        self.writes = 0
        self.connection = bench.gateway.fix.connect(self, host, 5000)

    def encode(self, kind, body="", number=None, sent=None):
        if number is None:
            number, self.number = self.number, self.number + 1
        sent = sent or time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(self.bench.time // SECOND))
        return framed(f"35={kind}|34={number}|49={self.member}|52={sent}|56={self.exchange}|{body}")

    def again(self, kind, body, number):
        return self.encode(kind, f"43=Y|122={NOW}|{body}", number)

    def send(self, kind, body="", number=None, sent=None):
        self.send_bytes(self.encode(kind, body, number, sent))

    def send_bytes(self, data):
        self.unsent.append(data)
        self.bench.settle()

    def take_frames(self):
        self.bench.settle()
        frames = frames_in(bytes(self.inbox))
        self.inbox.clear()
        return frames

    def expect(self, *wanted):
        """Take all that has come. Each message must hold the fields given for it."""
        got = [fields_of(frame) for frame in self.take_frames()]
        assert len(got) == len(wanted), got
        for text, message in zip(wanted, got, strict=True):
            for tag, value in (field.split("=", 1) for field in text.split("|")):
                found = message.get(int(tag), "")
                assert value in found if tag == "58" else value == found, (text, message)
        return got

    def expect_logout(self, text, *before):
        self.expect(*before, f"35=5|58={text}")
        assert self.gone

    def drop(self):
        self.aborted = True
        self.bench.settle()

    def read(self, size=None):
        """Take some of the backlog."""
        self.inbox += self.unread[:size]
        del self.unread[:size]
        if not self.unread and self.connection.send_queue.congested:
            self.connection.send_queue.drained()

    def take_turn(self):
        if self.gone:
            return False
        if self.aborted or (self.closing and not self.unread):
            self.gone, self.deadline = True, NEVER
            self.connection.lost("the client hung up")
        elif self._soon or self.deadline <= self.bench.time:
            if self.deadline <= self.bench.time:
                self.deadline = NEVER
            self._soon = False
            self.connection.wake()
        elif self.unsent and self.is_read:
            self.connection.receive(self.unsent.pop(0))
        else:
            return False
        return True

    def write(self, data):
        assert not self.closing
        self.writes += 1
        self.unread += data
        if self.reads:
            self.read()
        elif len(self.unread) > 16_384:
            self.connection.send_queue.congested = True

    def backlog(self):
        return len(self.unread)

    def set_reading(self, reading):
        self.is_read = reading

    def close(self):
        self.closing = True

    def abort(self):
        self.aborted = True

    def wake_soon(self):
        self._soon = True

    def wake_at(self, deadline):
        self.deadline = min(self.deadline, deadline)
