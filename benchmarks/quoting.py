"""Quote sides a second over MEI, against the orders a second of the race's baseline.

One market maker sends 5,000 bulk quotes of 50 sides, as fast as the socket takes them, over 1,000
series. Every side is a new price, so each changes the top of the market. Nothing trades. One
subscriber reads ToM, and the time runs until both have had everything.
"""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from benchmarks import race
from benchmarks.rivals import built, exchange, medians
from miaxwire.express import mei
from miaxwire.express.codes import MOST_QUOTES
from miaxwire.feeds import layouts
from miaxwire.prices import PER_CENT
from miaxwire.sesm import sesm
from miaxwire.venues import express_protocol

ROUNDS, BULKS, SERIES = 3, 5_000, 1_000
MARKET = f"""
[market]
simulate = false
start = "open"

[[classes]]
symbol = "XYZ"
expiries = [2035-01-19]
strikes = {{from = 1, to = {SERIES // 2}, step = 1}}
"""
ONE_SIDE = layouts.BID[0], layouts.OFFER[0]


def bulk(number: int) -> bytes:
    entries = []
    for side in range(number * MOST_QUOTES, (number + 1) * MOST_QUOTES):
        visit, place = divmod(side, 2 * SERIES)
        cents = (150 if place % 2 else 100) + visit % 20
        fields = 1 + place // 2, cents * PER_CENT, 10, b"A" if place % 2 else b"B", 0
        entries.append(mei.BULK_QUOTE.pack_leg(*fields))
    head = mei.BULK_QUOTE.pack(b"qq", number + 1, b"MM01", 0, MOST_QUOTES)
    return sesm.packet(sesm.UNSEQUENCED, head + b"".join(entries))


def logged_in(port: int, protocol: str) -> socket.socket:
    link = socket.create_connection(("127.0.0.1", port), 60)
    link.sendall(sesm.login(protocol, username="MM01", computer_id="BENCH"))
    reply = link.recv(3 + sesm.LOGIN_REPLY_BODY.size, socket.MSG_WAITALL)
    if reply[3:4] != sesm.ACCEPTED.encode():
        raise SystemExit(f"the login to {protocol} was refused: {reply!r}")
    return link


def read(link: socket.socket, size: int) -> bytes:
    """At least so many bytes. They are looked at later, so as to take no time from the exchange."""
    chunks = []
    while size > 0:
        chunks.append(link.recv(1 << 20))
        size -= len(chunks[-1])
        if not chunks[-1]:
            raise ConnectionError("the exchange hung up")
    return b"".join(chunks)


def messages(link: socket.socket, data: bytes, start: int, codes: list[bytes]) -> list[bytes]:
    """Read on for a moment, and return the packets of some types."""
    link.settimeout(0.2)
    with suppress(TimeoutError):
        while True:
            data += read(link, 1)
    return [p for p in sesm.split(data) if p[start : start + len(codes[0])] in codes]


def our_turn() -> list[float]:
    data, sides = b"".join(map(bulk, range(BULKS))), BULKS * MOST_QUOTES
    reply_size = 3 + mei.BULK_REPLY.size + MOST_QUOTES * mei.BULK_REPLY.leg_size
    with (
        exchange(MARKET) as server,
        logged_in(server.ports["express"], express_protocol("miax")) as maker,
        logged_in(server.ports["feed"], "TOM") as feed,
        ThreadPoolExecutor(2) as pool,
    ):
        start = time.perf_counter()
        threading.Thread(target=maker.sendall, args=(data,), daemon=True).start()
        reads = [
            pool.submit(read, maker, BULKS * reply_size),
            pool.submit(read, feed, sides * (2 + ONE_SIDE[0].length)),
        ]
        answers, published = (each.result() for each in reads)
        seconds = time.perf_counter() - start
        replies = [mei.BULK_REPLY.unpack(p[3:]) for p in messages(maker, answers, 3, [b"QR"])]
        tops = messages(feed, published, 11, [layout.code for layout in ONE_SIDE])
    accepted = sum(entries - rejected for *_, entries, rejected, _ in replies)
    if (accepted, len(tops)) != (sides, sides):
        raise SystemExit(f"of {sides:,} sides, {accepted:,} were accepted and {len(tops):,} shown")
    return [sides / seconds]


def main() -> None:
    with built() as program:
        results = medians(ROUNDS, {"theirs": lambda: race.their_turn(program), "ours": our_turn})
    theirs, ours = results["theirs"][0], results["ours"][0]
    print(f"baseline {theirs:9,.0f} orders/s")
    print(f"miax     {ours:9,.0f} sides/s ({ours / theirs:.1f}x)")


if __name__ == "__main__":
    main()
