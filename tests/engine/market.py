"""One option class on a hand-moved clock, and its events as short lines of text."""

from datetime import date

from msgspec.structs import replace

from config.settings import Settings
from engine import events as e
from engine.commands import (
    AwayQuote,
    CancelOrder,
    ForceOpen,
    NewOrder,
    Quote,
    ReplaceOrder,
    StartDay,
)
from engine.directory import Directory
from engine.ids import Ids
from engine.option_class import OptionClass
from miaxwire.prices import as_cents, as_fine
from miaxwire.terms import BUY, MILLISECOND, SELL, MarketState, Origin, TimeInForce

TODAY = date(2019, 6, 3)
VENUES = ("miax", "emerald", "pearl")
FOR_THE_STORE = (e.AwayQuoted, e.AwayBehaviourSet)


class Market:
    """Series 1 is the near 50 call. `rules` are keys of the class's settings."""

    def __init__(self, venue="miax", *, opened=True, edition=2019, **rules):
        listed = {"symbol": "XYZ", "expiries": [date(2035, 1, 19)], "strikes": [50], **rules}
        settings = Settings.model_validate(
            {"venue": venue, "edition": edition, "classes": [listed]}
        )
        directory = Directory()
        directory.list_day(settings.classes, TODAY)
        self.contracts = directory.contracts
        self.venue, self.rules = settings.profile, settings.rules_for(settings.classes[0])
        self.ids = Ids()
        self.engine = OptionClass(self.venue, self.rules, self.ids)
        self.now = 0
        self.terms = {}
        self.run(StartDay(TODAY, 0, self.contracts))
        if opened:
            self.run(ForceOpen())

    def run(self, command):
        """Return the events of a command, or of a wait of so many milliseconds."""
        if isinstance(command, int):
            self.now += command * MILLISECOND
            self.engine.advance(self.now)
        else:
            self.engine.handle(command, self.now)
        self.stored = list(one_by_one(self.engine.take_events()))
        return [event for event in self.stored if type(event) not in FOR_THE_STORE]

    def do(self, command):
        """InFlight is for the order feeds alone, and is tested with them."""
        events = [event for event in self.run(command) if type(event) is not e.InFlight]
        return [describe(self._in_cents(event)) for event in events]

    def _in_cents(self, event):
        terms = self.terms.get(getattr(event, "order_id", 0), event)
        if not (getattr(terms, "legs", ()) or getattr(event, "strategy_id", 0)):
            return event
        names = ("price", "book_price", "display_price", "bid", "offer")
        prices = {name: getattr(event, name, None) for name in names}
        return replace(event, **{name: as_cents(n) for name, n in prices.items() if n})

    def order(self, side, quantity, price, tif="day", origin="firm", product_id=1, **more):
        n = self.ids.order()
        self.terms[n] = NewOrder(
            n, "M", f"F{n}", f"C{n}", product_id, side, quantity, price, TimeInForce(tif),
            Origin(origin), **more,
        )  # fmt: skip
        return self.do(self.terms[n])

    def buy(self, *args, **more):
        return self.order(BUY, *args, **more)

    def sell(self, *args, **more):
        return self.order(SELL, *args, **more)

    def cancel(self, order_id):
        return self.do(CancelOrder(order_id, "M", "X"))

    def replace(self, order_id, **changes):
        if self.terms[order_id].legs and changes.get("price"):
            changes["price"] = as_fine(changes["price"])
        return self.do(ReplaceOrder(replace(self.terms[order_id], **changes)))

    def quote(self, mpid, bid_size, bid, offer, offer_size, product_id=1):
        n = self.ids.order()
        return self.do(Quote(n, "M", mpid, f"Q{n}", product_id, bid, bid_size, offer, offer_size))

    def away(self, exchange, bid_size, bid, offer, offer_size, product_id=1):
        return self.do(AwayQuote(exchange, product_id, bid, bid_size, offer, offer_size))


def one_by_one(events):
    """Tell of each idle series as of one that is in use."""
    for event in events:
        if type(event) is not e.IdleSeriesChanged:
            yield event
            continue
        for product_id in event.product_ids:
            if event.state is MarketState.REGULAR:
                yield e.SeriesOpened(event.time, product_id, None, event.rule)
            yield e.TopOfMarket(event.time, product_id, 0, 0, 0, 0, 0, 0, 0, event.state)


def describe(event):
    """Reasons are their numbers."""
    match event:
        case e.Accepted(order=order):
            return f"accepted {order.order_id}"
        case e.Rejected(order=order):
            return f"rejected {order.order_id}: {event.reason.number}"
        case e.Booked():
            return f"booked {event.order_id} at {event.book_price} shown {event.display_price}"
        case e.Filled():
            via = f" via {event.away}" if event.away else ""
            return (
                f"filled {event.order_id} {event.quantity}@{event.price}{via} leaves {event.leaves}"
            )
        case e.QuoteFilled():
            return f"filled {event.quote.mpid} {event.quantity}@{event.price} leaves {event.leaves}"
        case e.Cancelled():
            return f"cancelled {event.order_id} {event.quantity}: {event.reason.number}"
        case e.QuoteCancelled():
            return f"cancelled {event.quote.mpid} {event.quantity}: {event.reason.number}"
        case e.Replaced(order=order):
            return f"replaced {order.order_id} leaves {event.leaves} priority {event.priority}"
        case e.Restored(facts=facts):
            return f"restored {facts.order.order_id}"
        case e.Routed():
            return f"routed {event.order_id} {event.quantity}@{event.price} to {event.exchange}"
        case e.ChangeRejected() | e.QuoteRejected() | e.Refused():
            return f"{type(event).__name__}: {event.reason.number}"
        case e.Traded():
            parties = f"{event.buy_order_id} from {event.sell_order_id}"
            return f"{event.kind} trade {event.quantity}@{event.price} {parties}"
        case e.Notice():
            sizes = f"{event.matched}/{event.routable}/{event.imbalance}/{event.must_fill}"
            return f"{event.kind} notice {event.side.name.lower()} {event.price} {sizes}"
        case e.NoticeEnded():
            return f"notice ended: {event.why}"
        case e.TopOfMarket():
            state = "" if event.state == "regular" else f" {event.state}"
            return f"top {event.product_id} {_two_sides(event)}{state}"
        case e.AbboChanged():
            return f"abbo {event.product_id} {_two_sides(event)}"
        case e.SeriesOpened():
            return f"opened {event.product_id} at {event.price}"
        case e.PhaseChanged():
            return f"phase {event.phase}"
    return type(event).__name__


def _two_sides(event):
    bid = f"{event.bid_size}@{event.bid}" if event.bid_size else "-"
    return f"{bid} {event.offer_size}@{event.offer}" if event.offer_size else f"{bid} -"
