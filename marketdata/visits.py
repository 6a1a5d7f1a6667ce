"""What can be seen of the feeds and their subscribers from outside."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FeedStatus:
    name: str
    session: int
    sequence: int  # the last one used
    oldest: int  # the first that can still be replayed
    subscribers: int
    cut_off: int  # how many fell too far behind
    udp: tuple[str, ...]
    faults: tuple[str, ...]


@dataclass
class Visit:
    """One connection to either port, and what it asked for."""

    id: int
    port: str  # "feed" or "gapfill"
    peer: str
    connected_at: int  # nanoseconds on the wall clock
    feed: str = ""
    username: str = ""
    computer_id: str = ""
    session: int = 0
    wanted: int = 0
    highest: int = 0  # the feed's last number at the login
    status: str | None = None  # of the login: a space if it was accepted
    retransmit: tuple[int, int] | None = None
    refresh: str = ""
    heartbeats: int = 0
    heartbeats_in_gap_fill: int = 0
    longest_silence: float = 0  # seconds
    logged_out: bool = False
    ended: str = ""  # why; empty while it is connected
