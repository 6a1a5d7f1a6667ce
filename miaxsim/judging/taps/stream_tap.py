"""What the taps of the express port and of the clearing drop share."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Final

from gateway import traffic
from gateway.streams.service import DAY_IS_OVER
from gateway.streams.stream import StoredStream
from miaxsim.judging.taps.tap import Script, Tap
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import require
from miaxsim.output.decoded import Decoded, Field

_KINDS: Final = {
    traffic.RECEIVED: Kind.RECEIVED,
    traffic.SENT: Kind.SENT,
    traffic.UNSEQUENCED: Kind.SENT,
    traffic.WITHHELD: Kind.WITHHELD,
    traffic.CONNECTED: Kind.CONNECTED,
    traffic.DISCONNECTED: Kind.DISCONNECTED,
}
_PEACEFUL_ENDS: Final = ("disconnected", "logged out", DAY_IS_OVER)


class StreamTap(Tap, ABC):
    def __init__(self, source: Source, script: Script, protocol: str) -> None:
        super().__init__(source, script, partial(_trouble, source))
        self.protocol = protocol

    @property
    @abstractmethod
    def user(self) -> StoredStream: ...

    @abstractmethod
    async def log_in(self) -> Entry: ...

    def is_login(self, entry: Entry) -> bool:
        return entry.kind is Kind.CONNECTED

    async def logs_in_from_one(self) -> str:
        entry = await self.log_in()
        wanted = entry["wanted"]
        require(wanted == "1", f"The client's login wants sequence number {wanted}, not 1.", entry)
        return f"{entry['username']} logged in from 1."

    async def heartbeats(self) -> str:
        self._script.fault("The exchange waits for a heartbeat.")
        user, before = self.user, self.user.heartbeats
        await self.until(
            lambda: user.heartbeats > before,
            f"The client never heartbeats on {self.protocol}; SesM wants one after each idle "
            "second",
            1 + self._script.timing.automatic,
        )
        return "A heartbeat came."

    async def comes_back(self, missing: int, otherwise: str) -> None:
        entry = await self.automatic(self.is_login, otherwise)
        wanted = entry.number("wanted")
        reason = f"The client came back wanting {wanted}, and so lost the messages from {missing}."
        require(0 < wanted <= missing, reason, entry)

    def cut_off(self) -> None:
        self.user.faults.clear()
        if self.user.client is not None:
            self.user.client.abort("disconnected by the operator")


def entry_of(source: Source, username: str, kind: int, packet: Decoded) -> Entry:
    fields = [Field("username", username)]
    if kind == traffic.CONNECTED:
        fields.append(Field("wanted", packet.raw.rpartition(" ")[2]))
    elif packet.type:
        fields += [Field("type", packet.type), Field("sequence", packet.number or "0")]
        fields += packet.fields
    title = f"{packet.name or 'unknown'} ({packet.type})" if packet.type else packet.raw
    return Entry(source, _KINDS[kind], title, tuple(fields), packet.raw if packet.type else "")


def _trouble(source: Source, entry: Entry) -> str:
    if entry.kind is Kind.DISCONNECTED and not entry.title.startswith(_PEACEFUL_ENDS):
        return f"The exchange had to drop the client's {source} connection: {entry.title}."
    return ""
