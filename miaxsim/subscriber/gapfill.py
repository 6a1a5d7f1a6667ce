"""Requests to the gap-fill port. Each has a connection of its own, with no heartbeats."""

from collections.abc import AsyncGenerator

from miaxsim.subscriber.link import FeedError, Login, connect, farewell
from miaxwire.sesm import sesm

# A sequence number and its message
Numbered = tuple[int, bytes]

_PATIENCE = 30


async def refresh(login: Login, port: int, kind: str, session: int = 0) -> list[Numbered]:
    """Return the current state of one kind. The first message is the time."""
    replies: list[Numbered] = []
    complete = False
    async for packets in ask(login, port, sesm.refresh_request(kind), session):
        for packet in packets:
            if packet[2:4] == sesm.UNSEQUENCED + sesm.REFRESH:
                replies.append((int.from_bytes(packet[4:12], "little"), packet[12:]))
            complete |= packet[2:4] == sesm.UNSEQUENCED + sesm.END_OF_REFRESH
    if not complete:
        raise FeedError(f"refresh {kind} was cut short")
    return replies


def sequenced(packets: list[bytes]) -> list[Numbered]:
    return [
        (sesm.sequence_of(packet), sesm.message_of(packet))
        for packet in packets
        if packet[2:3] == sesm.SEQUENCED
    ]


async def ask(
    login: Login, port: int, request: bytes, session: int = 0
) -> AsyncGenerator[list[bytes], None]:
    """Yield the packets of the answer, up to the goodbye."""
    async with connect(login, port, 0, session, heartbeats=False, patience=_PATIENCE) as link:
        link.send(request)
        while True:
            packets = await link.packets()
            yield packets
            if packets[-1][2:3] == sesm.GOODBYE:
                if packets[-1][3:4] != sesm.CLOSING:
                    raise FeedError(farewell(packets[-1]))
                return
