"""Reading a feed's A and B lines: the first copy of each message counts."""

import asyncio
import socket
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from ipaddress import IPv4Address
from typing import Any

from miaxsim.subscriber.link import FeedError
from miaxsim.subscriber.sequencer import Sequencer
from miaxwire.errors import cause_of
from miaxwire.feeds.codes import Address
from miaxwire.sesm import mach

# How long a gap may wait for the other line's copy before it is asked for.
_OTHER_LINE_SECONDS = 0.02
_LINK_DOWN_SECONDS = 3.5
_RECEIVE_BUFFER = 8 << 20
# Past this, messages are dropped as a full socket would drop them, and become a gap.
_MOST_WAITING = 200_000


class UdpSource:
    def __init__(
        self, sequencer: Sequencer, lines: Sequence[Address], interface: str, *, refresh: bool
    ) -> None:
        self._sequencer = sequencer
        self._lines = lines
        self._interface = interface
        self._refresh = refresh
        self._arrived = asyncio.Event()
        self._session = 0
        self._past_session = 0
        self._restarted = False
        self._starts: Counter[Address] = Counter()
        self._waiting: dict[int, bytes] = {}
        self._highest = 0
        self._strangers = 0

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        with ExitStack() as stack:
            for line in self._lines:
                transport, _ = await loop.create_datagram_endpoint(
                    partial(_Line, line, self.receive), sock=_listen(line, self._interface)
                )
                stack.callback(transport.close)
            self._sequencer.join(0)
            while True:
                await self._next_datagram()
                if self._session:
                    await self._pass_on()

    def receive(self, line: Address, sender: Address, datagram: bytes) -> None:
        sequencer = self._sequencer
        if sequencer.login.capture:
            sequencer.login.capture.udp(sender, line, datagram)
        try:
            packets = mach.unbundle(datagram)
        except ValueError as error:
            self._strangers += 1
            if self._strangers == 1:
                sequencer.tell(f"ignoring datagrams that are not MACH: {error}")
            return
        self._arrived.set()
        for kind, session, sequence, message in packets:
            if not self._is_current(line, kind, session):
                continue
            self._highest = max(self._highest, sequence)
            if kind != mach.DATA:
                continue
            if sequence in self._waiting:
                sequencer.counts.duplicates += 1
            elif len(self._waiting) < _MOST_WAITING:
                self._waiting[sequence] = message

    def _is_current(self, line: Address, kind: int, session: int) -> bool:
        """Follow a change of session, and turn away the slower line's packets of the last one."""
        starts_again = False
        if kind == mach.START_OF_SESSION:
            # An exchange with no data directory starts again under the same session number.
            starts_again = self._starts[line] == max(self._starts.values(), default=0)
            self._starts[line] += 1
        elif session in (0, self._past_session):
            return False
        if starts_again or session != self._session:
            self._past_session = self._session if session != self._session else 0
            self._restarted = bool(self._session)
            self._session, self._waiting, self._highest = session, {}, 0
        return True

    async def _next_datagram(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINK_DOWN_SECONDS):
                await self._arrived.wait()
        if not self._arrived.is_set():
            self._sequencer.tell("no heartbeat for 3 s; still listening")
            await self._arrived.wait()
        self._arrived.clear()

    async def _pass_on(self) -> None:
        sequencer = self._sequencer
        if self._has_gap():
            await asyncio.sleep(_OTHER_LINE_SECONDS)
        if self._restarted:
            self._restarted = False
            sequencer.restart(self._session)
        sequencer.session = self._session
        has_gap, waiting, highest = self._has_gap(), self._waiting, self._highest
        self._waiting = {}
        if not sequencer.expected:
            sequencer.expected = min(waiting, default=highest + 1)
            if self._refresh and sequencer.expected > 1:
                await sequencer.refresh(sequencer.expected - 1)
        if has_gap:
            await sequencer.close_gap(highest, waiting)
        else:
            await sequencer.add(sorted(waiting.items()))

    def _has_gap(self) -> bool:
        expected = 1 if self._restarted else self._sequencer.expected
        new = sum(sequence >= expected for sequence in self._waiting)
        return expected > 0 and new < self._highest + 1 - expected


class _Line(asyncio.DatagramProtocol):
    def __init__(self, line: Address, receive: Callable[[Address, Address, bytes], None]) -> None:
        self._line = line
        self._receive = receive

    def datagram_received(self, data: bytes, sender: Any) -> None:
        self._receive(self._line, sender, data)


def _listen(line: Address, interface: str) -> socket.socket:
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with suppress(OSError):  # some systems refuse so large a buffer; more gaps are filled then
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
    try:
        if IPv4Address(line[0]).is_multicast:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = socket.inet_aton(line[0]) + socket.inet_aton(interface)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        listener.bind(line)
    except OSError as error:
        listener.close()
        raise FeedError(f"cannot listen on {line[0]}:{line[1]}: {cause_of(error)}") from None
    return listener
