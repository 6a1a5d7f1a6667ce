"""Findings: what was refused, and what MIAX would have refused, kept for a user to look up."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import Final

from miaxwire.text import printable

MAX_FINDINGS: Final = 5_000
MAX_OF_A_MEMBER: Final = 500
_CANDIDATES: Final = 32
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
    EDITION = "edition"
    FEED_LOGIN = "feed-login"
    EXPRESS_LOGIN = "express-login"
    EXPRESS = "express"  # a packet or a request on MEI or MEO
    CLEARING_LOGIN = "ctd-login"
    CLEARING = "ctd"


# Whoever is not logged on can give any name, so these share one member's room.
_BEFORE_LOGON: Final = (Topic.LOGON, Topic.FEED_LOGIN, Topic.EXPRESS_LOGIN, Topic.CLEARING_LOGIN)


@dataclass(slots=True)
class Finding:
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
    count: int = 0
    listed: bool = True

    @property
    def text_with_advice(self) -> str:
        return f"{self.text.removesuffix('.')}. {self.advice}".rstrip()


class Findings:
    """A bounded list. The member with the most loses its oldest, so nobody crowds out another."""

    def __init__(self, clock: Callable[[], int] = time.time_ns) -> None:
        self.dropped = 0
        self.watchers: list[Callable[[Finding], None]] = []  # told of each repeat too
        self._clock = clock
        self._rooms: dict[str | None, dict[tuple[str, ...], Finding]] = {}
        self._unlisted: Counter[tuple[FindingKind, Topic]] = Counter()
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
    ) -> Finding:
        """A repeat has the same cause or, where causes hold numbers that vary, the same `same`."""
        member, cause = printable(member[:_LONGEST_MEMBER]), printable(cause[:_LONGEST_TEXT])
        owner = None if topic in _BEFORE_LOGON else member
        room = self._rooms.setdefault(owner, {})
        key = kind, topic, member, same[:_LONGEST_TEXT] or cause
        finding = room.get(key)
        if finding is None:
            self._last_id += 1
            self._size += 1
            now = self._clock()
            finding = room[key] = Finding(self._last_id, kind, topic, member, "", "", b"", now, now)
        finding.text, finding.advice = cause, printable(advice[:_LONGEST_TEXT])
        self.repeat(finding, message)
        if len(room) > MAX_OF_A_MEMBER:
            self._drop_oldest(owner)
        elif self._size > MAX_FINDINGS:
            self._drop_oldest(max(self._rooms, key=lambda name: len(self._rooms[name])))
        return finding

    def repeat(self, finding: Finding, message: bytes) -> bool:
        """Count a finding again, unless it has left the list."""
        if not finding.listed:
            return False
        if finding.count:
            finding.time = self._clock()
        finding.count += 1
        finding.message = message if len(message) < _LONGEST_MESSAGE else message[:_LONGEST_MESSAGE]
        for watcher in self.watchers:
            watcher(finding)
        return True

    @property
    def totals(self) -> Counter[tuple[FindingKind, Topic]]:
        """Since the start, repeats included."""
        totals = self._unlisted.copy()
        for finding in self.listed():
            totals[finding.kind, finding.topic] += finding.count
        return totals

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
        self.forget(self.listed())

    def forget(self, findings: list[Finding]) -> None:
        for finding in findings:
            self._unlist(finding)
        for owner, room in list(self._rooms.items()):
            self._rooms[owner] = {key: one for key, one in room.items() if one.listed}
            if not self._rooms[owner]:
                del self._rooms[owner]

    def _drop_oldest(self, owner: str | None) -> None:
        room = self._rooms[owner]
        # Among the first to have come, one that still repeats is spared.
        self._unlist(room.pop(min(islice(room, _CANDIDATES), key=lambda key: room[key].time)))
        if not room:
            del self._rooms[owner]
        self.dropped += 1

    def _unlist(self, finding: Finding) -> None:
        finding.listed = False
        self._unlisted[finding.kind, finding.topic] += finding.count
        self._size -= 1
