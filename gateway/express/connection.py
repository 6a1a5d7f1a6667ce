"""One connection to the express port: a login, a replay if one is wanted, and then requests.

All that a client is sent waits for the commit. If its socket is full, or a replay is under way,
that queues here, up to a cap.
"""

from collections import deque
from collections.abc import Iterator
from typing import Final

import structlog

from gateway.express import logins
from gateway.express.express import Express
from gateway.express.users import User
from gateway.traffic import EXPRESS_SUFFIX
from miaxwire.serving.findings import FindingKind, Topic
from miaxwire.serving.sesm_server import Link, LoginRequest, SesmConnection
from miaxwire.sesm import sesm

log = structlog.get_logger()

_ANY_RATE: Final = 10**9  # input is taken in turns, so a flood slows only its sender
_TURN_BYTES: Final = 8_192
_CHUNK_BYTES: Final = 65_536
# One burst, such as a day's series, can exceed the backlog. Whoever is reading may catch up.
_OVER_THE_CAP_SECONDS: Final = 1


class Connection(SesmConnection):
    """Implements `Client`."""

    def __init__(self, express: Express, link: Link, host: str, port: int) -> None:
        settings = express.context.settings.express_server
        super().__init__(link, settings.idle_seconds, _ANY_RATE)
        self.peer = f"{host}:{port}"
        self.unreleased: list[bytes] = []
        self.backlog = 0
        self._express = express
        self._context = express.context
        self._host = host
        self._user: User | None = None
        self._unread = b""
        self._login_reply = b""  # these two wait for the commit too
        self._last_words: bytes | None = None
        self._queue: deque[bytes] = deque()
        self._most_backlog = settings.backlog_kb * 1_024
        self._over_the_cap = 0.0
        self._replay: Iterator[tuple[int, bytes]] | None = None
        self._wanted = self._replay_to = 0

    def receive(self, data: bytes) -> None:
        if not self.ended:
            self._unread += data
            self._take_turn()

    def pump(self) -> None:
        super().pump()
        if self._unread:
            self._take_turn()

    def tick(self, seconds: float) -> None:
        super().tick(seconds)
        is_over = self.backlog > self._most_backlog
        self._over_the_cap = self._over_the_cap + seconds if is_over else 0
        if self._over_the_cap >= _OVER_THE_CAP_SECONDS:
            most = f"{self._most_backlog // 1_024} KiB behind (express_server.backlog_kb)"
            self._cut_off(f"over {most}", "Read the socket all the time, even while sending.")

    def release(self) -> None:
        user, packets, self.unreleased = self._user, self.unreleased, []
        assert user is not None
        if self._login_reply:
            self._link.write(self._login_reply)
            self._login_reply = b""
            self._link.pump_soon()
        if (
            packets
            and user.client is self
            and (user.faults.active() or user.faults.holds_messages())
        ):
            user.faults.deliver(packets, user.highest)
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
        data, self._unread = self._unread[:_TURN_BYTES], self._unread[_TURN_BYTES:]
        backend = self._context.backend
        backend.begin_read(self)
        try:
            super().receive(data)
        except Exception:  # a fault of ours costs this connection and no other
            log.exception("internal error on an express connection", peer=self.peer)
            self.abort("internal error: see the exchange's log")
        finally:
            backend.end_read()
        if self.ended:
            self._unread = b""
        self._link.set_reading(not self._unread)
        if self._unread:
            self._link.pump_soon()

    def _login(self, request: LoginRequest) -> None:
        context = self._context
        refusal = logins.judge(context, request, self._host)
        user = context.users.get(request.username + EXPRESS_SUFFIX)
        if refusal is not None:
            cause = f"The express login was refused with status {refusal.status}: {refusal.cause}"
            who = FindingKind.REFUSED, Topic.EXPRESS_LOGIN, request.username
            context.backend.findings.add(*who, cause, refusal.advice, same=refusal.status)
            highest = user.committed if user is not None and refusal.status != "X" else 0
            self._answer_login(refusal.status, context.session, highest)
            return
        self._user = user = user or context.add_guest(request.username)
        self._express.log_in(user, self, request.wanted)
        self._wanted, self._replay_to = request.wanted, user.highest
        self._answer_login(sesm.ACCEPTED, context.session, user.highest)
        log.info("express login", username=user.username, peer=self.peer, wanted=request.wanted)

    def _request(self, kind: bytes, body: bytes) -> None:
        assert self._user is not None
        if kind == sesm.RETRANSMIT:
            self.goodbye(sesm.BAD_PACKET, "there is no retransmission; log in with a number")
        elif fault := self._express.receive(self._user, body):
            self.goodbye(sesm.BAD_PACKET, fault)

    def _transfer(self) -> None:
        if self._wanted:
            self._replay_more()
            return
        while self._queue and not self._link.is_full():
            self.backlog -= len(self._queue[0])
            self._link.write(self._queue.popleft())

    def _replay_more(self) -> None:
        user, packets, size = self._user, [], 0
        assert user is not None
        if self._replay is None:
            sent = self._context.backend.sent
            self._replay = sent(user.name, user.epoch, self._wanted, self._replay_to)
        while self._wanted <= self._replay_to and size < _CHUNK_BYTES:
            number, packet = next(self._replay, (0, b""))
            if number != self._wanted:
                self._cut_off("the store no longer holds the rest of the replay", "Log in with 0.")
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
        if self._user is not None:
            self._user.heartbeats += 1

    def _may_heartbeat(self) -> bool:
        silenced = self._user is not None and self._user.faults.is_silent()
        return super()._may_heartbeat() and not (silenced or self._login_reply)

    def _write(self, data: bytes) -> None:
        """SesM's own packets. Those that begin and end a visit keep their place around the rest."""
        if self._user is None or data[2:3] == sesm.SERVER_HEARTBEAT:
            super()._write(data)
            return
        if data[2:3] == sesm.LOGIN_REPLY:
            self._login_reply = data
        else:
            self._last_words = (self._last_words or b"") + data
        self._context.batch.clients[self] = None

    def _close(self, why: str) -> None:
        if self._user is None:
            super()._close(why)
        else:
            self._last_words = self._last_words or b""
            self._context.batch.clients[self] = None
            self._end(why)

    def _end(self, why: str) -> None:
        super()._end(why)
        if self._user is not None:
            self._express.log_out(self._user, why)
            log.info("express logout", username=self._user.username, peer=self.peer, why=why)

    def _cut_off(self, why: str, advice: str) -> None:
        self._record(f"The connection was dropped: {why}", advice)
        self._drop_queue()
        self._wanted = 1  # nothing more is sent, as in an unfinished replay
        super().goodbye(sesm.CLOSING, why)

    def _drop_queue(self) -> None:
        self._queue.clear()
        self.backlog = 0

    def _record(self, cause: str, advice: str) -> None:
        user, findings = self._user, self._context.backend.findings
        if user is None:
            findings.refused(Topic.EXPRESS_LOGIN, "", cause, advice)
        else:
            findings.refused(Topic.EXPRESS, user.username, cause, advice)
