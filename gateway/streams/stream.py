"""A username's numbered stream, which outlives its connections, and what goes to the store.

A stream counts from 1 in each SesM session. The store knows a session by its epoch, which is chosen
so that it gives the session's number.
"""

from collections.abc import Callable
from datetime import date
from typing import Final, Protocol

from gateway.backend import Backend
from gateway.traffic import REPLAYED, SENT, UNSEQUENCED, WITHHELD, SessionNumbers, Traffic
from miaxwire.serving.line_faults import LineFaults, Outlet, TcpClient
from miaxwire.sesm import sesm

FIRST_SESSION: Final = 1


class Client(TcpClient, Protocol):
    """The connection of a username that is logged in."""

    peer: str
    unreleased: list[bytes]  # packets that wait for the commit
    backlog: int

    def release(self) -> None: ...

    def end_session(self, why: str) -> None: ...


class Batch:
    """What waits for the next commit, and what waits for a response."""

    def __init__(self, backend: Backend) -> None:
        # While a request runs, its notifications are held here, since its response goes first.
        self.held: list[tuple[StoredStream, bytes, bool]] | None = None
        self._streams: list[StoredStream] = []
        self._ended: list[Traffic] = []  # the last of sessions that are over
        self._clients: dict[Client, None] = {}
        self.backend = backend
        # Told of what a stream that is not stored would have stored
        self.watcher: Callable[[StoredStream, int, bytes], None] | None = None

    def add_stream(self, stream: "StoredStream") -> None:
        self._streams.append(stream)
        self.backend.commit_soon()

    def cut(self, stream: "StoredStream") -> None:
        self._streams.remove(stream)
        self._ended.append(stream.take_traffic())

    def add_client(self, client: Client) -> None:
        self._clients[client] = None
        self.backend.commit_soon()

    def respond(self, stream: "StoredStream", message: bytes, sequenced: bool) -> None:
        """Answer the running request, and only then send what it has caused."""
        held, self.held = self.held, None
        stream.send(message, sequenced)
        for other, caused, is_sequenced in held or ():
            other.send(caused, is_sequenced)

    def take_traffic(self, traffic: list[Traffic]) -> None:
        if self._ended:
            traffic += self._ended
            self._ended.clear()
        for stream in self._streams:
            traffic.append(stream.take_traffic())
        self._streams.clear()

    def release(self) -> None:
        if self._clients:
            clients, self._clients = self._clients, {}
            for client in clients:
                client.release()


class StoredStream:
    def __init__(
        self, username: str, name: str, listed: bool, batch: Batch, is_stored: bool = True
    ) -> None:
        self.is_stored: Final = is_stored  # if not, its service replays it from other records
        self.username: Final = username
        self.name: Final = name  # in the store
        self.listed: Final = listed  # if not, it is a guest's
        self.session = FIRST_SESSION
        self.trade_date: date | None = None  # of the session, which begins with its first login
        self.epoch = 0
        self.highest = 0
        self.committed = 0
        self.last_lost = 0  # a number that a replay found to be pruned
        self.client: Client | None = None
        self.replays_new = False  # a login is under way, whose replay will have what it causes
        self.outlets: list[Outlet] = []  # the same, for the faults
        self.faults = LineFaults(self.name, "tcp", self.outlets)
        self.locked_out_until = 0
        self.logins = 0
        self.sent_live = 0  # messages since the login
        self.heartbeats = 0
        self.last_disconnect = ""
        self._batch = batch
        self._kinds = bytearray()
        self._packets: list[bytes] = []
        self._date_to_store: date | None = None

    def restore(self, numbers: SessionNumbers) -> None:
        """Format 3 has no date, and each of its sessions ended with its run."""
        self.epoch, self.trade_date = numbers.epoch, numbers.logon_date or date.min
        self.session = sesm.session_of(numbers.epoch)
        self.highest = self.committed = numbers.next_out - 1

    def begin_session(self, trade_date: date, epoch: int) -> None:
        self.epoch = epoch
        self.trade_date = self._date_to_store = trade_date

    def end_session(self) -> None:
        """Nobody may be logged in."""
        if self._packets:
            self._batch.cut(self)
        self.session, self.trade_date = sesm.session_of(self.session + 1), None
        self.highest = self.committed = self.last_lost = 0

    def send(self, message: bytes, sequenced: bool) -> None:
        """An unsequenced message to a username that is away is lost."""
        batch, client = self._batch, self.client
        if batch.held is not None:
            batch.held.append((self, message, sequenced))
            return
        if sequenced:
            self.highest += 1
            packet = sesm.sequenced(self.highest, message)
        elif client is None:
            return
        else:
            packet = sesm.packet(sesm.UNSEQUENCED, message)
        if client is None:
            self.record(SENT if self.replays_new else WITHHELD, packet)
            return
        copies = self.faults.copies(packet) if self.faults.may_change() else 1
        self.sent_live += 1
        if copies:
            self.record(SENT if sequenced else UNSEQUENCED, packet)
            client.unreleased.append(packet)
            batch.add_client(client)
        elif sequenced:
            self.record(WITHHELD, packet)
        if copies > 1:
            self.record(REPLAYED, packet)
            client.unreleased.append(packet)

    def record(self, kind: int, data: bytes) -> None:
        if not self.is_stored:
            if self._batch.watcher is not None:
                self._batch.watcher(self, kind, data)
            return
        if not self._packets:
            self._batch.add_stream(self)
        self._kinds.append(kind)
        self._packets.append(data)

    def take_traffic(self) -> Traffic:
        kinds, packets = bytes(self._kinds), self._packets
        self._kinds.clear()
        self._packets, self.committed = [], self.highest
        day, self._date_to_store = self._date_to_store, None
        return Traffic(self.name, self.epoch, 1, self.highest + 1, kinds, packets, day)
