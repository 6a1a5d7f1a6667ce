"""The Last Value Refresh Service (ToM 3.2.2): the state of one kind, as it is now."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import chain, repeat

from marketdata.publishing.orders import Orders
from marketdata.publishing.tops import Tops
from marketdata.streams.stream import Stream
from miaxwire.feeds.layouts import SYSTEM_TIME
from miaxwire.sesm import sesm
from miaxwire.terms import SECOND

# A sequence number and its message
Reply = tuple[int, bytes]


def refresh(stream: Stream, kind: str, now: int, tops: Tops, orders: Orders) -> Iterator[Reply]:
    """The time comes first, and every reply's nanoseconds go with it."""
    seconds, nanoseconds = divmod(max(now, stream.clock.time), SECOND)
    stamp = nanoseconds.to_bytes(4, "little")
    replies: Iterable[Reply]
    if kind == "O":  # PLF 3.2.2.2
        state = (message for _, message in chain(*[_latest(stream, part) for part in "SPU"]))
        replies = zip(repeat(stream.sequence), chain(state, orders.snapshot(stream)), strict=False)
    else:
        replies = tops.snapshot(stream) if kind in "QT" else _latest(stream, kind)
    clock = stream.sequence, SYSTEM_TIME.encode({"seconds": seconds & 0xFFFF_FFFF})
    return chain([clock], ((n, message[:1] + stamp + message[5:]) for n, message in replies))


def _latest(stream: Stream, kind: str) -> Iterator[Reply]:
    frames = sorted(stream.latest[kind].values(), key=sesm.sequence_of)
    replies = zip(map(sesm.sequence_of, frames), map(sesm.message_of, frames), strict=True)
    if kind != "P":
        return replies
    return merge(replies, *[run.messages() for run in stream.listings.values()])
