"""The `[[sessions]]` tables and the `[fix]` table."""

from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Final, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from config.desk import NO_LATENCY, Latency
from config.fields import (
    CompId,
    ExistingFile,
    Host,
    Port,
    Section,
    between,
    loopback_for_localhost,
    one_of,
)
from config.limits import LimitSettings, RoomSettings

Role = Literal["orders", "quotes", "drop-copy", "echo"]
DialectName = Literal["foi", "lenient"]
DEFAULT_DIALECT: Final[DialectName] = "foi"
DROP_COPY_SUFFIX = ":drop-copy"


def read_network(value: object) -> IPv4Network | IPv6Network:
    try:
        return ip_network(loopback_for_localhost(value), strict=False)
    except ValueError:
        raise ValueError('must be an address or a network, such as "10.1.0.0/16"') from None


def _whole_unit(digits: int) -> int:
    if digits % 3:
        raise ValueError("must be 0, 3, 6 or 9")
    return digits


Network = Annotated[
    IPv4Network | IPv6Network,
    PlainValidator(read_network, json_schema_input_type=str),
    PlainSerializer(str),
]
Dialect = Annotated[DialectName, one_of("foi", "lenient")]


class SessionSettings(Section):
    member: CompId
    exchange: CompId | None = None  # default: the venue's CompID
    role: Annotated[Role, one_of("orders", "quotes", "drop-copy", "echo")] = "orders"
    dialect: Dialect | None = None  # default: fix.dialect
    reset_on_logon: bool = False
    reset_daily: bool = False
    dictionary: ExistingFile | None = None
    strict: bool = False  # an echo session always is
    timestamp_digits: Annotated[int, between(0, 9), AfterValidator(_whole_unit)] = 3
    addresses: Annotated[tuple[Network, ...], Field(min_length=1)] | None = None  # default: any
    mpids: Annotated[tuple[CompId, ...], Field(min_length=1)] | None = None  # default: any
    limits: LimitSettings = LimitSettings()
    latency: Latency = NO_LATENCY
    protection_override: bool = False  # Rule 532's Managed Protection Override
    stock_account: bool = True  # in which a stock leg clears, if its order names none

    @property
    def name(self) -> str:
        """What the store and the tools call the session. A drop copy may share its member."""
        return self.member + DROP_COPY_SUFFIX if self.role == "drop-copy" else self.member


class FixSettings(RoomSettings):
    host: Host = "127.0.0.1"
    port: Port = 9878
    dialect: Dialect = DEFAULT_DIALECT  # of guests, and of sessions that name none
    tls_certificate: ExistingFile | None = None
    tls_key: ExistingFile | None = None  # default: in the certificate's file
    tls_client_ca: ExistingFile | None = None  # given: clients must show a certificate
    lockout_seconds: Annotated[int, between(0, 3_600)] = 5
    logon_seconds: Annotated[int, between(1, 3_600)] = 10
    sending_time_seconds: Annotated[int, between(1, 1_000_000_000)] = 120
    max_message_bytes: Annotated[int, between(1_024, 16_777_216)] = 262_144
    max_group_entries: Annotated[int, between(1, 100_000)] = 1_000
    max_connections: Annotated[int, between(1, 100_000)] = 512
    max_sessions: Annotated[int, between(1, 100_000)] = 1_000
    max_open_mb: Annotated[int, between(1, 1_000_000)] = 256
    max_held_messages: Annotated[int, between(1, 1_000_000)] = 10_000
    max_backlog_bytes: Annotated[int, between(65_536, 1 << 32)] = 16_777_216
    stalled_seconds: Annotated[int, between(1, 3_600)] = 10

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tls_certificate is None and (self.tls_key or self.tls_client_ca):
            raise ValueError("tls_key and tls_client_ca need tls_certificate")
        return self
