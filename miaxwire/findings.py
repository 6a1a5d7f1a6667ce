"""Findings: what was refused, and what MIAX would have refused, kept for a user to look up."""

import time
from collections import Counter, OrderedDict
from collections.abc import Callable
from enum import StrEnum
from typing import Final

from msgspec import Struct

from miaxwire.text import printable

MAX_FINDINGS: Final = 5_000
MAX_OF_A_MEMBER: Final = 500
_LONGEST_MESSAGE: Final = 2_048
_LONGEST_TEXT: Final = 500
_LONGEST_MEMBER: Final = 64


class FindingKind(StrEnum):
    REFUSED = "refused"
    WARNING = "warning"


class Topic(StrEnum):
    """What a finding is about."""

    LOGON = "logon"
    GARBLED = "garbled"
    REJECT = "reject"
    BUSINESS_REJECT = "business-reject"
    LOGOUT = "logout"  # we ended the session for a fault of the client's
    ORDER = "order"
    CANCEL = "cancel"  # or a replace
    QUOTE = "quote"
    CLIENT_REJECT = "client-reject"  # the client rejected a message of ours
    DIALECT = "dialect"
    FEED_LOGIN = "feed-login"


# Whoever is not logged on can give any name, so these share one member's room.
_BEFORE_LOGON: Final = (Topic.LOGON, Topic.FEED_LOGIN)


class Finding(Struct, gc=False):
    """The texts and the message are those of the latest repeat. Times are the wall clock's."""

    id: int
    kind: FindingKind
    topic: Topic
    member: str
    text: str  # the cause, in plain words
    advice: str
    message: bytes
    first_time: int
    time: int
    count: int = 1


class Findings:
    """A bounded list. The member with the most loses its oldest, so nobody crowds out another."""

    def __init__(self, clock: Callable[[], int] = time.time_ns) -> None:
        self.totals: Counter[tuple[FindingKind, Topic]] = Counter()  # since the start
        self.dropped = 0
        self.watchers: list[Callable[[Finding], None]] = []  # told of each repeat too
        self._clock = clock
        self._rooms: dict[str | None, OrderedDict[tuple[str, ...], Finding]] = {}
        self._size = 0
        self._last_id = 0

    def refused(
        self, topic: Topic, member: str, cause: str, advice: str, message: bytes = b""
    ) -> None:
        self.add(FindingKind.REFUSED, topic, member, cause, advice, message)

    def warn(
        self, topic: Topic, member: str, cause: str, advice: str, message: bytes = b""
    ) -> None:
        self.add(FindingKind.WARNING, topic, member, cause, advice, message)

    def add(
        self,
        kind: FindingKind,
        topic: Topic,
        member: str,
        cause: str,
        advice: str,
        message: bytes = b"",
        same: str = "",
    ) -> None:
        """A repeat has the same cause or, where causes hold numbers that vary, the same `same`."""
        member, cause = printable(member[:_LONGEST_MEMBER]), printable(cause[:_LONGEST_TEXT])
        advice, message = printable(advice[:_LONGEST_TEXT]), message[:_LONGEST_MESSAGE]
        owner, now = None if topic in _BEFORE_LOGON else member, self._clock()
        room = self._rooms.setdefault(owner, OrderedDict())
        key = kind, topic, member, same[:_LONGEST_TEXT] or cause
        if finding := room.get(key):
            finding.text, finding.advice, finding.message = cause, advice, message
            finding.time, finding.count = now, finding.count + 1
            room.move_to_end(key)
        else:
            self._last_id += 1
            self._size += 1
            finding = Finding(self._last_id, kind, topic, member, cause, advice, message, now, now)
            room[key] = finding
            if len(room) > MAX_OF_A_MEMBER:
                self._drop_oldest(owner)
            elif self._size > MAX_FINDINGS:
                self._drop_oldest(max(self._rooms, key=lambda name: len(self._rooms[name])))
        self.totals[kind, topic] += 1
        for watcher in self.watchers:
            watcher(finding)

    def listed(self, member: str | None = None) -> list[Finding]:
        """The latest first."""
        found = [
            finding
            for room in self._rooms.values()
            for finding in room.values()
            if member is None or finding.member == member
        ]
        return sorted(found, key=lambda finding: (finding.time, finding.id), reverse=True)

    def clear(self) -> None:
        self._rooms.clear()
        self._size = 0

    def _drop_oldest(self, owner: str | None) -> None:
        room = self._rooms[owner]
        room.popitem(last=False)
        if not room:
            del self._rooms[owner]
        self._size -= 1
        self.dropped += 1
