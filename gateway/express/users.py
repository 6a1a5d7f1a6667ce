"""A username on MEI or MEO."""

from typing import Final

from config.express import ExpressUser, PortType
from gateway.backend import Surroundings
from gateway.members.room import Room
from gateway.streams.stream import Batch, StoredStream
from gateway.traffic import EXPRESS_SUFFIX


class User(StoredStream):
    def __init__(
        self, username: str, listed: ExpressUser | None, around: Surroundings, batch: Batch
    ) -> None:
        super().__init__(username, username + EXPRESS_SUFFIX, listed is not None, batch)
        self.room: Final = Room(
            self.name, "express_server", around.settings.express_server, around.brake
        )
        self.port_type: Final[PortType] = "full" if listed is None else listed.port_type
        self.order_copies: Final = listed is not None and listed.order_copies
        self.has_stock_account: Final = listed is None or listed.stock_account
        self.mpids: dict[bytes, str] = {}  # by their four bytes; a guest's are those it has used
        self.started = False  # it has had the day's start, and hears notices; no purge port does
        self.waits_for: list[str] = []  # the classes in which its mass cancel goes on
        self.requests = 0
        self.entries = 0  # of bulk messages
        self.rejects = 0

    def end_session(self) -> None:
        super().end_session()
        self.started = False
