"""What the feeds' ports share: the login, and the record of the visit."""

from typing import Final

import structlog

from marketdata.publishing.publisher import Publisher
from marketdata.serving import logins
from marketdata.streams.stream import Stream
from marketdata.streams.visits import Visit
from miaxwire.feeds.channels import channel_name, write_directory
from miaxwire.serving.findings import FindingKind, Topic
from miaxwire.serving.sesm_server import Link, LoginRequest, SesmConnection
from miaxwire.sesm import sesm

# A client has little to say. Far more than this is a flood, which would slow the exchange.
_MOST_PACKETS_A_SECOND: Final = 1_000

REQUEST_COMPLETE: Final = "request complete"

log = structlog.get_logger()


class Connection(SesmConnection):
    _stream: Stream  # once it has logged in
    _is_live = False
    _of_the_port: Stream | None = None  # if the port serves that one alone

    def __init__(self, publisher: Publisher, link: Link, visit: Visit, users: set[str]) -> None:
        """`users` holds who is logged in to which feed on which port."""
        super().__init__(link, publisher.settings.idle_seconds, _MOST_PACKETS_A_SECOND)
        self.visit = visit
        self._publisher = publisher
        self._users = users
        self._user = ""

    def goodbye(self, reason: bytes, why: str) -> None:
        if reason == sesm.BAD_PACKET and not self.ended and not self.logged_in:
            self._publisher.findings.refused(
                Topic.FEED_LOGIN,
                "",
                f"The {self.visit.port} port was sent no SesM login: {why}",
                "Start with a SesM login packet, L. FIX and HTTP have ports of their own.",
            )
        super().goodbye(reason, why)

    def _begin(self) -> None:
        """Start to serve a client that has logged in."""

    def _heartbeat(self) -> None:
        self.visit.heartbeats += 1

    def _end(self, why: str) -> None:
        super()._end(why)
        visit = self.visit
        visit.ended = why
        self._users.discard(self._user)
        report = log.debug if visit.retransmit or visit.refresh or visit.directory else log.info
        report("subscriber left", port=visit.port, feed=visit.feed, peer=visit.peer, why=why)

    def _login(self, request: LoginRequest) -> None:
        publisher, visit = self._publisher, self.visit
        choice = logins.read_choice(request.protocol)
        name = channel_name(choice.feed, 1 if choice.channel is None else choice.channel)
        stream = self._of_the_port or publisher.streams.get(name)
        visit.feed, visit.highest = (stream.label, stream.sequence) if stream else (name, 0)
        visit.username = request.username
        visit.session, visit.wanted = request.session, request.wanted
        visit.directory = choice.directory
        user = f"{request.username:5}{request.computer_id:8}{visit.port} {visit.feed}"
        taken = user in self._users and not choice.directory
        host = visit.peer.rpartition(":")[0]
        refusal = logins.refusal(publisher, request, host, stream, self._is_live, taken)
        if not (refusal or choice.directory):
            self._user = user
            self._users.add(user)
        visit.status = refusal[0] if refusal else sesm.ACCEPTED
        self._answer_login(visit.status, publisher.session, visit.highest)
        if refusal:
            status, cause, advice = refusal
            publisher.findings.add(
                FindingKind.REFUSED,
                Topic.FEED_LOGIN,
                visit.username,
                f"The feed login was refused with status {status}: {cause}",
                advice,
                same=f"{status} {name}",
            )
            return
        assert stream is not None
        self._stream = stream
        if choice.directory:
            listed = [one for one in publisher.directory() if one.feed == stream.name]
            self._write(write_directory(listed))
            self.goodbye(sesm.CLOSING, REQUEST_COMPLETE)
            return
        for remark in logins.warnings(publisher, choice, stream, self._of_the_port is not None):
            publisher.findings.warn(Topic.FEED_LOGIN, visit.username, *remark)
        self._begin()
