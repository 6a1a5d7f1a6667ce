"""A session's `[sessions.limits]` table (Rules 519 and 519A). A limit that is not given is off."""

from typing import Annotated

from config.fields import Section, between

_Limit = Annotated[int, between(1, 1_000_000_000)]


class LimitSettings(Section):
    order_size: _Limit | None = None
    open_orders: _Limit | None = None
    open_contracts: _Limit | None = None
    order_rate: _Limit | None = None  # orders entered in one window
    contract_rate: _Limit | None = None  # contracts executed in one window
    window_ms: Annotated[int, between(1, 60_000)] = 1_000
