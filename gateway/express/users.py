"""A username: its numbered stream, which outlives its connections, and what goes to the store."""

from typing import Final, Protocol

from config.express import ExpressUser, PortType
from gateway.traffic import EXPRESS_SUFFIX, SENT, UNSEQUENCED, WITHHELD, Traffic
from miaxwire.serving.line_faults import LineFaults, Outlet
from miaxwire.sesm import sesm


class Client(Outlet, Protocol):
    """The connection of a user that is logged in."""

    peer: str
    unreleased: list[bytes]  # packets that wait for the commit
    backlog: int

    def release(self) -> None: ...

    def abort(self, why: str) -> None: ...


class Batch:
    """What waits for the next commit, and what waits for a response."""

    def __init__(self) -> None:
        self.users: list[User] = []
        self.clients: dict[Client, None] = {}
        # While a request runs, its notifications are held here, since its response goes first.
        self.held: list[tuple[User, bytes, bool]] | None = None

    def send_held(self, held: list[tuple["User", bytes, bool]]) -> None:
        for user, message, sequenced in held:
            user.send(message, sequenced)


class User:
    def __init__(self, username: str, listed: ExpressUser | None, epoch: int, batch: Batch) -> None:
        self.username: Final = username
        self.name: Final = username + EXPRESS_SUFFIX  # in the store, and on its orders
        self.listed: Final = listed is not None  # if not, it is a guest
        self.port_type: Final[PortType] = "full" if listed is None else listed.port_type
        self.order_copies: Final = listed is not None and listed.order_copies
        self.mpids: dict[bytes, str] = {}  # by their four bytes; a guest's are those it has used
        self.epoch: Final = epoch
        self.highest = 0
        self.committed = 0
        self.started = False  # its stream begins at its first login
        self.client: Client | None = None
        self.outlets: list[Outlet] = []  # the same, for the faults
        self.faults = LineFaults(self.name, "tcp", self.outlets)
        self.locked_out_until = 0
        self.logins = 0
        self.sent_live = 0  # messages since the login
        self.heartbeats = 0
        self.requests = 0
        self.entries = 0  # of bulk messages
        self.rejects = 0
        self.last_disconnect = ""
        self._batch = batch
        self._kinds = bytearray()
        self._packets: list[bytes] = []

    def hears_notices(self) -> bool:
        return self.started and self.port_type != "purge"

    def send(self, message: bytes, sequenced: bool) -> None:
        """An unsequenced message to a user that is away is lost."""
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
            batch.clients[client] = None

    def record(self, kind: int, data: bytes) -> None:
        if not self._packets:
            self._batch.users.append(self)
        self._kinds.append(kind)
        self._packets.append(data)

    def take_traffic(self) -> Traffic:
        kinds, packets = bytes(self._kinds), self._packets
        self._kinds.clear()
        self._packets, self.committed = [], self.highest
        return Traffic(self.name, self.epoch, 1, self.highest + 1, kinds, packets)
