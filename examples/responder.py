"""Answer auctions: read each one from the AISX feed, and respond over FIX.

Run `miaxsim serve`, and in another terminal:

    python examples/responder.py

It takes the other side of every Complex Auction, cLEP, PRIME and cPRIME, a cent better than the
published price, and prints what becomes of each response. Where the notice has no price, it goes by
the market. It has no view on value: the decision that a real responder would make belongs in
`price_for`. docs/auction-desk.md shows how to tell whether a change is for the better.
"""

import argparse
import asyncio
import sys
from contextlib import suppress

from miaxsim.client import ClientError, FixClient, Order, OrderLeg, Report, Status, new_order
from miaxsim.subscriber import FeedError, Subscriber
from miaxwire.events import Notice
from miaxwire.prices import Cents, format_price
from miaxwire.terms import BUY, Contract, Leg, NoticeKind, TimeInForce, opposite

LARGEST_RESPONSE = 25

Markets = dict[int, tuple[int, int]]  # by product id: the away exchanges' bid and offer, in cents


def auction_name(notice: Notice) -> str | None:
    """The feed also announces openings, route timers and pauses, which are not auctions."""
    if notice.kind is NoticeKind.PRIME:
        return "cPRIME" if notice.strategy_id else "PRIME"
    if notice.strategy_id:
        return "RFR" if notice.kind is NoticeKind.RFR else "cLEP"
    return None


def market_of(notice: Notice, feed: Subscriber, markets: Markets) -> tuple[int, int] | None:
    """A strategy's is added up from its legs'. The feed has no market for a stock leg."""
    legs = feed.names.strategies.get(notice.strategy_id) or (Leg(notice.product_id, BUY, 1),)
    if any(leg.product_id not in markets for leg in legs):
        return None
    sides = [sorted(leg.side * leg.ratio * p for p in markets[leg.product_id]) for leg in legs]
    return sum(bid for bid, _ in sides), sum(offer for _, offer in sides)


def price_for(notice: Notice, market: tuple[int, int] | None, improvement: int) -> Cents | None:
    start = notice.price
    # Since 2026, MIAX Options gives a PRIME no price. Guess: a quarter of the way into the market.
    if notice.kind is NoticeKind.PRIME and not start:
        if market is None:
            return None
        bid, offer = market
        start = (offer if notice.side is BUY else bid) - notice.side * ((offer - bid) // 4)
    return start - notice.side * improvement


def response_to(notice: Notice, client_id: str, feed: Subscriber, price: Cents) -> Order | None:
    wanted = notice.matched if notice.kind is NoticeKind.PRIME else notice.imbalance
    if wanted <= 0:
        return None
    names, strategy_id = feed.names, notice.strategy_id
    instrument: Contract | tuple[OrderLeg, ...]
    if strategy_id:
        legs = names.strategies[strategy_id]
        instrument = tuple(
            OrderLeg(names.leg(strategy_id, leg), leg.side, leg.ratio) for leg in legs
        )
    else:
        instrument, price = names.contracts[notice.product_id], max(price, 1)
    # A response is an AOC order (59=9) that names the auction (9385).
    return Order(
        client_id,
        instrument,
        opposite(notice.side),
        min(wanted, LARGEST_RESPONSE),
        price,
        TimeInForce.AOC,
        event_id=notice.event_id,
    )


async def answer_auctions(
    feed: Subscriber, session: FixClient, sent: dict[str, Order], improvement: int
) -> None:
    markets: Markets = {}
    while True:
        message = await feed.receive()
        if message.type == "a":  # the ABBO
            markets.pop(message["product_id"], None)
            if message["offer_size"]:
                bid, offer = int(message.cents("bid")), int(message.cents("offer"))
                markets[message["product_id"]] = bid, offer
        notice = message.notice()
        if notice is None or (name := auction_name(notice)) is None:
            continue
        if (price := price_for(notice, market_of(notice, feed, markets), improvement)) is None:
            continue
        # Event ids never repeat, so they make good ClOrdIDs.
        order = response_to(notice, f"{name}-{notice.event_id}", feed, price)
        if order is not None:
            sent[order.client_id] = order
            session.send(new_order(order))
            terms = (
                f"{order.side.name.lower()} {order.quantity} at {format_price(order.price or 0)}"
            )
            print(f"{order.client_id}: {terms} in {feed.names.of(message)}", flush=True)


async def print_reports(session: FixClient, sent: dict[str, Order]) -> None:
    while True:
        message = await session.receive(timeout=float("inf"))
        if message.type != "8":
            print(f"refused: {message}", flush=True)
            continue
        report = Report.read(message)
        if report.leg or (order := sent.get(report.client_id)) is None:
            continue
        if report.is_fill:
            # A strategy is sold as its reversed legs, and is reported at their price.
            price = report.last_price * (1 if report.contract else order.side)
            text = f"filled {report.last_quantity} at {format_price(price)}"
            print(f"{order.client_id}: {text}", flush=True)
        elif report.is_cancel or report.kind is Status.REJECTED:
            print(f"{order.client_id}: {report.kind.name.lower()}, {report.text}", flush=True)
        if not report.leaves:
            del sent[order.client_id]


async def respond(options: argparse.Namespace) -> None:
    host = options.host
    session = FixClient(options.port, options.member, options.target, host=host)
    # Join live. A refresh from the gap-fill port has the series, strategies and markets so far.
    feed = Subscriber(
        host, options.feed_port, "AISX", start=0, refresh=True, gapfill_port=options.gapfill_port
    )
    async with session, feed:
        print(f"{options.member} is logged on, and waiting for auctions", flush=True)
        sent: dict[str, Order] = {}
        answering = answer_auctions(feed, session, sent, options.improvement)
        await asyncio.gather(answering, print_reports(session, sent))


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Answer the auctions of a running miaxsim.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--host", default="127.0.0.1", help="where the exchange runs")
    parser.add_argument("--port", type=int, default=9878, help="its FIX port")
    parser.add_argument("--feed-port", type=int, default=9879, help="its feed port")
    parser.add_argument("--gapfill-port", type=int, default=9880, help="its gap-fill port")
    parser.add_argument("--member", default="RESP", help="our SenderCompID")
    parser.add_argument("--target", default="MIAX", help="its CompID: MIAX, or EMLD for Emerald")
    parser.add_argument("--improvement", type=int, default=1, help="in cents")
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(respond(parser.parse_args()))
    except (ClientError, FeedError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
