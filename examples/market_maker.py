"""Make markets over MEI: quote a class, answer its complex auctions, and come back after ARM.

Run `miaxsim serve`, and in another terminal:

    python examples/market_maker.py

It quotes one class's nearest expiry at the away market, which it reads from the AISX feed. It
answers each Complex Auction (an RFR) and cLEP with a cAOC eQuote, a cent better than the published
price. When a protection pulls its quotes it waits, resets, and quotes again. It has no view on
value: the decisions that a real market maker would make belong in `sides_for` and `answer`.

Each trade date is a new SesM session. When one ends, it starts again from its login.

To see the Aggregate Risk Manager engage, trade with it, or lower --arm.
"""

import argparse
import asyncio
import sys
from contextlib import suppress

from miaxsim.express import ExpressClient, ExpressError, Message, QuoteSide
from miaxsim.subscriber import FeedError, Subscriber
from miaxsim.subscriber import Message as FeedMessage
from miaxwire.events import Notice
from miaxwire.prices import format_price
from miaxwire.terms import BUY, SELL, NoticeKind, opposite

SIZE = 10
IMPROVEMENT = 1  # cents
LARGEST_RESPONSE = 25
PAUSE_SECONDS = 0.5  # after a protection engages
AUCTIONS = {NoticeKind.RFR: "RFR", NoticeKind.EXPOSURE: "cLEP"}


def sides_for(abbo: FeedMessage) -> list[QuoteSide]:
    """Join the away market. Price 0 with size 0 withdraws a side."""
    bid, offer = abbo.cents("bid"), abbo.cents("offer")
    is_usable = abbo["offer_size"] and bid < offer
    return [
        QuoteSide(abbo["product_id"], side, *((price, SIZE) if is_usable else (0, 0)))
        for side, price in ((BUY, bid), (SELL, offer))
    ]


class MarketMaker:
    def __init__(self, port: ExpressClient, feed: Subscriber, symbol: str) -> None:
        self.port, self.feed, self.symbol = port, feed, symbol
        self.wanted: dict[int, list[QuoteSide]] = {}  # by product id
        self.stale: set[int] = set()
        self.has_work = asyncio.Event()
        self.blocked = True  # QP is never replayed, so assume the worst after a login
        self.answered: dict[int, str] = {}  # the auction of each open eQuote, by its id

    async def follow_the_feed(self) -> None:
        async for message in self.feed:
            notice = message.notice()
            if notice is not None and notice.strategy_id and notice.kind in AUCTIONS:
                self.answer(notice, self.feed.names.of(message))
            elif message.type == "a" and self.is_quoted(message["product_id"]):
                self.wanted[message["product_id"]] = sides_for(message)
                self.stale.add(message["product_id"])
                self.has_work.set()

    def is_quoted(self, product_id: int) -> bool:
        """A cLEP needs a leg that is poorly quoted here. The demo market uses the far expiry."""
        contracts = self.feed.names.contracts
        nearest = min(one.expiry for one in contracts.values() if one.symbol == self.symbol)
        return contracts[product_id].expiry == nearest

    def answer(self, notice: Notice, strategy: str) -> None:
        """A cAOC eQuote names the auction's event, and lasts only as long as that does."""
        if notice.imbalance <= 0:
            return
        side, size = opposite(notice.side), min(notice.imbalance, LARGEST_RESPONSE)
        price, request_id = notice.price - notice.side * IMPROVEMENT, self.port.new_id()
        self.answered[request_id] = name = f"{AUCTIONS[notice.kind]}-{notice.event_id}"
        if len(self.answered) > 1_000:
            del self.answered[next(iter(self.answered))]
        self.port.send(
            "ce",
            id=request_id,
            strategy_id=notice.strategy_id,
            action="N",
            kind="A",
            event_id=notice.event_id,
            price=price * 100,  # four decimals
            size=size,
            side=self.port.side_code(side),
        )
        say(f"{name}: {side.name.lower()} {size} at {format_price(price)} in {strategy}")

    async def keep_quoting(self) -> None:
        while True:
            await self.has_work.wait()
            self.has_work.clear()
            was_blocked, self.blocked = self.blocked, False
            if was_blocked:
                await asyncio.sleep(PAUSE_SECONDS)
                await self.port.reset(self.symbol)
                self.stale = set(self.wanted)  # a reset brings nothing back
            sides = [side for product_id in self.stale for side in self.wanted[product_id]]
            self.stale.clear()
            statuses = await self.port.quote(sides)
            if was_blocked:
                say(f"reset {self.symbol}, and quoted {statuses.count('')} of {len(sides)} sides")

    async def follow_the_port(self) -> None:
        while True:
            self.hear(await self.port.receive(timeout=float("inf")))

    def hear(self, message: Message) -> None:
        name = self.answered.get(message.fields.get("id", 0), "quote")
        if message.type == "EN":  # a complex eQuote gets one for each leg
            verb = "bought" if message["side"] == "B" else "sold"
            series, price = self.feed.names.of(message), format_price(message.cents("price"))
            say(f"{name}: {verb} {message['size']} {series} at {price}")
        elif message.type == "CR" and message["status"]:
            say(f"{name}: refused, {message.meaning('status')}")
        elif message.type in ("QP", "QC") and message["underlying"] == self.symbol:
            say(f"protection engaged in {self.symbol}: {message.meaning('trigger')}")
            self.blocked = True
            self.has_work.set()


def say(line: str) -> None:
    print(line, flush=True)


async def make_markets(options: argparse.Namespace) -> None:
    who = options.username, options.mpid, options.venue
    while True:
        port = ExpressClient(options.port, *who, host=options.host)
        try:
            await trade_for_a_day(port, options)
        except ExpressError:
            if port.session or not port.names.contracts:  # a failure, and not the session's end
                raise
            say("the session has ended")


async def trade_for_a_day(port: ExpressClient, options: argparse.Namespace) -> None:
    host, symbol = options.host, options.symbol.upper()
    # Join live. A refresh from the gap-fill port gives the series, strategies and away market.
    live = {"start": 0, "refresh": True, "gapfill_port": options.gapfill_port}
    async with port:
        arm = await port.set_arm(options.arm, options.arm_ms, symbol)
        if arm["status"]:
            sys.exit(f"error: the ARM settings were refused: {arm.meaning('status')}")
        async with Subscriber(host, options.feed_port, "AISX", symbol=symbol, **live) as feed:
            say(f"{options.username} is logged in, and making markets in {symbol}")
            maker = MarketMaker(port, feed, symbol)
            duties = maker.follow_the_feed(), maker.keep_quoting(), maker.follow_the_port()
            tasks = [asyncio.create_task(duty) for duty in duties]
            try:
                await asyncio.gather(*tasks)
            finally:
                for task in tasks:
                    task.cancel()


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Make markets on a running miaxsim, over MEI.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--symbol", default="XYZ", help="the class to quote")
    parser.add_argument("--arm", type=int, default=105, help="the allowable engagement percentage")
    parser.add_argument("--arm-ms", type=int, default=15_000, help="and its period")
    parser.add_argument("--host", default="127.0.0.1", help="where the exchange runs")
    parser.add_argument("--port", type=int, default=9882, help="its express port")
    parser.add_argument("--feed-port", type=int, default=9879, help="its feed port")
    parser.add_argument("--gapfill-port", type=int, default=9880, help="its gap-fill port")
    parser.add_argument("--venue", default="miax", choices=("miax", "emerald"), help="its venue")
    parser.add_argument("--username", default="MM001", help="our SesM username")
    parser.add_argument("--mpid", default="MMAA", help="our MPID")
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(make_markets(parser.parse_args()))
    except (ExpressError, FeedError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
