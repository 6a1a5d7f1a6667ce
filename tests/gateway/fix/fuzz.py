"""A seeded fuzzer for the framer and the session rules.

    python -m tests.gateway.fix.fuzz [SECONDS [SEED]]

One gateway lives through the whole run. Two clients send it good, mangled and misnumbered messages,
in pieces, while the clock moves, faults are injected and connections drop. A bystander must be
answered in step throughout.
"""

import contextlib
import gc
import random
import sys
import time
from collections import Counter

import psutil
import structlog

from gateway.errors import SessionError
from gateway.fix.sessions.faults import Fault
from gateway.traffic import REPLAYED, SENT, SPOILT
from tests.gateway.rig import NOW, Bench, echo_session, framed, frames_in, garbled

LIMITS = {"max_message_bytes": 1_024, "max_held_messages": 20, "max_backlog_bytes": 65_536}
NASTY = ["", "0", "-1", "Y", "N", "9" * 30, "1e2", "\xff", "8=FIX.4.2", "00000000-00:00:00", NOW]
TAGS = [0, -1, 7, 8, 9, 10, 16, 21, 34, 35, 36, 43, 49, 52, 78, 95, 96, 97, 108, 122, 141, 555, 999]
ORDERS = [
    "11=A|54=1|44=1.15|18=f o|200=203501|205=5|",
    "11=B|555=2|600=X|623=1|78=1|80=5|600=Y|623=2|58=x|",
    "97=Y|11=C|95=8|96=|10=000||",
    f"11=D|58={'x' * 800}|",
]


class Fuzzer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.seen = Counter()
        sessions = [echo_session(), echo_session("TWIN", reset_on_logon=True), echo_session("CALM")]
        self.bench = Bench(sessions, dialect="lenient", **LIMITS)  # it takes HeartBtInt 0
        for session in self.bench.gateway.fix.sessions.values():
            session.records_resent_messages = True
        self.bystander = self.bench.log_on(member="CALM", heartbeat=0)
        self.clients = [self._connect(), self._connect()]

    def step(self):
        rng, bench = self.rng, self.bench
        slot = rng.randrange(2)
        client, roll = self.clients[slot], rng.random()
        if client.gone or roll < 0.01:
            client.drop()
            bench.clients.remove(client)
            self.clients[slot] = self._connect()
        elif roll < 0.05:
            bench.wait(rng.choice([0.01, 0.5, 1, 3, 35]))
        elif roll < 0.07:
            client.reads = rng.random() < 0.6
            client.read()
        elif roll < 0.10:
            self._operate(bench.gateway.fix.sessions[client.member])
        else:
            data = b"".join(self._message(client) for _ in range(rng.choice([1, 1, 2, 3, 20])))
            cut = rng.randrange(len(data) + 1)
            client.unsent += filter(None, [data[:cut], data[cut:]])
        bench.full = rng.random() < 0.1
        self._check()

    def _connect(self):
        rng = self.rng
        client = self.bench.connect(rng.choice(["FIRM", "TWIN"]))
        reset = rng.random() < 0.3
        if not reset and client.member == "FIRM":
            client.number = self.bench.session.sequence.next_in + rng.choice([0, 0, 0, 2, -1])
        logon = client.encode("A", f"98=0|108={rng.choice([0, 1, 30])}|" + "141=Y|" * reset)
        client.unsent.append(self._mangle(logon) if rng.random() < 0.1 else logon)
        return client

    def _message(self, client):
        rng, sequence = self.rng, self.bench.gateway.fix.sessions[client.member].sequence
        if rng.random() < 0.05:
            client.number = sequence.next_in
        near = client.number + rng.randint(-2, 4)
        back = sequence.next_out - rng.randint(-1, 30)
        self.seen["messages"] += 1
        kind, body = rng.choices(
            [
                ("D", rng.choice(ORDERS)),
                ("1", "112=T|"),
                ("2", f"7={back}|16={rng.choice([0, back + 3, back - 1])}|"),
                ("4", f"123={rng.choice('YYN')}|36={near}|"),
                (rng.choice("03dBjE*"), ""),
                rng.choice([("5", ""), ("A", "98=0|108=1|"), ("A", "98=0|108=1|141=Y|")]),
            ],
            [50, 10, 5, 5, 10, 1],
        )[0]
        roll = rng.random()
        if roll < 0.1:
            frame = client.again(kind, body, sequence.next_in + rng.randint(-1, 2))
        else:
            frame = client.encode(kind, body, near if roll < 0.11 else None)
        return self._mangle(frame) if rng.random() < 0.12 else frame

    def _mangle(self, frame):
        rng = self.rng
        at, how = rng.randrange(len(frame)), rng.randrange(8)
        if how == 0:
            return garbled(frame)
        if how == 1:
            return frame[:at] + rng.randbytes(rng.randint(0, 9)) + frame[at + rng.randint(0, 9) :]
        fields = frame[frame.index(b"\x0135=") + 1 : -8].split(b"\x01")
        at, nasty = rng.randrange(len(fields)), rng.choice(NASTY).encode("latin-1")
        if how == 2:
            del fields[at]
        elif how == 3:
            fields.insert(rng.randrange(len(fields)), fields.pop(at))
        elif how == 4:
            fields[at] = fields[at].partition(b"=")[0] + b"=" + nasty
        elif how == 5:
            fields[at] = fields[at][:-1] + rng.randbytes(1)
        else:
            fields.insert(at + 1, b"%d=%b" % (rng.choice(TAGS), nasty))
        return framed(b"\x01".join(fields) + b"\x01")

    def _operate(self, session):
        rng = self.rng
        with contextlib.suppress(SessionError):
            rng.choices(
                [
                    lambda: session.inject(rng.choice(list(Fault)), 2, rng.choice([0, 0.5])),
                    session.clear_faults,
                    lambda: session.set_numbers(rng.randint(1, 50), rng.randint(1, 50)),
                    lambda: session.resend(rng.randint(1, 50)),
                    session.log_out,
                ],
                [4, 6, 1, 1, 1],
            )[0]()

    def _check(self):
        bench, seen = self.bench, self.seen
        bench.settle()
        self.bystander.send("1", "112=CALM|")
        (answer,) = self.bystander.take_frames()
        assert b"\x0135=0\x0134=%d\x01" % (self.bystander.number - 1) in answer
        for part in bench.traffic:
            for kind, data in zip(part.kinds, part.messages, strict=True):
                if part.session != "CALM" and kind in (SENT, REPLAYED, SPOILT):
                    assert frames_in(data) == [data]
                    assert kind != SENT or data == framed(data[data.index(b"35=") : -7])
                    seen[chr(kind) + data.split(b"\x01", 3)[2].decode()] += 1
                elif part.session != "CALM":
                    seen[chr(kind)] += 1
        bench.traffic.clear()
        for client in self.clients:
            client.inbox.clear()
            status = bench.gateway.fix.sessions[client.member].status()
            assert status.held_messages <= LIMITS["max_held_messages"]
            assert status.backlog_bytes <= 3 * LIMITS["max_backlog_bytes"]
            # Input may wait only for a reason that ends: a backlog, a delay, or an old connection.
            assert client.is_read or client.gone or client.deadline <= bench.time + 10**9
        # The store is not under test, and must not look like growth.
        for (name, epoch), kept in list(bench.stored.items()):
            if len(kept) > 200 or epoch != bench.gateway.fix.sessions[name].sequence.epoch:
                del bench.stored[name, epoch]
        seen["steps"] += 1


def main(seconds=600, seed=1):
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory(), processors=[_no_log])
    fuzzer, start, slowest = Fuzzer(seed), time.monotonic(), 0.0
    for tenth in range(1, 11):
        while time.monotonic() < start + seconds * tenth / 10:
            before = time.process_time()
            fuzzer.step()
            slowest = max(slowest, time.process_time() - before)
        gc.collect()
        megabytes = psutil.Process().memory_info().rss / 2**20
        print(
            f"{time.monotonic() - start:4.0f} s  {fuzzer.seen['messages']:10,} messages  "
            f"{megabytes:.1f} MB  {len(gc.get_objects()):,} objects",
            flush=True,
        )
    print(f"{time.process_time():.0f} s of CPU, slowest step {slowest * 1e3:.0f} ms")
    print(dict(fuzzer.seen.most_common()))


def _no_log(*_):
    raise structlog.DropEvent


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
