"""Adding the day up, alike as it runs and at a restart."""

from typing import Final

from gateway.clearing.records import Cleared, ClearingDay, ClearingDayBegan, Holding, Position
from gateway.executions import Execution, shared_out
from gateway.risk.events import RiskNotice
from miaxwire.codec import value_in
from miaxwire.terms import BUY, Side, opposite

MOST_POSITIONS = 100_000  # of a member, by account
OTHER_ACCOUNTS: Final = b"(others)"
_DAYS_KEPT: Final = 1_000


def begin(day: ClearingDay, began: ClearingDayBegan) -> None:
    day.began, day.number = began, day.number + 1
    day.earlier = [*day.earlier[-_DAYS_KEPT:], began]
    day.contracts, day.positions, day.sides, day.notices = {}, {}, {}, {}


def count_notice(day: ClearingDay, notice: RiskNotice) -> None:
    if notice.notice_id:  # a status takes no number
        day.notices[notice.mpids] = day.notices.get(notice.mpids, 0) + 1


def count(day: ClearingDay, cleared: Cleared) -> None:
    sides, change, began = day.sides, cleared.change, day.began
    if cleared.contracts:
        day.contracts.update(cleared.contracts)
    for execution in cleared.executions:
        mpid = mpid_of(execution)
        sides[mpid] = sides.get(mpid, 0) + 1
        if change is None:
            _hold(day, cleared, execution, execution.quantity)
    # A trade of the day before can still be amended, and is in none of today's positions.
    if change is not None and began is not None and change.trade.trade_id > began.last_trade_id:
        before = sizes_at(cleared.executions, change.trade.quantity)
        after = sizes_at(cleared.executions, change.quantity)
        for place, execution in enumerate(cleared.executions):
            _hold(day, cleared, execution, after[place] - before[place])


def sizes_at(executions: list[Execution], quantity: int) -> list[int]:
    """The size of each side of one trade, once it has been amended to this."""
    shares = {
        side: iter(shared_out(quantity, [one.quantity for one in executions if one.side is side]))
        for side in Side
    }
    return [next(shares[one.side]) for one in executions]


def fields_of(execution: Execution) -> bytes:
    return execution.fields or (b"" if execution.order.express else execution.order.echo)


def mpid_of(execution: Execution) -> str:
    """Each allocation of a cross has its own."""
    allocated = value_in(execution.fields, 9946) if execution.fields else b""
    return allocated.decode("latin-1") if allocated else execution.order.mpid


def account_of(execution: Execution) -> bytes:
    """The house's accounts are its MPIDs."""
    order = execution.order
    return value_in(fields_of(execution), 1) if order.member else order.mpid.encode()


def _hold(day: ClearingDay, cleared: Cleared, execution: Execution, quantity: int) -> None:
    instrument: int | str = execution.product_id
    if not instrument:
        instrument = cleared.trades[execution.trade_id - cleared.trades[0].trade_id].stock
    member, side = execution.order.member, execution.side
    _add(day, member, (account_of(execution), instrument), side, quantity)
    if execution.away:
        _add(day, "", (execution.away.encode(), instrument), opposite(side), quantity)


def _add(day: ClearingDay, member: str, holding: Holding, side: Side, quantity: int) -> None:
    positions = day.positions.get(member)
    if positions is None:
        positions = day.positions[member] = {}
    position = positions.get(holding)
    if position is None:
        if len(positions) >= MOST_POSITIONS:
            holding = OTHER_ACCOUNTS, holding[1]
        position = positions.setdefault(holding, Position())
    if side is BUY:
        position.bought += quantity
    else:
        position.sold += quantity
