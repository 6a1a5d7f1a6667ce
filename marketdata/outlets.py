"""Where a feed's live messages go."""

from typing import Protocol


class Outlet(Protocol):
    """A TCP subscriber, or a UDP line."""

    def deliver(self, frames: bytes, last: int) -> None:
        """`last` is the last number used, which a fault may have kept out of `frames`."""


class Abortable(Protocol):
    def abort(self, why: str) -> None: ...


class Subscription(Outlet, Abortable, Protocol):
    """A TCP subscriber."""
