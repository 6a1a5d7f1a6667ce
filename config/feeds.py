"""The `[feeds]` table."""

from collections import Counter
from ipaddress import IPv4Address
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from config.desk import NO_LATENCY, Latency
from config.fields import (
    Host,
    Port,
    Section,
    Symbol,
    between,
    login_name,
    loopback_for_localhost,
    one_of,
)
from miaxwire.feeds.channels import MAX_CHANNELS
from miaxwire.feeds.codes import FEED_NAMES, Address

FIRST_RETRANSMISSION_PORT = 9900
_LAST_PORT = 65_535

ChannelNumber = Annotated[int, between(1, MAX_CHANNELS)]


def parse_ipv4(value: object) -> str:
    try:
        return str(IPv4Address(loopback_for_localhost(value)))
    except ValueError:
        raise ValueError('must be an IPv4 address, such as "127.0.0.1"') from None


def parse_address(value: object) -> Address:
    host, _, port = str(value).strip().rpartition(":")
    try:
        if 0 < int(port) < 65_536:
            return parse_ipv4(host), int(port)
    except ValueError:
        pass
    raise ValueError('must be an IPv4 address and a port, such as "127.0.0.1:30001"')


class FeedUser(Section):
    username: Annotated[str, login_name(5)]
    computer_id: Annotated[str, login_name(8)]
    latency: Latency = NO_LATENCY


class UdpChannel(Section):
    feed: Annotated[str, one_of(*FEED_NAMES)] = "AISX"
    a: Annotated[Address, PlainValidator(parse_address)]
    b: Annotated[Address, PlainValidator(parse_address)] | None = None
    interface: Annotated[str, PlainValidator(parse_ipv4)] = "127.0.0.1"  # for multicast
    ttl: Annotated[int, between(0, 255)] = 1  # for multicast
    channel: ChannelNumber | None = None  # None: every channel, each on the next ports
    port_step: Annotated[int, between(1, 1_000)] = 2
    burst_mbps: Annotated[int, between(1, 100_000)] = 20

    def lines(self, channels: int) -> list[tuple[int, str, Address]]:
        """Return the channel, "a" or "b", and the address of each line."""
        numbers = [self.channel] if self.channel else range(1, channels + 1)
        return [
            (number, name, (line[0], line[1] + place * self.port_step))
            for place, number in enumerate(numbers)
            for name, line in (("a", self.a), ("b", self.b))
            if line
        ]


class FeedSettings(Section):
    host: Host = "127.0.0.1"
    port: Port = 9879
    gapfill_port: Port = 9880
    channels: ChannelNumber = 1
    placement: dict[Symbol, ChannelNumber] = Field(default_factory=dict)
    retransmission_port: Port | None = None
    backlog_kb: Annotated[int, between(64, 1_048_576)] = 8_192
    history_mb: Annotated[int, between(1, 65_536)] = 256
    idle_seconds: Annotated[int, between(0, 86_400)] = 10  # 0: never drop a silent subscriber
    max_connections: Annotated[int, between(1, 10_000)] = 256
    users: tuple[FeedUser, ...] = ()
    udp: tuple[UdpChannel, ...] = ()

    @property
    def first_retransmission_port(self) -> int | None:
        """A lone channel has no ports of its own, unless they are asked for."""
        if self.retransmission_port is None and self.channels > 1:
            return FIRST_RETRANSMISSION_PORT
        return self.retransmission_port

    @model_validator(mode="after")
    def _check(self) -> Self:
        named = {f"placement.{symbol}": number for symbol, number in self.placement.items()}
        named |= {f"udp[{n}].channel": table.channel or 1 for n, table in enumerate(self.udp, 1)}
        for key, number in named.items():
            if number > self.channels:
                raise ValueError(f"{key} = {number}, but feeds.channels is {self.channels}")
        ports = 2 * len(FEED_NAMES) * self.channels
        if (self.retransmission_port or 0) + ports > _LAST_PORT:
            raise ValueError(f"retransmission_port must leave room for {ports} ports above it")
        lines = Counter(line for table in self.udp for _, _, line in table.lines(self.channels))
        spread = "; each channel's ports are port_step above the last's" * (self.channels > 1)
        for (host, port), times in lines.items():
            if port > _LAST_PORT:
                raise ValueError(f"udp address {host}:{port} has no such port{spread}")
            if times > 1:
                raise ValueError(
                    f"udp address {host}:{port} is given twice; MACH packets do not name their "
                    f"feed, so each line needs an address of its own{spread}"
                )
        return self
