"""The client's feed handler, as a test sees and steers it."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Final

from marketdata.publishing.publisher import Publisher
from marketdata.serving.live import LiveConnection
from marketdata.streams.stream import Stream
from marketdata.streams.visits import Visit
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.tap import POLL_SECONDS, Script, Tap, comes_true
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import MistakeError, require
from miaxsim.output.decoded import Field
from miaxwire.feeds.layouts import OFFER, SYSTEM_STATE, TRADE, TRADE_CANCEL, layouts_of
from miaxwire.prices import PER_CENT, format_price
from miaxwire.serving.line_faults import LineFault
from miaxwire.sesm import sesm
from miaxwire.text import printable

LOGIN: Final = "Login"
RETRANSMIT: Final = "Retransmission request"
REFRESH: Final = "Refresh request"
HEARTBEAT: Final = "Client heartbeat"

_EVERYTHING: Final = 1_000_000
_PEACEFUL_ENDS: Final = ("disconnected", "logged out", "request complete", "the operator")


class FeedTap(Tap):
    def __init__(self, script: Script, publisher: Publisher) -> None:
        super().__init__(Source.FEED, script, _trouble)
        self.name = ""  # the feed that the test is about
        self._publisher = publisher
        self._open_visits: dict[int, tuple[Visit, Visit]] = {}  # each, and how it was last seen
        self._last_visit = -1
        self._recorded = 0
        self._losing = False
        self._on_udp = False

    @property
    def stream(self) -> Stream:
        return self._publisher.streams[self.name]

    async def watch(self) -> None:
        while True:
            await asyncio.sleep(POLL_SECONDS)
            self.record()

    def record(self) -> None:
        """Add what subscribers have done, and what the feed has sent, since the last call."""
        for visit in self._publisher.visits:
            if visit.id > self._last_visit:
                self._last_visit = visit.id
                self._open_visits[visit.id] = visit, Visit(visit.id, visit.port, visit.peer, 0)
        for visit, before in list(self._open_visits.values()):
            for entry in _news(visit, before):
                self._script.transcript.add(entry)
            self._open_visits[visit.id] = visit, replace(visit)
            if visit.ended:
                del self._open_visits[visit.id]
        if self.name:
            self._record_messages(self.stream)

    def follow(self, name: str) -> None:
        self.record()
        self.name, self._on_udp = name, False
        self._recorded = self.stream.sequence

    async def ready(self, name: str) -> None:
        if name != self.name or self._on_udp or not self.stream.subscribers:
            await self.subscribe(name)
        if not await comes_true(self._is_level, self._script.timing.automatic):
            raise MistakeError(f"The client has stopped reading the {name} feed.")

    def _is_level(self) -> bool:
        """While a subscriber is behind it is served from the history, where nothing is lost."""
        live = (one for one in self.stream.subscribers if isinstance(one, LiveConnection))
        return not any(one.is_transferring() for one in live)

    async def subscribe(self, name: str, *, refresh: bool = False) -> Entry:
        how = "join live, then refresh" if refresh else "replay from sequence number 1"
        self.follow(name)
        self._script.ask(
            Action.SUBSCRIBE,
            f"Start your feed handler afresh on the {name} feed: {how}.",
            feed=name,
            start="refresh" if refresh else "replay",
        )
        return await self.logs_in(f"No subscriber logged in to {name} on the feed port")

    def listen(self, name: str) -> None:
        """Ask for a subscription over UDP. No login will show it."""
        self.follow(name)
        self._on_udp, status = True, self._publisher.status()[name]
        self._script.ask(
            Action.SUBSCRIBE,
            f"Start your feed handler afresh on the {name} feed over UDP, with line A at "
            f"{status.a}, line B at {status.b}, and the retransmission ports {status.primary_port} "
            f"(primary) and {status.backup_port} (backup). Recover from sequence number 1.",
            feed=name,
            start="replay",
            udp={key: getattr(status, key) for key in ("a", "b", "primary_port", "backup_port")},
        )

    async def logs_in(self, missing: str) -> Entry:
        login = await self.prompted(
            lambda entry: self.is_live_login(entry) and not _trouble(entry), missing
        )
        self._recorded = max(self._recorded, login.number("highest"))
        return login

    def is_live_login(self, entry: Entry) -> bool:
        return entry.title == LOGIN and (entry["port"], entry["feed"]) == ("feed", self.name)

    @contextmanager
    def losing(self) -> Iterator[None]:
        """What is published meanwhile is numbered, and never sent live."""
        self.stream.faults.inject(LineFault.SKIP_NUMBER, count=_EVERYTHING)
        self._losing = True
        try:
            yield
        finally:
            self.record()
            self._losing = False
            self.stream.faults.clear()

    def show_the_gap(self) -> None:
        self._publisher.repeat_time(self.name)
        self.record()

    def send_test_offer(self, product_id: int, price: int) -> None:
        """The market never had this offer, so no refresh gives it."""
        self._publisher.start_test()
        self.stream.send(OFFER[0], self.stream.clock.time, (product_id, price, 10, 0, b"A"))
        self._publisher.end_test()
        self.record()

    def volume(self, product_id: int) -> int:
        """Today's trades in a series less their cancels, as ToM has sent them."""
        volume = 0
        for frame in _frames(self.stream, 1):
            message = sesm.message_of(frame)
            if message[:1] == SYSTEM_STATE.code and SYSTEM_STATE.decode(message)["status"] == "S":
                volume = 0
            for layout, sign in ((TRADE, 1), (TRADE_CANCEL, -1)):
                if message[:1] == layout.code:
                    fields = layout.decode(message)
                    volume += sign * fields["size"] * (fields["product_id"] == product_id)
        return volume

    async def recovers(self, first: int, last: int, *, refresh_kind: str | None = "") -> str:
        """Wait for the client to ask for these messages. With None, any refresh will do."""
        request = await self.automatic(
            lambda entry: (
                entry.title == RETRANSMIT
                or (self.is_live_login(entry) and entry.number("wanted") > 0)
                or (entry.title == REFRESH and refresh_kind in (None, entry["kind"]))
            ),
            f"The client ignored a gap in the feed: it did not ask for messages {first} to {last}",
        )
        if request.title == REFRESH:
            return "The client refreshed."
        if request.title == LOGIN:
            asked = request.number("wanted")
            require(
                asked <= first,
                f"The client logged in again from {asked}, and so lost messages from {first}.",
                request,
            )
            return f"The client logged in again from {asked}."
        asked, until = request.number("first"), request.number("last")
        require(
            asked <= first and until >= last,
            f"The client asked for {asked} to {until}, but {first} to {last} are missing. "
            "Both ends of the range are included.",
            request,
        )
        return f"The client asked for {asked} to {until}."

    def _record_messages(self, stream: Stream) -> None:
        is_heard = (stream.subscribers or self._on_udp) and not self._losing
        kind = Kind.SENT if is_heard else Kind.WITHHELD
        for frame in _frames(stream, self._recorded + 1):
            self._script.transcript.add(_published(self.name, frame, kind))
        self._recorded = stream.sequence


def _frames(stream: Stream, first: int) -> Iterator[bytes]:
    for frames, _ in stream.history.batches(first, stream.sequence):
        yield from sesm.split(frames)


def _published(feed: str, frame: bytes, kind: Kind) -> Entry:
    message = sesm.message_of(frame)
    layout = layouts_of(feed)[message[:1].decode()]
    values = {"sequence": sesm.sequence_of(frame), **layout.decode(message)}
    for price in (field.name for field in layout.fields if field.scale):
        values[price] = format_price(values[price] // PER_CENT)
    if "legs" in values:
        values["legs"] = ", ".join(
            f"{'+' if leg['side'] == 'B' else '-'}{leg['ratio']} of product {leg['product_id']}"
            for leg in values["legs"]
        )
    title = f"{layout.name[0].upper()}{layout.name[1:]} ({layout.letter})"
    return Entry(Source.FEED, kind, title, _fields(values), message.hex(" "))


def _news(visit: Visit, before: Visit) -> Iterator[Entry]:
    def received(title: str, **values: object) -> Entry:
        return Entry(Source.FEED, Kind.RECEIVED, title, _fields({"port": visit.port, **values}))

    if visit.status is not None and before.status is None:
        yield received(
            LOGIN,
            feed=visit.feed,
            username=visit.username,
            session=visit.session,
            wanted=visit.wanted,
            highest=visit.highest,
            refused=sesm.REFUSALS.get(visit.status, ""),
        )
    if visit.retransmit and not before.retransmit:
        yield received(RETRANSMIT, first=visit.retransmit[0], last=visit.retransmit[1])
    if visit.refresh and not before.refresh:
        yield received(REFRESH, kind=visit.refresh)
    if visit.heartbeats > before.heartbeats:
        yield received(HEARTBEAT)
    if visit.ended:
        values = {"port": visit.port, "feed": visit.feed}
        yield Entry(Source.FEED, Kind.DISCONNECTED, printable(visit.ended), _fields(values))


def _fields(values: Mapping[str, object]) -> tuple[Field, ...]:
    return tuple(
        Field(key, printable(str(value)))
        for key, value in values.items()
        if value not in ("", None)
    )


def _trouble(entry: Entry) -> str:
    if entry["refused"]:
        return f"The exchange refused the client's feed login: {entry['refused']}."
    if entry.kind is Kind.DISCONNECTED and not entry.title.startswith(_PEACEFUL_ENDS):
        return f"The exchange had to drop the client's feed connection: {entry.title}."
    return ""
