"""A member's own limits (Rules 519 and 519A), and the exchange's caps on what it keeps of one."""

from typing import Annotated

from config.fields import Section, between

_Limit = Annotated[int, between(1, 1_000_000_000)]


class LimitSettings(Section):
    """A session's `[sessions.limits]` table. A limit that is not given is off."""

    order_size: _Limit | None = None
    open_orders: _Limit | None = None
    open_contracts: _Limit | None = None
    order_rate: _Limit | None = None  # orders entered in one window
    contract_rate: _Limit | None = None  # contracts executed in one window
    window_ms: Annotated[int, between(1, 60_000)] = 1_000


class RoomSettings(Section):
    """For each session or username. docs/server.md adds up the memory that they allow."""

    max_open_orders: _Limit = 1_000_000
    max_client_ids: _Limit = 5_000_000
    max_quotes: _Limit = 500_000
