"""Where a feed's live messages go."""

from typing import Protocol

from miaxwire.serving.line_faults import Outlet as Outlet


class Abortable(Protocol):
    def abort(self, why: str) -> None: ...


class Subscription(Outlet, Abortable, Protocol):
    """A TCP subscriber."""
