"""Where a feed's live messages go."""

from typing import Protocol


class Subscription(Protocol):
    """A TCP subscriber."""

    def deliver(self, frames: bytes, last: int) -> None: ...

    def abort(self, why: str) -> None: ...


class Channel(Protocol):
    """A pair of UDP lines."""

    def deliver(self, frames: bytes, last: int) -> None:
        """`last` is the last number used, which a fault may have kept out of `frames`."""

    def addresses(self) -> list[str]: ...
