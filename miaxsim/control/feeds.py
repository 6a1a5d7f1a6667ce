"""The feeds: their state, their subscribers, their faults and test sessions."""

from dataclasses import dataclass
from enum import StrEnum

from marketdata.serving.connection import Connection
from marketdata.streams.faults import PORTS
from marketdata.streams.stream import Stream
from marketdata.streams.visits import FeedStatus, Visit
from miaxsim.control.errors import ConflictError, NotFoundError, refusing
from miaxsim.control.part import Part
from miaxsim.control.values import Limit, Offset, Time, view_of
from miaxwire.serving.line_faults import LineFault
from miaxwire.text import printable


class FeedLine(StrEnum):
    """The one part of a channel that a fault is to hit."""

    TCP = "tcp"
    A = "a"
    B = "b"
    PRIMARY = "primary"
    BACKUP = "backup"


@dataclass(frozen=True, slots=True)
class FeedConnection:
    time: Time  # on the wall clock
    port: str
    peer: str
    feed: str
    username: str
    asked_for: str
    ended: str  # why; empty while it is connected


class Feeds(Part):
    def all(self) -> list[FeedStatus]:
        """Each channel of each of the venue's feeds."""
        return list(self._exchange.feeds.status().values())

    def connections(self, limit: Limit = 100, offset: Offset = 0) -> list[FeedConnection]:
        """The connections to the feeds' ports: those that are open, and then the latest."""
        feeds = self._exchange.feeds
        subscribers = (one for stream in feeds.streams.values() for one in stream.subscribers)
        live = [one.visit for one in subscribers if isinstance(one, Connection)]
        visits = {visit.id: visit for visit in (*feeds.visits, *live)}.values()
        in_order = sorted(visits, key=lambda visit: (bool(visit.ended), -visit.id))
        return list(map(_connection, in_order[offset : offset + limit]))

    def inject(
        self,
        name: str,
        fault: LineFault,
        count: int = 1,
        seconds: float = 0,
        percent: float = 0,
        channel: int | None = None,
        line: FeedLine | None = None,
    ) -> FeedStatus:
        """Inject a fault into one live feed. What is left out can still be retransmitted.

        Without `channel` it hits them all, and returns the first's status.
        """
        streams = self._streams(name, channel)
        if line is not None:
            streams = _having(streams, line)
        parts = [line.value] if line else []
        self._exchange.commit()
        with refusing(ValueError):
            for stream in streams:
                stream.faults.inject(fault, *parts, count=count, seconds=seconds, percent=percent)
        return self._exchange.feeds.status()[streams[0].label]

    def clear_faults(self, name: str, channel: int | None = None) -> FeedStatus:
        """Clear a feed's faults, or one channel's."""
        streams = self._streams(name, channel)
        for stream in streams:
            stream.faults.clear()
        return self._exchange.feeds.status()[streams[0].label]

    def start_test(self) -> list[FeedStatus]:
        """Send system state 1 on every feed. Handlers must ignore all that follows, up to
        state 2.
        """
        self._exchange.commit()
        if self._exchange.feeds.in_test():
            raise ConflictError("a test session is already running; end it first")
        self._exchange.feeds.start_test()
        return self.all()

    def end_test(self, restate: bool = True) -> list[FeedStatus]:
        """Send system state 2 on every feed."""
        self._exchange.commit()
        if not self._exchange.feeds.in_test():
            raise ConflictError("no test session is running; a close or a reset ends one too")
        self._exchange.feeds.end_test(restate)
        return self.all()

    def _streams(self, name: str, channel: int | None) -> list[Stream]:
        channels = self._exchange.feeds.channels.all
        feeds = channels[0].streams
        if name.upper() not in feeds:
            raise NotFoundError(f"there is no feed {name!r}; the feeds are {', '.join(feeds)}")
        if channel is not None and not 0 < channel <= len(channels):
            raise NotFoundError(f"there is no channel {channel}; feeds.channels is {len(channels)}")
        return [one.streams[name.upper()] for one in channels if channel in (None, one.number)]


def _connection(visit: Visit) -> FeedConnection:
    asked_for = f"from {visit.wanted}" if visit.wanted else "live"
    if visit.retransmit:
        asked_for = "retransmission of {} to {}".format(*visit.retransmit)
    elif visit.refresh:
        asked_for = f"refresh {printable(visit.refresh)}"
    elif visit.directory:
        asked_for = "the list of channels"
    elif visit.status is None or visit.port != "feed":
        asked_for = ""
    names = {"feed": printable(visit.feed), "username": printable(visit.username)}
    return view_of(visit, FeedConnection, time=visit.connected_at, asked_for=asked_for, **names)


def _having(streams: list[Stream], line: FeedLine) -> list[Stream]:
    if line in PORTS:
        found = [stream for stream in streams if line in stream.ports]
        lack = f"{line} port; set feeds.retransmission_port"
    else:
        found = [one for one in streams if line is FeedLine.TCP or one.addresses[line]]
        lack = f"line {line}; give it one under [[feeds.udp]]"
    if not found:
        raise ConflictError(f"{streams[0].label} has no {lack}")
    return found
