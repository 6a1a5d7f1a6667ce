"""What a run is asked to do."""

import math
from enum import StrEnum
from typing import Final

from msgspec import Struct


class LoadError(Exception):
    """The run cannot start. The message says why."""


class Kind(StrEnum):
    ORDERS = "orders"
    CANCELS = "cancels"
    REPLACES = "replaces"
    QUOTES = "quotes"
    COMPLEX = "complex"
    BUY_WRITES = "buy-writes"
    RESPONSES = "responses"
    BULK_QUOTES = "bulk-quotes"


DEFAULT_MIX: Final = "orders=40,cancels=25,replaces=10,quotes=18,complex=5,responses=2"


def parse_mix(text: str) -> dict[Kind, float]:
    """Read `orders=3,cancels=1`. Raises ValueError, with text for users."""
    mix: dict[Kind, float] = {}
    for part in text.split(","):
        name, _, number = (word.strip() for word in part.partition("="))
        if name not in tuple(Kind):
            raise ValueError(f"{name!r} is no kind of message; the kinds are {', '.join(Kind)}")
        if name in mix:
            raise ValueError(f"{name} is given twice")
        try:
            weight = float(number)
        except ValueError:
            weight = math.nan
        if not 0 <= weight <= 1e9:
            raise ValueError(f"{name} needs a weight of 0 or more, as in {name}=10")
        mix[Kind(name)] = weight
    if not any(mix.values()):
        raise ValueError("every weight is 0")
    return {kind: mix[kind] for kind in Kind if mix.get(kind)}


class Plan(Struct, frozen=True, kw_only=True):
    """Times are in seconds. A period of 0 means never."""

    rate: float = 1_000
    seconds: float = 10
    sessions: int = 10
    subscribers: int = 2
    processes: int = 1
    burst: int = 1
    mix: dict[Kind, float] = {}
    seed: int = 1
    open_orders: int = 20
    disconnect_every: float = 0
    roll_every: float = 0
    patience: float = 30
    prefix: str = "LOAD"

    @property
    def seconds_away(self) -> float:
        """How long a dropped session or subscriber stays away."""
        return min(self.disconnect_every / 2, 1)

    def due(self, index: int) -> float:
        """Return when a message is due, counting from the start. Both count from 0."""
        return (index - index % self.burst) / self.rate

    @property
    def messages(self) -> int:
        return math.ceil(self.rate * self.seconds / self.burst) * self.burst
