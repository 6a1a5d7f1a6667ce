"""The feeds: their state, their subscribers and their faults."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from marketdata.faults import Faults
from marketdata.visits import FeedStatus
from miaxsim.control.errors import ControlError, NotFoundError
from miaxsim.control.values import Time
from miaxsim.exchange.exchange import Exchange
from miaxwire.text import printable


class FeedFault(StrEnum):
    DISCONNECT = "disconnect"
    SILENCE = "silence"  # for `seconds`
    SKIP_NUMBER = "skip-number"  # `count` messages
    DUPLICATE = "duplicate"  # `count` messages
    DELAY = "delay"  # by `seconds`, until cleared
    DROP_PACKETS = "drop-packets"  # `percent` of them, until cleared


@dataclass(frozen=True, slots=True)
class FeedConnection:
    time: Time  # on the wall clock
    port: str
    peer: str
    feed: str
    username: str
    asked_for: str
    ended: str  # why; empty while it is connected


class Feeds:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def all(self) -> list[FeedStatus]:
        return list(self._exchange.feeds.status().values())

    def connections(self, limit: int = 100) -> list[FeedConnection]:
        """The latest connections to the feed and gap-fill ports, the newest first."""
        found = []
        for visit in islice(reversed(self._exchange.feeds.visits), limit):
            asked_for = f"from {visit.wanted}" if visit.wanted else "live"
            if visit.retransmit:
                asked_for = "retransmission of {} to {}".format(*visit.retransmit)
            elif visit.refresh:
                asked_for = f"refresh {printable(visit.refresh)}"
            elif visit.status is None or visit.port == "gapfill":
                asked_for = ""
            feed, username = printable(visit.feed), printable(visit.username)
            found.append(
                FeedConnection(
                    visit.connected_at,
                    visit.port,
                    visit.peer,
                    feed,
                    username,
                    asked_for,
                    visit.ended,
                )
            )
        return found

    def inject(
        self, name: str, fault: FeedFault, count: int = 1, seconds: float = 0, percent: float = 0
    ) -> FeedStatus:
        faults = self._faults(name)
        self._exchange.commit()
        try:
            match fault:
                case FeedFault.DISCONNECT:
                    faults.disconnect()
                case FeedFault.SILENCE:
                    faults.silence(_given("seconds", seconds, fault))
                case FeedFault.SKIP_NUMBER:
                    faults.skip(count)
                case FeedFault.DUPLICATE:
                    faults.duplicate(count)
                case FeedFault.DELAY:
                    faults.delay(_given("seconds", seconds, fault) * 1_000)
                case FeedFault.DROP_PACKETS:
                    faults.drop(_given("percent", percent, fault))
        except ValueError as error:
            raise ControlError(str(error)) from None
        return self._exchange.feeds.status()[name.upper()]

    def clear_faults(self, name: str) -> FeedStatus:
        self._faults(name).clear()
        return self._exchange.feeds.status()[name.upper()]

    def _faults(self, name: str) -> Faults:
        streams = self._exchange.feeds.streams
        if name.upper() not in streams:
            raise NotFoundError(f"there is no feed {name!r}; the feeds are {', '.join(streams)}")
        return streams[name.upper()].faults


def _given(name: str, value: float, fault: FeedFault) -> float:
    if not value:
        raise ControlError(f"the {fault} fault of a feed needs {name}")
    return value
