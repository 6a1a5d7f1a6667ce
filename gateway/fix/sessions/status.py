"""A session, as an operator sees it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class FixSession:
    name: str
    member: str
    exchange: str
    role: str
    dialect: str
    listed: bool  # false for a guest
    logged_on: bool
    peer: str  # "" while the member is away
    heartbeat_seconds: int
    next_in: int
    next_out: int
    # The five counts run from the start of this process.
    received: int
    sent: int
    rejects: int  # session-level and business rejects
    order_rejects: int  # of orders, cancels, replaces and quotes
    logons: int
    backlog_bytes: int
    held_messages: int
    last_disconnect: str
    faults: dict[str, float]  # those still armed, with their count or seconds
