"""One feed over MACH, to its A and B addresses."""

import socket
from collections.abc import Iterable
from ipaddress import IPv4Address

import structlog

from config.feeds import UdpChannel
from marketdata.stream import Stream
from miaxwire import mach, sesm

log = structlog.get_logger()


class MachChannel:
    def __init__(self, stream: Stream, session: int, settings: UdpChannel) -> None:
        self._stream = stream
        self._session = session
        self._settings = settings
        self._lines = {"a": settings.a} | ({"b": settings.b} if settings.b else {})
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._last = 0
        self._since_sent = 0.0
        self._failures: set[tuple[str, int | None]] = set()

    def start(self) -> None:
        """Start the session, and send what the feed published before now."""
        if any(IPv4Address(host).is_multicast for host, _ in self._lines.values()):
            interface = self._settings.interface
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, self._settings.ttl)
            try:
                address = socket.inet_aton(interface)
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, address)
            except OSError:
                raise OSError(f"feeds.udp.interface {interface} is not this machine's") from None
        stream = self._stream
        self._signal(mach.START_OF_SESSION)
        first = stream.history.oldest
        while first <= stream.sequence:
            frames, first = stream.history.read(first, stream.sequence)
            self.deliver(frames, first - 1)
        stream.channels.append(self)

    def stop(self) -> None:
        if self in self._stream.channels:
            self._stream.channels.remove(self)
            self._signal(mach.END_OF_SESSION)
        self._socket.close()

    def addresses(self) -> list[str]:
        return [f"{host}:{port}" for host, port in self._lines.values()]

    def deliver(self, frames: bytes, last: int) -> None:
        self._last = last
        packets = (
            mach.packet(mach.DATA, self._session, sesm.sequence_of(frame), sesm.message_of(frame))
            for frame in sesm.split(frames)
        )
        self._send(mach.bundle(packets))

    def tick(self, seconds: float) -> None:
        self._since_sent += seconds
        if self._since_sent >= sesm.HEARTBEAT_SECONDS and not self._stream.faults.silent():
            self._signal(mach.HEARTBEAT)

    def _signal(self, kind: int) -> None:
        self._send([mach.packet(kind, self._session, self._last)])

    def _send(self, datagrams: Iterable[bytes]) -> None:
        for datagram in datagrams:
            self._since_sent = 0
            for line, address in self._lines.items():
                if not self._stream.faults.loses(line):
                    try:
                        self._socket.sendto(datagram, address)
                    except OSError as error:
                        self._report(line, error)

    def _report(self, line: str, error: OSError) -> None:
        """Nothing is queued: as on a network, the datagram is lost, and can be retransmitted."""
        if (line, error.errno) not in self._failures:
            self._failures.add((line, error.errno))
            log.warning("feed datagram lost", feed=self._stream.name, line=line, cause=str(error))
