"""One side of one trade, as the API gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from gateway.clearing.counting import account_of, mpid_of
from gateway.clearing.sides import ClearedSide, Liquidity
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.control.values import BuyOrSell, Cents, Time
from miaxwire.prices import cents_in
from miaxwire.terms import Contract, TradeKind


@dataclass(frozen=True, slots=True)
class Execution:
    trade_id: int
    execution_id: int
    time: Time
    member: str  # empty for the house
    mpid: str
    account: str
    client_order_id: str
    order_id: int
    instrument: str
    side: BuyOrSell
    quantity: int
    price: Cents
    liquidity: Liquidity
    kind: TradeKind
    strategy_id: int  # of a leg
    away_exchange: str
    status: Literal["done", "corrected", "busted"]
    first_quantity: int  # these two are from before any correction
    first_price: Cents


EXECUTIONS = TypeAdapter(list[Execution])


def names_of(member: str) -> tuple[str, str]:
    """A username of MEI or MEO needs no suffix."""
    return member, member.upper() + EXPRESS_SUFFIX


def describe(side: ClearedSide, contracts: Mapping[int, Contract]) -> Execution:
    own, trade, change = side.execution, side.trade, side.change
    return Execution(
        trade_id=trade.trade_id,
        execution_id=own.execution_id,
        time=trade.time,
        member=own.order.member,
        mpid=mpid_of(own),
        account=account_of(own).decode("latin-1"),
        client_order_id=own.order.client_id,
        order_id=own.order.order_id,
        instrument=str(contracts[own.product_id]) if own.product_id else trade.stock,
        side=own.side,
        quantity=side.quantity,
        price=cents_in(own.product_id, side.price),
        liquidity=side.liquidity,
        kind=trade.kind,
        strategy_id=side.strategy_id,
        away_exchange=own.away,
        status="done" if change is None else "corrected" if change.quantity else "busted",
        first_quantity=own.quantity,
        first_price=cents_in(own.product_id, trade.price),
    )
