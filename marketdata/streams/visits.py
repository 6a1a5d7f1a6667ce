"""What can be seen of the feeds and their subscribers from outside."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FeedStatus:
    """One channel of a feed."""

    name: str
    session: int
    sequence: int  # the last one used
    oldest: int  # the first that can still be replayed
    subscribers: int
    cut_off: int  # how many fell too far behind
    udp: tuple[str, ...]
    faults: tuple[str, ...]
    channel: int
    classes: tuple[str, ...]
    a: str | None
    b: str | None
    primary_port: int | None
    backup_port: int | None
    testing: bool  # between system states 1 and 2


@dataclass
class Visit:
    """One connection to any port, and what it asked for."""

    id: int
    port: str  # "feed", "gapfill", "primary" or "backup"
    peer: str
    connected_at: int  # nanoseconds on the wall clock
    feed: str = ""  # with the channel, from the second on: TOM/2
    username: str = ""
    session: int = 0
    wanted: int = 0
    highest: int = 0  # the feed's last number at the login
    status: str | None = None  # of the login: a space if it was accepted
    retransmit: tuple[int, int] | None = None
    refresh: str = ""
    directory: bool = False
    heartbeats: int = 0
    ended: str = ""  # why; empty while it is connected
