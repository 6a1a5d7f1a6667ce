"""The auction desk's settings: `[auctions]`, `[[rivals]]`, `[lockstep]`, and a `latency`."""

from typing import Annotated, Final, Literal, Self, get_args

from pydantic import Field, model_validator

from config.fields import CompId, Section, between, login_name, one_of

AuctionKind = Literal["complex", "clep", "prime", "cprime"]
MOST_LATENCY_MS: Final = 10_000

_Delay = Annotated[int, between(0, MOST_LATENCY_MS)]
_Size = Annotated[int, between(1, 10_000)]


class Latency(Section):
    inbound_ms: _Delay = 0  # to the exchange
    outbound_ms: _Delay = 0
    jitter_ms: _Delay = 0  # up to this much more, each way


NO_LATENCY: Final = Latency()


class AuctionSettings(Section):
    every_ms: Annotated[int, between(100, 3_600_000)] = 2_000
    mix: tuple[Annotated[AuctionKind, one_of(*get_args(AuctionKind))], ...] = (
        "complex",
        "clep",
        "prime",
        "complex",
        "cprime",
    )
    sizes: Annotated[tuple[_Size, ...], Field(min_length=1)] = tuple(range(20, 101, 10))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.every_ms % 100:
            raise ValueError(f"every_ms = {self.every_ms} must be a multiple of 100")
        return self


class Rival(Section):
    """Its edge and its doubt are in percent of the width of the national market."""

    mpid: Annotated[str, login_name(4)]
    edge_percent: Annotated[int, between(-100, 1_000)] = 25
    doubt_percent: Annotated[int, between(0, 100)] = 6
    size_percent: Annotated[int, between(1, 100)] = 100
    chance_percent: Annotated[int, between(0, 100)] = 50
    reaction_ms: Annotated[int, between(0, 5_000)] = 20


CROWD: Final = (
    Rival(mpid="RIV1", edge_percent=22, chance_percent=55, reaction_ms=4),
    Rival(mpid="RIV2", edge_percent=20, size_percent=50, chance_percent=60, reaction_ms=15),
    Rival(mpid="RIV3", edge_percent=24, size_percent=30, chance_percent=80, reaction_ms=35),
    Rival(mpid="RIV4", edge_percent=8, doubt_percent=10, chance_percent=25, reaction_ms=60),
)


class LockstepSettings(Section):
    members: tuple[CompId, ...] = ()  # none: the clock runs by itself
    subscribers: Annotated[int, between(0, 1_000)] = 1
    auctions: Annotated[int, between(0, 1_000_000_000)] = 0  # 0: no end
    think_ms: Annotated[int, between(1, 600_000)] = 500
    patience_seconds: Annotated[int, between(1, 3_600)] = 10
