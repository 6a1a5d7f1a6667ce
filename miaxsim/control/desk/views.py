"""One auction, as the API shows it. In a strategy, sides and prices are canonical."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from engine.views import Execution
from miaxsim.control.auctions import Auction, auction_of
from miaxsim.control.desk.record import Answer, AuctionRecord
from miaxsim.control.desk.verdicts import Outcome, milliseconds, outcome_of, why
from miaxsim.control.instruments import Instruments
from miaxsim.control.values import BuyOrSell, Cents, in_cents
from miaxsim.exchange.auction_terms import a_cent
from miaxwire.prices import cents_in

RUNGS = 10  # cents each way


@dataclass(frozen=True, slots=True)
class Rung:
    price: Cents
    filled: int
    auction_price: Cents | None


@dataclass(frozen=True, slots=True)
class Response:
    member: str  # empty for the house
    mpid: str
    order_id: int
    side: BuyOrSell
    price: Cents | None
    quantity: int
    after_ms: int | float
    filled: int
    outcome: Outcome
    why: str
    ladder: list[Rung]


@dataclass(frozen=True, slots=True)
class AuctionTrade:
    trade_id: int
    quantity: int
    price: Cents
    buy_order_id: int
    sell_order_id: int


@dataclass(frozen=True, slots=True)
class AuctionResult:
    notice: Auction
    price: Cents | None  # None if nothing has traded
    trades: list[AuctionTrade]
    responses: list[Response]  # none until it has ended
    responses_left_out: int


def result_of(
    record: AuctionRecord, instruments: Instruments, responses: list[Response]
) -> AuctionResult:
    ending, product_id = record.ending, record.notice.product_id
    notice = replace(
        auction_of(record.notice, instruments),
        ended_at=ending.time if ending else None,
        outcome=ending.why if ending else "running",
        traded=sum(trade.quantity for trade in record.trades),
    )
    trades = [
        AuctionTrade(
            one.trade_id,
            one.quantity,
            cents_in(product_id, one.price),
            one.buy_order_id,
            one.sell_order_id,
        )
        for one in record.trades
    ]
    left_out = sum(record.counts.values()) - len(record.answers) if ending else 0
    return AuctionResult(notice, in_cents(product_id, record.price), trades, responses, left_out)


def executions_of(record: AuctionRecord) -> Callable[[], list[Execution]]:
    """No order has the id 0, so this rerun changes nothing."""
    return cache(lambda: record.rerun(0, 0) if record.rerun else [])


def response_of(
    record: AuctionRecord,
    answer: Answer,
    executions: Callable[[], list[Execution]],
    ladder: list[Rung],
) -> Response:
    terms = answer.terms
    return Response(
        terms.member,
        terms.mpid,
        terms.order_id,
        answer.side,
        in_cents(record.notice.product_id, answer.price),
        terms.quantity,
        milliseconds(answer.time - record.notice.time),
        answer.filled,
        outcome_of(answer),
        why(record, answer, executions),
        ladder,
    )


def rung_prices(record: AuctionRecord, answer: Answer) -> list[int]:
    if answer.price is None:
        return []
    prices = [answer.price + cents * a_cent(record.notice) for cents in range(-RUNGS, RUNGS + 1)]
    return [price for price in prices if price > 0 or record.notice.strategy_id]


def rung_at(record: AuctionRecord, answer: Answer, price: int) -> Rung:
    """All else is equal: an answer that was late, withdrawn or rejected still is."""
    filled, final, order_id = 0, record.price, answer.terms.order_id
    if record.rerun is not None and answer.refusal is None and answer.withdrawal is None:
        executions = record.rerun(order_id, price)
        filled = sum(one.quantity for one in executions if one.terms.order_id == order_id)
        final = record.price_among([one.price for one in executions])
    product_id = record.notice.product_id
    return Rung(cents_in(product_id, price), filled, in_cents(product_id, final))
