"""The end of the day: every execution, the positions, and the Clearing Trade Drop's usernames."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from datetime import date
from heapq import merge
from itertools import islice
from typing import Annotated, TypeVar

from pydantic import Field

from engine.ids import TRADE_IDS
from gateway.clearing.records import Cleared
from gateway.clearing.sides import records_since, sides_of
from gateway.errors import PrunedError
from gateway.streams.stream import StoredStream
from miaxsim.control.errors import ConflictError, refusing
from miaxsim.control.executions import Execution, describe
from miaxsim.control.members import members_behind, spelt, whose
from miaxsim.control.streams import StreamPart
from miaxsim.control.values import MAX_ROWS, Limit, Offset, view_of
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import Contract

_Item = TypeVar("_Item")
TradeId = Annotated[int, Field(ge=0, lt=2**63)]

TRADES_A_PAGE = 50_000  # that are looked through, so that no request takes long
_TURN_SECONDS = 0.001
_SORTED_AT_ONCE = 2_000


@dataclass(frozen=True, slots=True)
class Executions:
    trade_date: date
    day: int  # it changes with the trade date, and at a reset
    executions: list[Execution]
    after: int  # for the next page
    trades_left: int


@dataclass(frozen=True, slots=True)
class Position:
    member: str  # empty for the house
    account: str | None  # None for all of the member's together
    instrument: str
    bought: int
    sold: int
    net: int


@dataclass(frozen=True, slots=True)
class ClearingPort:
    username: str
    mpids: list[str] | None  # None for a guest, who has all
    logged_in: bool
    peer: str
    sequence: int  # the last number used
    logins: int
    backlog_bytes: int
    last_disconnect: str
    faults: list[str]


class Clearing(StreamPart):
    async def executions(
        self,
        member: str | None = None,
        after: TradeId = 0,
        limit: Limit = MAX_ROWS,
    ) -> Executions:
        """Each side of the day's trades whose id is above `after`, the oldest first. Ask again
        with the answer's `after` while `trades_left` is not 0. A page ends with a whole trade."""
        exchange, found = self._exchange, list[Execution]()
        exchange.commit()
        # The house's name is empty, and a member that is gone may have traded.
        own = (
            None
            if member is None
            else whose(exchange, member, exchange.gateway.clerk.day.positions)
        )
        day, changes = exchange.gateway.clerk.day, exchange.amendments.last
        began, number, contracts = day.began, day.number, day.contracts
        assert began is not None, "a day begins before the port listens"
        after, last = max(after, began.last_trade_id), exchange.ids.last()[TRADE_IDS]
        start, end = (
            after + 1 if after > began.last_trade_id else 0,
            min(last, after + TRADES_A_PAGE),
        )
        records = records_since(exchange.store.events_since, began, start) if after < last else ()
        with refusing(PrunedError, ConflictError):
            async for record in _in_turns(records):
                if type(record) is not Cleared or record.change is not None:
                    continue
                async for side in _in_turns(sides_of(record, changes)):
                    trade_id = side.trade.trade_id
                    if after < trade_id <= end and (own is None or own.owns(side.execution.order)):
                        found.append(describe(side, contracts))
                        end = trade_id if len(found) >= limit else end
                if record.trades[-1].trade_id >= end:
                    break
        return Executions(began.trade_date, number, found, end, last - end)

    async def positions(
        self,
        member: str | None = None,
        by_account: bool = False,
        offset: Offset = 0,
        limit: Limit = MAX_ROWS,
    ) -> list[Position]:
        """What each member has bought and sold today, by instrument, after busts and corrections.
        The house's name is empty."""
        found: list[Position] = []
        async for position in self.all_positions(member, by_account, offset):
            found.append(position)
            if len(found) == limit:
                break
        return found

    async def all_positions(
        self, member: str | None, by_account: bool, offset: int = 0
    ) -> AsyncIterator[Position]:
        self._exchange.commit()
        day = self._exchange.gateway.clerk.day
        held, contracts = day.positions, day.contracts
        # The house is last, since its positions are many and seldom wanted.
        everyone = sorted(held, key=lambda one: (not one, one))
        if member is not None:
            everyone = spelt(member, everyone) or members_behind(self._exchange, member)
        for name in everyone:
            sums: dict[tuple[bytes, bool, Contract | str], tuple[int, int]] = {}
            async for (account, product), one in _in_turns(held.get(name, {}).copy().items()):
                instrument = product if isinstance(product, str) else contracts[product]
                key = account if by_account else b"", isinstance(product, str), instrument
                bought, sold = sums.get(key, (0, 0))
                sums[key] = bought + one.bought, sold + one.sold
            keys = iter(sums)
            pieces = iter(lambda: sorted(islice(keys, _SORTED_AT_ONCE)), [])  # noqa: B023
            in_order = merge(*[piece async for piece in _in_turns(pieces)])
            async for key in _in_turns(in_order):
                if (offset := offset - 1) < 0:
                    (bought, sold), shown = sums[key], key[0].decode("latin-1")
                    names = name, shown if by_account else None, str(key[2])
                    yield Position(*names, bought, sold, bought - sold)

    def ports(self) -> list[ClearingPort]:
        """Every username of the Clearing Trade Drop that is configured, or has logged in."""
        return [self._describe(one) for one in self._exchange.gateway.clearing.streams.values()]

    def inject(
        self,
        username: str,
        fault: LineFault,
        count: int = 1,
        seconds: float = 0,
        percent: float = 0,
    ) -> ClearingPort:
        """Inject a fault into what one username is sent. What is left out can still be replayed."""
        stream = self._find_in(self._exchange.gateway.clearing, username)
        self._inject(stream, fault, count, seconds, percent)
        return self._describe(stream)

    def clear_faults(self, username: str) -> ClearingPort:
        """Clear a username's faults."""
        stream = self._find_in(self._exchange.gateway.clearing, username)
        stream.faults.clear()
        return self._describe(stream)

    def _describe(self, stream: StoredStream) -> ClearingPort:
        drop = self._exchange.gateway.clearing
        mpids = sorted(drop.mpids[stream.username]) if stream.listed else None
        line = self._line_of(stream) | {"sequence": drop.highest_of(stream.username)}
        return view_of(stream, ClearingPort, mpids=mpids, **line)


async def _in_turns(items: Iterable[_Item]) -> AsyncIterator[_Item]:
    """Orders come first."""
    until = time.monotonic() + _TURN_SECONDS
    for item in items:
        yield item
        if time.monotonic() > until:
            await asyncio.sleep(0)
            until = time.monotonic() + _TURN_SECONDS
