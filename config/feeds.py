"""The `[feeds]` table."""

from ipaddress import IPv4Address
from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from config.fields import Port, Section, between, loopback_for_localhost, one_of
from miaxwire.feeds import FEED_NAMES, Address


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


def _login_name(width: int) -> PlainValidator:
    def check(value: object) -> str:
        name = value.strip() if isinstance(value, str) else ""
        if not (0 < len(name) <= width and name.isascii() and name.isprintable()):
            raise ValueError(f"must be text of 1 to {width} ASCII characters")
        return name.upper()

    return PlainValidator(check)


class FeedUser(Section):
    username: Annotated[str, _login_name(5)]
    computer_id: Annotated[str, _login_name(8)]


class UdpChannel(Section):
    feed: Annotated[str, one_of(*FEED_NAMES)] = "AISX"
    a: Annotated[Address, PlainValidator(parse_address)]
    b: Annotated[Address, PlainValidator(parse_address)] | None = None
    interface: Annotated[str, PlainValidator(parse_ipv4)] = "127.0.0.1"  # for multicast
    ttl: Annotated[int, between(0, 255)] = 1  # for multicast


class FeedSettings(Section):
    host: str = "127.0.0.1"
    port: Port = 9879
    gapfill_port: Port = 9880
    backlog_kb: Annotated[int, between(64, 1_048_576)] = 8_192
    history_mb: Annotated[int, between(1, 65_536)] = 256
    idle_seconds: Annotated[int, between(0, 86_400)] = 10  # 0: never drop a silent subscriber
    max_connections: Annotated[int, between(1, 10_000)] = 256
    users: tuple[FeedUser, ...] = ()
    udp: tuple[UdpChannel, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        lines = [line for channel in self.udp for line in (channel.a, channel.b) if line]
        for host, port in lines:
            if lines.count((host, port)) > 1:
                raise ValueError(
                    f"udp address {host}:{port} is given twice; MACH packets do not name their "
                    "feed, so each line needs an address of its own"
                )
        return self
