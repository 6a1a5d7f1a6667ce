"""An order's story: each thing that happened to it, and the rule that caused it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from engine.commands import NewOrder, as_a_side
from engine.complex.legs import STOCK_RULE
from engine.events import (
    Accepted,
    Booked,
    Cancelled,
    ChangeRejected,
    Collared,
    Event,
    Filled,
    Notice,
    NoticeEnded,
    ProtectionEngaged,
    QuoteCancelled,
    QuoteFilled,
    Rejected,
    Replaced,
    Restored,
    Routed,
    SingleSideEngaged,
    StockRefused,
    TradeAmended,
    Traded,
)
from engine.finished import EXPIRED, outcome_of
from engine.reasons import Reason
from miaxsim.control.auctions import title_of
from miaxsim.control.instruments import Instruments
from miaxsim.control.values import BuyOrSell, Cents, Time, format_side, in_cents, view_of
from miaxwire.prices import cents_in, format_price
from miaxwire.terms import BUY, MILLISECOND, Origin, Side, TimeInForce

# Busted: it was filled, and none of that stands. Wiped: by a reset. Replaced: a side of a quote.
Outcome = Literal["filled", "busted", "cancelled", "expired", "wiped", "replaced"]


@dataclass(frozen=True, slots=True)
class Terms:
    """An order as its sender wrote it."""

    order_id: int
    member: str
    mpid: str
    client_id: str
    instrument: str
    side: BuyOrSell
    quantity: int
    price: Cents | None
    time_in_force: TimeInForce
    origin: Origin
    instructions: list[str]


@dataclass(frozen=True, slots=True)
class Step:
    time: Time
    what: str
    detail: str
    rule: str = ""
    contra_order_id: int = 0


@dataclass(slots=True)
class Story:
    """Sides and prices are those of the order as written, whatever the canonical form."""

    order: Terms
    product_id: int
    trade_date: date | None  # on which it came
    strategy_id: int = 0
    status: Literal["open", "rejected", Outcome] = "open"
    filled: int = 0  # after busts and corrections
    first_filled: int = 0  # before them, as its reports say
    leaves: int = 0
    steps: list[Step] = field(default_factory=list)
    is_quote: bool = False  # one side of a bulk quote, told from its first fill or its cancel

    @property
    def order_id(self) -> int:
        return self.order.order_id


def terms_of(order: NewOrder, instruments: Instruments) -> Terms:
    slap_codes = ", ".join(str(bit + 1) for bit in range(8) if order.slap_codes >> bit & 1)
    instructions = {
        "ISO": order.iso,
        "do not route": order.do_not_route,
        "Post-Only": order.post_only,
        "cAOA": order.auction_on_arrival,
        "cAOAO": order.auction_only,
        "ABBO protection": order.abbo_protection,
        "do not leg": order.do_not_leg,
        "Managed Protection Override": order.protection_override,
        "attributable": order.attributable,
        "cancel on disconnect": order.cancel_on_disconnect,
        f"directed to {order.directed_to}": order.directed_to,
        f"protection of {order.protection_ticks} ticks": order.protection_ticks is not None,
        "over MEI or MEO": order.express,
        f"SLAP codes {slap_codes}": order.slap_codes,
        f"answers event {order.event_id}": order.event_id,
    }
    if stock := order.stock:
        instructions[f"{stock.capacity} in the stock"] = stock.capacity
        instructions[f"sells the stock {stock.short_sale}"] = stock.short_sale
    given = [name for name, is_given in instructions.items() if is_given]
    name = instruments.name_of_legs(order.legs) or instruments.name_of(order.product_id)
    price = in_cents(order.product_id, order.price)
    return view_of(order, Terms, instrument=name, price=price, instructions=given)


def tell(
    order_id: int, events: list[Event], instruments: Instruments, endings: Mapping[int, NoticeEnded]
) -> Story | None:
    """Return None if the events do not say what the order was."""
    entered = (order for order in map(_entered, events) if order and order.order_id == order_id)
    if (order := next(entered, None)) is None:
        return None
    teller = _Teller(order, instruments, endings)
    for event in events:
        teller.hear(event)
    return teller.finish()


def _entered(event: Event) -> NewOrder | None:
    if isinstance(event, Restored):
        return event.facts.order
    if isinstance(event, QuoteFilled | QuoteCancelled) and event.quote.express:
        return as_a_side(event.quote, event.side)
    return event.order if isinstance(event, Accepted | Rejected) else None


class _Teller:
    def __init__(
        self, order: NewOrder, instruments: Instruments, endings: Mapping[int, NoticeEnded]
    ) -> None:
        came_on = instruments.dates.of_order(order.order_id)
        self._story = Story(terms_of(order, instruments), order.product_id, came_on)
        self._instruments = instruments
        self._endings = endings
        self._sign = 1  # turns canonical sides and prices into those of the order as written
        self._trades: dict[int, Traded] = {}
        self._fills: list[Filled | QuoteFilled] = []
        self._amended: dict[int, int] = {}  # the size that stands, by trade id
        self._ending: Step | None = None

    def finish(self) -> Story:
        story = self._story
        if self._ending:
            story.steps.append(self._ending)
        story.filled = story.first_filled
        if self._amended:
            story.filled += sum(self._standing(fill) - fill.quantity for fill in self._fills)
            if story.status == "filled" and not story.filled:
                story.status = "busted"
        return story

    def hear(self, event: Event) -> None:
        story, order_id = self._story, self._story.order_id
        match event:
            case Accepted(order=order) if order.order_id == order_id:
                self._place(event.strategy_id, event.reversed)
                story.leaves = order.quantity
                self._add(event, "Accepted", _describe(order))
            case Rejected(order=order) if order.order_id == order_id:
                story.status = "rejected"
                self._add_reason(event, "Rejected", "", event.reason)
            case Restored(facts=facts) if facts.order.order_id == order_id:
                self._place(event.strategy_id, event.reversed)
                story.first_filled, story.leaves = facts.filled, facts.order.quantity - facts.filled
                self._add(event, "Restored", f"{story.leaves} open after a restart")
            case Replaced(order=order) if order.order_id == order_id:
                story.order, story.leaves = terms_of(order, self._instruments), event.leaves
                self._add(event, "Replaced", f"{_describe(order)}; {event.leaves} open")
                story.status = "open" if event.leaves else "filled"
            case QuoteFilled(quote=quote) if quote.order_id == order_id:
                story.is_quote = True
                self._filled(event)
            case QuoteCancelled(quote=quote) if quote.order_id == order_id:
                story.is_quote = True
                self._cancelled(event)
            case SingleSideEngaged(order=order) if order.order_id == order_id:
                self._add_reason(event, "Protection engaged", "", event.reason)
            case Traded():
                self._trades[event.trade_id] = event
            case TradeAmended(trade=trade):
                self._amended[trade.trade_id] = event.quantity
                now = f", now {event.quantity} at {_price_in(trade.product_id, event.price)}"
                what, change = ("Corrected", now) if event.quantity else ("Busted", "")
                was = f"{trade.quantity} at {_price_in(trade.product_id, trade.price)}"
                self._add(event, what, f"trade {trade.trade_id}, {was}{change}")
            case _ if getattr(event, "order_id", 0) != order_id:
                pass  # the events below all name their order so
            case Booked():
                self._booked(event)
            case Collared():
                detail = f"MPC Price {self._price(event.mpc_price)}"
                self._add(event, "Collared", detail, event.rule)
            case Notice():
                self._noticed(event)
            case StockRefused():
                self._add(event, "Stock refused", "it was matched, and nothing traded", STOCK_RULE)
            case Routed():
                detail = f"{event.quantity} at {self._price(event.price)} to {event.exchange}"
                self._add(event, "Routed", detail, event.rule)
            case Filled():
                self._filled(event)
            case Cancelled():
                self._cancelled(event)
            case ProtectionEngaged():
                self._add_reason(event, "Protection engaged", "", event.reason)
            case ChangeRejected():
                what = "Replace refused" if event.replace else "Cancel refused"
                self._add_reason(event, what, "", event.reason)

    def _booked(self, event: Booked) -> None:
        if event.book_price is None:
            self._add(event, "Held", "not in the book", event.rule)
            return
        shown = event.display_price
        detail = f"at {self._price(event.book_price)}"
        if shown != event.book_price:
            detail += ", not displayed" if shown is None else f", shown at {self._price(shown)}"
        self._add(event, "Booked", detail, event.rule)

    def _noticed(self, event: Notice) -> None:
        title, side = title_of(event), format_side(Side(event.side * self._sign))
        detail = (
            f"event {event.event_id}: {side} at {self._price(event.price)}, "
            f"{event.matched} matched, imbalance {event.imbalance}"
        )
        if event.ends_at:
            detail += f", for {(event.ends_at - event.time) // MILLISECOND} ms"
        self._add(event, title, detail, event.rule)
        if ending := self._endings.get(event.event_id):
            self._ending = Step(ending.time, f"{title} ended", ending.why)

    def _cancelled(self, event: Cancelled | QuoteCancelled) -> None:
        story = self._story
        story.status = "expired" if outcome_of(event.reason) == EXPIRED else "cancelled"
        story.leaves = 0
        self._add_reason(event, story.status.title(), f"{event.quantity} left. ", event.reason)

    def _standing(self, fill: Filled | QuoteFilled) -> int:
        """Of a strategy, as many units stand as are whole in every leg."""
        legs = fill.legs if isinstance(fill, Filled) else ()
        first, now = Counter[int](), Counter[int]()
        for leg in legs:
            first[leg.product_id] += leg.quantity
            now[leg.product_id] += self._amended.get(leg.trade_id, leg.quantity)
        whole = (fill.quantity * now[leg] // first[leg] for leg in first)
        return min(whole, default=self._amended.get(fill.trade_id, fill.quantity))

    def _filled(self, event: Filled | QuoteFilled) -> None:
        story = self._story
        story.first_filled, story.leaves = event.filled, event.leaves
        self._fills.append(event)
        if not event.leaves:
            story.status = "filled"
        where = f"on {event.away}" if event.away else f"in trade {event.trade_id}"
        detail = f"{event.quantity} at {self._price(event.price)} {where}; {event.leaves} left"
        legs = event.legs if isinstance(event, Filled) else ()
        for leg in legs:
            price = _price_in(leg.product_id, leg.price)
            detail += (
                f"\n{'bought' if leg.side is BUY else 'sold'} {leg.quantity} "
                f"{self._instruments.name_of_leg(leg, legs)} at {price}"
            )
        contra = 0
        if trade := self._trades.get(event.trade_id):
            contra = trade.buy_order_id + trade.sell_order_id - story.order_id
        self._add(event, "Filled", detail, event.rule, contra)

    def _place(self, strategy_id: int, reverse: bool) -> None:
        self._story.strategy_id, self._sign = strategy_id, -1 if reverse else 1

    def _price(self, canonical: int) -> str:
        return _price_in(self._story.product_id, canonical * self._sign)

    def _add_reason(self, event: Event, what: str, lead: str, reason: Reason) -> None:
        self._add(event, what, f"{lead}{reason.number}: {reason.text}", reason.rule)

    def _add(self, event: Event, what: str, detail: str, rule: str = "", contra: int = 0) -> None:
        steps = self._story.steps
        if self._ending and self._ending.time <= event.time:
            steps.append(self._ending)
            self._ending = None
        steps.append(Step(event.time, what, detail, rule, contra))


def _describe(order: NewOrder) -> str:
    price = "the market" if order.price is None else _price_in(order.product_id, order.price)
    return f"{format_side(order.side)} {order.quantity} at {price}, {order.time_in_force.upper()}"


def _price_in(product_id: int, price: int) -> str:
    return format_price(cents_in(product_id, price))
