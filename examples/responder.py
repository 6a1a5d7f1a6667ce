"""Answer auctions: read each one from the AIS feed, and respond over FIX.

Run `miaxsim serve`, and in another terminal:

    python examples/responder.py

It takes the other side of every Complex Auction, cLEP, PRIME and cPRIME, a cent better than the
published price, and prints what becomes of each response. It has no view on value: the decision
that a real responder would make belongs in `response_to`.
"""

import argparse
import asyncio
import sys
from contextlib import suppress

from miaxsim.client import ClientError, FixClient, Order, OrderLeg, Report, Status, new_order
from miaxsim.subscriber import FeedError, Subscriber
from miaxwire.events import Notice
from miaxwire.prices import format_price
from miaxwire.terms import Contract, NoticeKind, TimeInForce, opposite

IMPROVEMENT = 1  # cents
LARGEST_RESPONSE = 25


def auction_name(notice: Notice) -> str | None:
    """The feed also announces openings, route timers and pauses, which are not auctions."""
    if notice.kind is NoticeKind.PRIME:
        return "cPRIME" if notice.strategy_id else "PRIME"
    if notice.strategy_id:
        return "RFR" if notice.kind is NoticeKind.RFR else "cLEP"
    return None


def response_to(notice: Notice, client_id: str, feed: Subscriber) -> Order | None:
    wanted = notice.matched if notice.kind is NoticeKind.PRIME else notice.imbalance
    # Since 2026, MIAX Options gives a PRIME no price. To answer one, price it from the market.
    if wanted <= 0 or (notice.kind is NoticeKind.PRIME and not notice.price):
        return None
    price = notice.price - notice.side * IMPROVEMENT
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


async def answer_auctions(feed: Subscriber, session: FixClient, sent: dict[str, Order]) -> None:
    while True:
        message = await feed.receive()
        notice = message.notice()
        if notice is None or (name := auction_name(notice)) is None:
            continue
        # Event ids never repeat, so they make good ClOrdIDs.
        order = response_to(notice, f"{name}-{notice.event_id}", feed)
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
    # Join live. A refresh from the gap-fill port names the series and strategies so far.
    feed = Subscriber(
        host, options.feed_port, "AIS", start=0, refresh=True, gapfill_port=options.gapfill_port
    )
    async with session, feed:
        print(f"{options.member} is logged on, and waiting for auctions", flush=True)
        sent: dict[str, Order] = {}
        await asyncio.gather(answer_auctions(feed, session, sent), print_reports(session, sent))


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
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(respond(parser.parse_args()))
    except (ClientError, FeedError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
