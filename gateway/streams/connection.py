"""One connection to a stored stream: a login, a replay if one is wanted, and then requests.

All that a client is sent waits for the commit. If its socket is full, or a replay is under way,
that queues here, up to a cap.
"""

import time
from collections import deque
from collections.abc import Iterator
from typing import Final, Generic

import structlog

from gateway.streams.service import PAUSE, S, StreamService
from gateway.traffic import CONNECTED, DISCONNECTED, RECEIVED, RESENT
from miaxwire.serving.findings import FindingKind
from miaxwire.serving.sesm_server import Link, LoginRequest, SesmConnection
from miaxwire.sesm import sesm

log = structlog.get_logger()

_ANY_RATE: Final = 10**9  # input is taken in turns, so a flood slows only its sender
_TURN_BYTES: Final = 8_192
_CHUNK_BYTES: Final = 65_536
_TURN_SECONDS: Final = 0.002  # of a replay that finds little to send
# One burst, such as a day's series, can exceed the backlog. Whoever is reading may catch up.
_OVER_THE_CAP_SECONDS: Final = 1


class Connection(SesmConnection, Generic[S]):
    """Implements `Client`."""

    def __init__(self, service: StreamService[S], link: Link, host: str, port: int) -> None:
        settings = service.settings
        super().__init__(link, settings.idle_seconds, _ANY_RATE)
        self.peer = f"{host}:{port}"
        self.unreleased: list[bytes] = []
        self.backlog = 0
        self._service = service
        self._host = host
        self._stream: S | None = None
        self._turn_bytes = 0  # those left
        self._login_reply = b""  # these two wait for the commit too
        self._last_words: bytes | None = None
        self._queue: deque[bytes] = deque()
        self._most_backlog = settings.backlog_kb * 1_024
        self._over_the_cap = 0.0
        self._replay: Iterator[tuple[int, bytes]] | None = None
        self._wanted = self._replay_to = 0

    def pump(self) -> None:
        super().pump()
        if self._unread:
            self._take_turn()

    def tick(self, seconds: float) -> None:
        super().tick(seconds)
        if self._unread:
            self._link.pump_soon()
        is_over = self.backlog > self._most_backlog
        self._over_the_cap = self._over_the_cap + seconds if is_over else 0
        if self._over_the_cap >= _OVER_THE_CAP_SECONDS:
            most = f"{self._most_backlog // 1_024} KiB behind"
            why = f"over {most} ({self._service.name}_server.backlog_kb)"
            self._cut_off(why, "Read the socket all the time, even while sending.")

    def release(self) -> None:
        stream, packets, self.unreleased = self._stream, self.unreleased, []
        assert stream is not None
        if self._login_reply:
            self._link.write(self._login_reply)
            self._login_reply = b""
            self._link.pump_soon()
        faults = stream.faults
        if packets and stream.client is self and (faults.delay or faults.holds_messages()):
            faults.pass_on(packets, stream.highest)
        elif packets:
            self._send(b"".join(packets))
        if self._last_words is not None:
            # What follows an unfinished replay would leave a gap.
            self._link.write(b"".join([*(() if self._wanted else self._queue), self._last_words]))
            self._drop_queue()
            self._link.close()

    def deliver(self, frames: bytes, last: int) -> None:
        if not self.ended:
            self._send(frames)

    def is_transferring(self) -> bool:
        return bool(self._wanted or self._queue) and not (self.ended or self._login_reply)

    def goodbye(self, reason: bytes, why: str) -> None:
        if not self.ended and reason == sesm.BAD_PACKET:
            advice = "Send SesM packets: a login (L), and then each request in a U packet."
            self._record(f"A bad packet cost the connection: {why}", advice)
        elif not self.ended and self.logged_in and self._since_heard > self._idle_seconds > 0:
            self._record(f"The connection was dropped: {why}", "Send a heartbeat every second.")
        super().goodbye(reason, why)

    def _take_turn(self) -> None:
        self._service.batch.backend.serve(self._take_packets)

    def _take_packets(self, has_room: bool) -> None:
        self._turn_bytes = _TURN_BYTES if has_room else 1
        try:
            super()._take_turn()
        except Exception:  # a fault of ours costs this connection and no other
            log.exception(f"internal error on the {self._service.name} port", peer=self.peer)
            self.abort("internal error: see the exchange's log")
        self._link.set_reading(not self._unread)
        if self._unread:
            self._since_heard = 0
            if not self._is_slowed():  # then it waits for a tick
                self._link.pump_soon()

    def _is_slowed(self) -> bool:
        return self._stream is not None and self._service.around.brake.slows(self._stream.name)

    def _may_take(self, packet: bytes) -> bool:
        if self._turn_bytes <= 0 or self._is_slowed():
            return False
        self._turn_bytes -= len(packet)
        request = packet[3:] if packet[2:3] == sesm.UNSEQUENCED else b""
        return self._stream is None or not self._service.must_wait(self._stream, request)

    def _login(self, request: LoginRequest) -> None:
        service, username = self._service, request.username
        if refusal := service.judge(request, self._host):
            status, known = refusal.status, service.find(username)
            cause = f"The {service.name} login was refused with status {status}: {refusal.cause}"
            who = FindingKind.REFUSED, service.login_topic, username
            service.around.findings.add(*who, cause, refusal.advice, same=status)
            is_stored = known is not None and known.is_stored
            highest = known.committed if known and is_stored else service.highest_of(username)
            self._answer_login(status, service.session_of(username), highest * (status != "X"))
            return
        self._stream = stream = service.arrive(request)
        stream.record(CONNECTED, f"{self.peer} wants number {request.wanted}".encode())
        if 0 < request.wanted <= stream.highest:
            stream.record(RESENT, b"%d to %d" % (request.wanted, stream.highest))
        stream.replays_new = request.wanted > 0
        service.begin_visit(stream)
        stream.replays_new = False
        stream.client, stream.outlets[:] = self, [self]
        stream.logins, stream.sent_live = stream.logins + 1, 0
        # With nothing to replay there is no end of a replay either (ESesM 3.2.3).
        self._wanted = request.wanted if request.wanted <= stream.highest else 0
        self._replay_to = stream.highest
        self._answer_login(sesm.ACCEPTED, stream.session, stream.highest)
        log.info(f"{service.name} login", username=username, peer=self.peer, wanted=request.wanted)

    def _request(self, kind: bytes, body: bytes) -> None:
        assert self._stream is not None
        if kind == sesm.RETRANSMIT:
            self.goodbye(sesm.BAD_PACKET, "there is no retransmission; log in with a number")
            return
        self._stream.record(RECEIVED, sesm.packet(kind, body))
        if fault := self._service.receive(self._stream, body):
            self.goodbye(sesm.BAD_PACKET, fault)

    def _transfer(self) -> None:
        if self._wanted:
            self._replay_more()
            return
        while self._queue and not self._link.is_full():
            self.backlog -= len(self._queue[0])
            self._link.write(self._queue.popleft())

    def _replay_more(self) -> None:
        stream, packets, size = self._stream, [], 0
        assert stream is not None
        if self._replay is None:
            self._replay = self._service.replay(stream, self._wanted, self._replay_to)
        pause_at = time.monotonic() + _TURN_SECONDS
        while self._wanted <= self._replay_to and size < _CHUNK_BYTES:
            number, packet = item = next(self._replay, (0, b""))
            if item is PAUSE:
                if time.monotonic() > pause_at:
                    break
                continue
            if number != self._wanted:
                stream.last_lost = self._wanted
                advice = "Log in with session 0 and number 1, or with number 0."
                self._cut_off("the store no longer holds the rest of the replay", advice)
                return
            packets.append(packet)
            self._wanted, size = number + 1, size + len(packet)
        if self._wanted > self._replay_to:
            self._wanted, self._replay = 0, None
            packets.append(sesm.packet(sesm.REPLAY_COMPLETE))
        self._since_sent = 0
        self._link.write(b"".join(packets))

    def _send(self, data: bytes) -> None:
        self._since_sent = 0
        if self._wanted or self._queue or self._link.is_full():
            self._queue.append(data)
            self.backlog += len(data)
        else:
            self._link.write(data)

    def _heartbeat(self) -> None:
        if self._stream is not None:
            self._stream.heartbeats += 1

    def _may_heartbeat(self) -> bool:
        silenced = self._stream is not None and self._stream.faults.is_silent()
        return super()._may_heartbeat() and not (silenced or self._login_reply)

    def _write(self, data: bytes) -> None:
        """SesM's own packets. Those that begin and end a visit keep their place around the rest."""
        if self._stream is None or data[2:3] == sesm.SERVER_HEARTBEAT:
            super()._write(data)
            return
        if data[2:3] == sesm.LOGIN_REPLY:
            self._login_reply = data
        else:
            self._last_words = (self._last_words or b"") + data
        self._service.batch.add_client(self)

    def _close(self, why: str) -> None:
        if self._stream is None:
            super()._close(why)
        else:
            self._last_words = self._last_words or b""
            self._service.batch.add_client(self)
            self._end(why)

    def _end(self, why: str) -> None:
        super()._end(why)
        service, stream = self._service, self._stream
        if stream is not None:
            service.batch.held = None
            stream.client, stream.outlets[:], stream.last_disconnect = None, [], why
            stream.record(DISCONNECTED, why.encode())
            service.leave(stream)
            log.info(f"{service.name} logout", username=stream.username, peer=self.peer, why=why)

    def _cut_off(self, why: str, advice: str) -> None:
        self._record(f"The connection was dropped: {why}", advice)
        self._drop_queue()
        self._wanted = 1  # nothing more is sent, as in an unfinished replay
        super().goodbye(sesm.CLOSING, why)

    def _drop_queue(self) -> None:
        self._queue.clear()
        self.backlog = 0

    def _record(self, cause: str, advice: str) -> None:
        service, stream = self._service, self._stream
        if stream is None:
            service.around.findings.refused(service.login_topic, "", cause, advice)
        else:
            service.around.findings.refused(service.topic, stream.username, cause, advice)
