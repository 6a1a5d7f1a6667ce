"""A client's SesM connection."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import cast

from miaxsim.subscriber.pcap import Capture
from miaxwire.errors import cause_of
from miaxwire.feeds.channels import SEPARATOR
from miaxwire.sesm import sesm
from miaxwire.text import printable

_MISSED_HEARTBEATS = 3


class FeedError(Exception):
    """A feed cannot be read, or read any further. The message says why."""


class FeedUnreachableError(FeedError):
    """No connection could be made."""


class LoginRefusedError(FeedError):
    def __init__(self, feed: str, status: str, session: int, highest: int) -> None:
        cause = sesm.REFUSALS.get(status, f"status {printable(status)}")
        if status == "N":
            cause += f"; the feed is at {highest}"
        super().__init__(f"login to {feed} refused: {cause}")
        self.status = status
        self.session = session
        self.highest = highest


@dataclass(frozen=True)
class Login:
    """Who subscribes to what."""

    host: str
    feed: str
    username: str = ""
    computer_id: str = ""
    capture: Capture | None = None
    channel: int | str | None = None  # a number, or the mark that asks for the directory
    seconds: float = 20  # to connect, and again to be answered

    @property
    def protocol(self) -> str:
        return self.feed if self.channel is None else f"{self.feed}{SEPARATOR}{self.channel}"


class SesmLink:
    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, capture: Capture | None
    ) -> None:
        self.session = 0
        self.highest = 0
        self.transport = cast(asyncio.Transport, writer.transport)
        self._reader = reader
        self._writer = writer
        self._capture = capture
        self._here = writer.get_extra_info("sockname")
        self._there = writer.get_extra_info("peername")
        self._splitter = sesm.Splitter()
        self._unread: list[bytes] = []
        self._waited: int | None = None  # heartbeat intervals, while a read waits
        self._loss = "the exchange closed the connection"

    def send(self, packet: bytes) -> None:
        if not self._writer.is_closing():
            self._writer.write(packet)
            if self._capture:
                self._capture.tcp(self._here, self._there, packet)

    async def packets(self) -> list[bytes]:
        """Return the next whole packets. Raises FeedError when the connection is gone."""
        packets, self._unread = self._unread, []
        while not packets:
            self._waited = 0
            try:
                data = await self._reader.read(60_000)
            except OSError as error:
                raise FeedError(f"the connection broke: {cause_of(error)}") from None
            finally:
                self._waited = None
            if not data:
                raise FeedError(self._loss)
            if self._capture:
                self._capture.tcp(self._there, self._here, data)
            packets = self._splitter.feed(data)
        return packets

    async def log_in(self, login: Login, wanted: int, session: int) -> None:
        names = login.username or "MSIM", login.computer_id or "MIAXSIM"
        self.send(sesm.login(login.protocol, wanted, session, *names))
        reply, *self._unread = await self.packets()
        if reply[2:3] == sesm.GOODBYE:
            raise FeedError(farewell(reply))
        if reply[2:3] != sesm.LOGIN_REPLY or len(reply) < 3 + sesm.LOGIN_REPLY_BODY.size:
            raise FeedError("the answer to the login is not SesM; is that a feed port?")
        status, self.session, self.highest = sesm.LOGIN_REPLY_BODY.unpack_from(reply, 3)
        if status != sesm.ACCEPTED.encode():
            name = login.protocol if isinstance(login.channel, int) else login.feed
            raise LoginRefusedError(name, status.decode("latin-1"), self.session, self.highest)

    async def keep_alive(self, heartbeats: bool, patience: int) -> None:
        """Send heartbeats, and break the connection if the exchange misses too many of its own."""
        while self._waited is None or self._waited <= patience:
            await asyncio.sleep(sesm.HEARTBEAT_SECONDS)
            if heartbeats:
                self.send(sesm.packet(sesm.CLIENT_HEARTBEAT))
            if self._waited is not None:
                self._waited += 1
        self._loss = f"the exchange was silent for {patience} s"
        self.transport.abort()


@asynccontextmanager
async def connect(
    login: Login,
    port: int,
    wanted: int = 0,
    session: int = 0,
    *,
    heartbeats: bool = True,
    patience: int = _MISSED_HEARTBEATS,
) -> AsyncIterator[SesmLink]:
    """Log in, or raise FeedError. A link that sends heartbeats logs out on leaving."""
    where = f"{printable(login.host)}:{port}"
    try:
        async with asyncio.timeout(login.seconds):
            reader, writer = await asyncio.open_connection(login.host, port)
    except (OSError, UnicodeError) as error:
        raise FeedUnreachableError(f"cannot connect to {where}: {cause_of(error)}") from None
    try:
        link = SesmLink(reader, writer, login.capture)
        try:
            async with asyncio.timeout(login.seconds):
                await link.log_in(login, wanted, session)
        except TimeoutError:
            raise FeedError(f"{where} did not answer the login; is that a feed port?") from None
        watch = asyncio.create_task(link.keep_alive(heartbeats, patience))
        try:
            yield link
        finally:
            watch.cancel()
            if heartbeats:
                link.send(sesm.packet(sesm.LOGOUT, sesm.GRACEFUL))
    finally:
        writer.close()


def farewell(goodbye: bytes) -> str:
    return f"the exchange said goodbye: {printable(goodbye[4:])}"
