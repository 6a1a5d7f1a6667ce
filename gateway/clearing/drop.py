"""The Clearing Trade Drop: its usernames, what they are sent live, and their replays.

A username's stream is the day's records for its MPIDs, numbered from 1. So nothing is stored for
it, any username can have the whole day, and a hundred of them cost the store no more than one.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Final

from engine.events import Event
from gateway.backend import Surroundings
from gateway.clearing.clerk import Clerk
from gateway.clearing.counting import mpid_of
from gateway.clearing.messages import Messages
from gateway.clearing.records import Cleared, ClearingDayBegan
from gateway.clearing.sides import records_since, sides_of
from gateway.errors import PrunedError
from gateway.risk.events import RiskNotice
from gateway.streams.service import DAY_IS_OVER, PAUSE, Refusal, StreamService
from gateway.streams.stream import Batch, StoredStream
from miaxwire.serving.findings import Topic
from miaxwire.serving.sesm_server import LoginRequest
from miaxwire.sesm import sesm

_MESSAGES_A_MARK: Final = 1_000
_MARKS_KEPT: Final = 1_000
_BATCHES_TRIED: Final = 100  # at a login, to see that the replay's start is still there

_Mpids = frozenset[str] | None  # None for all


class Drop(StreamService[StoredStream]):
    def __init__(self, around: Surroundings, clerk: Clerk) -> None:
        settings, batch = around.settings, Batch(around.backend)
        listed = [_stream(user.username, True, batch) for user in settings.ctd]
        super().__init__(
            name="ctd",
            protocol=settings.profile.clearing.protocol,
            settings=settings.ctd_server,
            login_topic=Topic.CLEARING_LOGIN,
            topic=Topic.CLEARING,
            batch=batch,
            around=around,
            streams={stream.name: stream for stream in listed},
        )
        self.mpids: Final = {user.username: frozenset(user.mpids) for user in settings.ctd}
        self._clerk = clerk
        self._day = clerk.day
        self._messages = Messages(settings, clerk.day)
        self._present: dict[StoredStream, _Mpids] = {}
        # Where a replay can start, by the MPIDs: a record's first number, and its first trade
        self._marks: dict[_Mpids, deque[tuple[int, int]]] = {}
        self._marked_day = 0

    def new_guest(self, username: str) -> StoredStream:
        return _stream(username, False, self.batch)

    def begin_visit(self, stream: StoredStream) -> None:
        self._present[stream] = self.mpids.get(stream.username)
        self._clerk.on_record = self._send

    def end_visit(self, stream: StoredStream) -> None:
        del self._present[stream]
        if not self._present:
            self._clerk.on_record = None

    def receive(self, stream: StoredStream, message: bytes) -> str:
        return "the Clearing Trade Drop takes no messages"

    def session_of(self, username: str) -> int:
        return sesm.session_of(self._day.number)

    def highest_of(self, username: str) -> int:
        mpids, day = self.mpids.get(username), self._day
        notices = [count for theirs, count in day.notices.items() if _concerns(mpids, theirs)]
        sides = day.sides.values() if mpids is None else [day.sides.get(one, 0) for one in mpids]
        return sum(notices) + sum(sides)

    def judge(self, request: LoginRequest, host: str) -> Refusal | None:
        refusal, wanted = super().judge(request, host), request.wanted
        if refusal is None and 0 < wanted <= self.highest_of(request.username):
            try:
                records = self._records(self.mpids.get(request.username), wanted)[1]
                next(filter(None, islice(records, _BATCHES_TRIED)), None)
            except PrunedError:
                cause = f"the store no longer holds number {wanted}"
                return Refusal("N", cause, "Send number 0, and raise the cap in [store].")
        return refusal

    def begin_session(self, stream: StoredStream, wanted: int) -> None:
        stream.session = self.session_of(stream.username)
        stream.highest = self.highest_of(stream.username)

    def replay(self, stream: StoredStream, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        mpids = self.mpids.get(stream.username)
        number, records = self._records(mpids, first)
        try:
            for record in records:
                if record is None:
                    yield PAUSE
                elif isinstance(record, RiskNotice):
                    if record.notice_id and _concerns(mpids, record.mpids):
                        if number >= first:
                            yield number, sesm.sequenced(number, self._messages.notice(record))
                        number += 1
                else:
                    self._mark(mpids, number, record)
                    for side in sides_of(record):
                        if mpids is None or mpid_of(side.execution) in mpids:
                            if number >= first:
                                message = self._messages.trade(side, record.contracts)
                                yield number, sesm.sequenced(number, message)
                            number += 1
        except PrunedError:
            return

    def _records(
        self, mpids: _Mpids, wanted: int
    ) -> tuple[int, Iterator[Cleared | RiskNotice | None]]:
        """From the last mark that is not past the wanted number. Returns its number too."""
        assert self._day.began is not None, "a day begins before the port listens"
        marks = [mark for mark in self._marks_of(mpids) if mark[0] <= wanted]
        number, trade_id = marks[-1] if marks else (1, 0)
        return number, records_since(self.around.events_since, self._day.began, trade_id)

    def _marks_of(self, mpids: _Mpids) -> deque[tuple[int, int]]:
        if self._marked_day != self._day.number:
            self._marks, self._marked_day = {}, self._day.number
        return self._marks.setdefault(mpids, deque(maxlen=_MARKS_KEPT))

    def _mark(self, mpids: _Mpids, number: int, record: Cleared) -> None:
        marks = self._marks_of(mpids)
        if record.change is None and (not marks or number >= marks[-1][0] + _MESSAGES_A_MARK):
            marks.append((number, record.trades[0].trade_id))

    def _send(self, record: Event) -> None:
        present = list(self._present.items())
        if type(record) is Cleared:
            for stream, mpids in present:
                self._mark(mpids, stream.highest + 1, record)
            for side in sides_of(record):
                mpid = mpid_of(side.execution)
                if streams := [one for one, mpids in present if mpids is None or mpid in mpids]:
                    message = self._messages.trade(side, record.contracts)
                    for stream in streams:
                        stream.send(message, True)
        elif type(record) is RiskNotice:
            for stream, mpids in present:
                if _concerns(mpids, record.mpids):
                    stream.send(self._messages.notice(record), record.notice_id != 0)
        elif type(record) is ClearingDayBegan:
            for stream, _ in present:
                assert stream.client is not None
                stream.send(self._messages.no_more(record.time, stream.session), True)
                stream.client.end_session(DAY_IS_OVER)


def _stream(username: str, listed: bool, batch: Batch) -> StoredStream:
    return StoredStream(username, f"{username}:ctd", listed, batch, is_stored=False)


def _concerns(mpids: _Mpids, theirs: tuple[str, ...]) -> bool:
    return mpids is None or not mpids.isdisjoint(theirs)
