"""The feed port: a replay if one is wanted, then the live feed.

A subscriber either is level with the feed, and is handed each batch, or has a cursor into the
history. It has one during a replay, and whenever its socket is full. So the seam has no gap or
repeat, and a slow subscriber costs no memory: its backlog is only a count.
"""

import structlog

from marketdata.serving.connection import Connection
from miaxwire.sesm import sesm

# One burst, such as the close, can exceed the backlog. Whoever is still reading may catch up.
_STALLED_SECONDS = 1

log = structlog.get_logger()


class LiveConnection(Connection):
    _is_live = True
    _last = 0  # the last number sent
    _behind = False
    _replaying = False
    _backlog = 0
    _stalled = 0.0

    def deliver(self, frames: bytes, last: int) -> None:
        if last <= self._last or self.ended:
            return  # held back by a fault, and sent from the history meanwhile
        if not self._behind and not self._link.is_full():
            self._last = last
            self._write(frames)
            return
        self._behind = True
        self._backlog += len(frames)

    def tick(self, seconds: float) -> None:
        super().tick(seconds)
        if not self.is_transferring():
            return
        self._stalled += seconds
        most_kb = self._publisher.settings.backlog_kb
        if self._backlog > most_kb * 1_024 and self._stalled >= _STALLED_SECONDS:
            self._cut_off(f"over {most_kb} KiB behind (feeds.backlog_kb)")

    def is_transferring(self) -> bool:
        return self._behind and not self.ended

    def _begin(self) -> None:
        visit, stream = self.visit, self._stream
        log.info("subscriber joined", feed=visit.feed, peer=visit.peer, wanted=visit.wanted)
        stream.subscribers.append(self)
        self._publisher.on_join()
        self._last = visit.wanted - 1 if visit.wanted else stream.sequence
        self._behind = self._replaying = self._last < stream.sequence
        self.pump()

    def _request(self, kind: bytes, body: bytes) -> None:
        self.goodbye(sesm.BAD_PACKET, "retransmission and refresh are on the gap-fill port")

    def _transfer(self) -> None:
        stream = self._stream
        if self._last + 1 < stream.history.oldest:
            self._cut_off("behind the oldest message kept (feeds.history_mb)")
            return
        end = self.visit.highest if self._replaying else stream.sequence
        frames, following = stream.history.read(self._last + 1, end)
        self._last, self._stalled = following - 1, 0
        self._backlog = max(self._backlog - len(frames), 0)
        if self._replaying and self._last == end:
            self._replaying = False
            frames += sesm.packet(sesm.REPLAY_COMPLETE)
        if self._last == stream.sequence:
            self._behind, self._backlog = False, 0
        self._write(frames)

    def _may_heartbeat(self) -> bool:
        return super()._may_heartbeat() and not self._stream.faults.of["tcp"].is_silent()

    def _cut_off(self, why: str) -> None:
        self._stream.cut_off += 1
        log.warning("subscriber cut off", feed=self.visit.feed, peer=self.visit.peer, why=why)
        self.goodbye(sesm.CLOSING, why)

    def _end(self, why: str) -> None:
        super()._end(why)
        if self.logged_in and self in self._stream.subscribers:
            self._stream.subscribers.remove(self)
