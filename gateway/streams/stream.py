"""A username's numbered stream, which outlives its connections, and what goes to the store."""

from typing import Final, Protocol

from gateway.backend import Backend
from gateway.traffic import SENT, UNSEQUENCED, WITHHELD, Traffic
from miaxwire.serving.line_faults import LineFaults, Outlet, TcpClient
from miaxwire.sesm import sesm


class Client(TcpClient, Protocol):
    """The connection of a username that is logged in."""

    peer: str
    unreleased: list[bytes]  # packets that wait for the commit
    backlog: int

    def release(self) -> None: ...


class Batch:
    """What waits for the next commit, and what waits for a response."""

    def __init__(self, backend: Backend) -> None:
        # While a request runs, its notifications are held here, since its response goes first.
        self.held: list[tuple[StoredStream, bytes, bool]] | None = None
        self._streams: list[StoredStream] = []
        self._clients: dict[Client, None] = {}
        self.backend = backend

    def add_stream(self, stream: "StoredStream") -> None:
        self._streams.append(stream)
        self.backend.commit_soon()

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
        for stream in self._streams:
            traffic.append(stream.take_traffic())
        self._streams.clear()

    def release(self) -> None:
        if self._clients:
            clients, self._clients = self._clients, {}
            for client in clients:
                client.release()


class StoredStream:
    def __init__(self, username: str, name: str, epoch: int, batch: Batch) -> None:
        self.username: Final = username
        self.name: Final = name  # in the store
        self.epoch: Final = epoch
        self.highest = 0
        self.committed = 0
        self.client: Client | None = None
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

    def send(self, message: bytes, sequenced: bool) -> None:
        """An unsequenced message to a username that is away is lost."""
        batch, client = self._batch, self.client
        if batch.held is not None:
            batch.held.append((self, message, sequenced))
            return
        if sequenced:
            self.highest += 1
            packet = sesm.sequenced(self.highest, message)
            self.record(WITHHELD if client is None else SENT, packet)
        elif client is None:
            return
        else:
            packet = sesm.packet(sesm.UNSEQUENCED, message)
            self.record(UNSEQUENCED, packet)
        if client is not None:
            self.sent_live += 1
            client.unreleased.append(packet)
            batch.add_client(client)

    def record(self, kind: int, data: bytes) -> None:
        if not self._packets:
            self._batch.add_stream(self)
        self._kinds.append(kind)
        self._packets.append(data)

    def take_traffic(self) -> Traffic:
        kinds, packets = bytes(self._kinds), self._packets
        self._kinds.clear()
        self._packets, self.committed = [], self.highest
        return Traffic(self.name, self.epoch, 1, self.highest + 1, kinds, packets)
