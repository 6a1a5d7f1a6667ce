"""The tables of MEI's, MEO's and the Clearing Trade Drop's usernames and ports."""

from typing import Annotated, Literal

from pydantic import Field

from config.desk import NO_LATENCY, Latency
from config.fields import CompId, Host, Port, Section, between, login_name, one_of
from config.limits import RoomSettings

PortType = Literal["full", "limited", "purge"]


class ExpressUser(Section):
    username: Annotated[str, login_name(5)]
    mpids: Annotated[tuple[Annotated[str, login_name(4, upper=False)], ...], Field(min_length=1)]
    port_type: Annotated[PortType, one_of("full", "limited", "purge")] = "full"
    single_side_protection: bool = False
    stock_account: bool = True  # in which a stock leg can clear
    market_maker: bool = True  # on MEO, false makes the MPIDs an ordinary member's
    order_copies: bool = False
    latency: Latency = NO_LATENCY


class ClearingUser(Section):
    username: Annotated[str, login_name(5)]
    mpids: Annotated[tuple[CompId, ...], Field(min_length=1)]  # whose sides it gets


class StreamSettings(Section):
    """Those of any port of stored streams."""

    host: Host = "127.0.0.1"
    port: Port  # if this key is not given and the port is busy, any free one
    idle_seconds: Annotated[int, between(0, 86_400)] = 10  # 0: never drop a silent client
    backlog_kb: Annotated[int, between(64, 1_048_576)] = 16_384
    max_connections: Annotated[int, between(1, 10_000)] = 128
    max_guests: Annotated[int, between(1, 100_000)] = 1_000  # usernames, and as many MPIDs


class ExpressSettings(StreamSettings, RoomSettings):
    port: Port = 9882
    lockout_seconds: Annotated[int, between(0, 3_600)] = 0


class ClearingSettings(StreamSettings):
    port: Port = 9883
