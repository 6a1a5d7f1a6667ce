"""Seeded abuse of the SesM reader. For a long run: `python -m tests.marketdata.fuzz SECONDS`."""

import sys
import time
from collections import Counter
from random import Random

import psutil
import structlog

from marketdata.serving.gapfill import GapFillConnection
from marketdata.serving.live import LiveConnection
from tests.marketdata.rig import Feeds, kinds, login, packet, quotes, retransmit

CHANNELS = (b"TOM/?", b"TOM/2", b"TOM/99")


def a_login(random, last):
    protocol = random.choice([b"TOM2.5"] * 5 + [b"AISX", b"PLF1.2", b"MOR", b"", *CHANNELS])
    wanted = random.choice([0, 0, 0, 1, last, last + 1, last + 2, max(last - 300, 0), 2**64 - 1])
    return login(protocol, wanted, random.choice([0, 0, 1, 1, 9]))


def a_packet(random, last):
    near = max(last - random.randrange(500), 0)
    return random.choice(
        [
            a_login(random, last),
            packet(b"1") * random.choice([1, 1, 1, 400]),
            packet(b"T", random.randbytes(random.choice([0, 9, 65_534]))),
            packet(b"X", random.randbytes(random.randrange(4))),
            retransmit(near, random.choice([0, near, last, 2**64 - 1])),
            packet(b"U", b"R" + bytes([random.choice(b"PUSCQTOA?")])),
            packet(random.randbytes(1), random.randbytes(random.randrange(40))),
            random.randbytes(random.randrange(60)),
        ]
    )


def damaged(random, data):
    data = bytearray(data)
    for _ in range(random.choice([0, 0, 0, 1, 3])):
        start = random.randrange(min(len(data), 120) + 1)
        data[start : start + random.randrange(3)] = random.randbytes(random.randrange(3))
    return bytes(data)


def abuse(feeds, random):
    """Play one connection to its end. Returns how it ended, and how many bytes it was sent."""
    link = feeds.connect(random.choice([LiveConnection, GapFillConnection]))
    connection, last = link.connection, feeds.sequence("TOM")
    opening = a_login(random, last) if random.random() < 0.85 else b""
    data = damaged(
        random, opening + b"".join(a_packet(random, last) for _ in range(random.randrange(5)))
    )
    start = 0
    while start < len(data) and not link.closed:
        end = start + random.choice([1, 2, 7, 38, 500, 70_000])
        connection.receive(data[start:end])
        start = end
        assert len(connection._splitter.partial) <= 65_536
        if random.random() < 0.2:
            link.full = random.random() < 0.3
            feeds.publish(*quotes(random.randrange(9), random.randrange(999)))
            connection.tick(random.random())
            connection.pump()
    link.full, link.pump_asked = False, True
    answer = link.take()
    connection.tick(31)
    connection.receive(data)
    assert link.closed and connection.visit.ended, "a silent connection must end"
    assert set(kinds(answer + link.take())) <= set("RSUCG0")
    assert not any(stream.subscribers for stream in feeds.publisher.streams.values())
    return connection.visit.ended, start


def fuzz(seed, rounds):
    random, endings, size = Random(seed), Counter(), 0
    markets = [Feeds(venue, history_mb=1, channels=2) for venue in ("miax", "pearl")]
    for _ in rounds:
        ending, sent = abuse(random.choice(markets), random)
        endings[" ".join(word for word in ending.split() if word.isalpha())] += 1
        size += sent
    return endings, size


def main(seconds):
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory(), processors=[lambda *_: ""])
    started, memory = time.monotonic(), {}

    def rounds():
        while (elapsed := time.monotonic() - started) < seconds:
            if (tenth := int(10 * elapsed / seconds)) not in memory:
                memory[tenth] = round(psutil.Process().memory_info().rss / 2**20, 1)
            yield

    endings, size = fuzz(1, rounds())
    print(f"{endings.total():,} connections, {size:,} bytes, {time.process_time():.0f} s of CPU")
    print("MiB resident at each tenth of the run:", *memory.values())
    for ending, count in endings.most_common():
        print(f"{count:>10,}  {ending}")


if __name__ == "__main__":
    main(float(sys.argv[1]))
