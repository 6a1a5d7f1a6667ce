"""The house's own orders and quotes, and the away exchanges."""

from engine.commands import (
    AwayBehaviour,
    AwayQuote,
    CancelOrder,
    CancelQuotes,
    Command,
    NewOrder,
    Quote,
)
from engine.events import ChangeRejected, QuoteRejected, Refused, Rejected
from engine.reasons import BY_OPERATOR
from engine.views import Top
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError, refusing
from miaxsim.control.instruments import check_name
from miaxsim.control.part import Part
from miaxsim.control.story import Story, tell
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.trader import house_stock_terms
from miaxwire.prices import Cents, as_fine, format_price
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, Origin, Side, TimeInForce

HOUSE = "HOUSE"
AWAY = "AWAY"
MAX_AWAY_EXCHANGES = 32
MAX_AWAY_DELAY_MS = 60_000


class House(Part):
    """What the house enters belongs to no member, so nobody gets reports on it."""

    def order(
        self,
        instrument: str,
        side: Side,
        quantity: int,
        price: Cents | None,  # None for a market order
        *,
        time_in_force: TimeInForce = TimeInForce.DAY,
        origin: Origin = Origin.FIRM,
        mpid: str = HOUSE,
        auction_on_arrival: bool = False,
        event_id: int = 0,
    ) -> Story:
        """Enter a house order, and tell what happened to it on arrival."""
        found = self._instruments.find(instrument)
        check_quantity("quantity", quantity, 1)
        if price is not None:
            check_price("price", price, -MAX_PRICE if found.legs else 1)
        if auction_on_arrival and not found.legs:
            raise ControlError("only a complex order can ask for an auction on arrival")
        order_id = self._exchange.ids.order()
        order = NewOrder(
            order_id=order_id,
            member="",
            mpid=check_name("MPID", mpid),
            client_id=f"{HOUSE}-{order_id}",
            product_id=found.product_id,
            side=side,
            quantity=quantity,
            price=None if price is None else exchange_price(found.product_id, price),
            time_in_force=time_in_force,
            origin=origin,
            legs=found.legs,
            auction_on_arrival=auction_on_arrival,
            event_id=event_id,
            stock=house_stock_terms(found.legs, side),
        )
        events = self._exchange.execute(found.symbol, order)
        for event in events:
            if isinstance(event, Rejected) and event.order is order:
                raise ConflictError(f"the order was rejected: {event.reason}")
        story = tell(order_id, events, self._instruments, {})
        if story is None:
            raise ConflictError("the exchange has stopped trading")
        return story

    def cancel(self, order_id: int) -> None:
        """Cancel anybody's order. A member gets an unsolicited report."""
        for symbol, option_class in self._exchange.classes.items():
            if option_class.order_view(order_id) is not None:
                for event in self._exchange.execute(symbol, cancellation(order_id)):
                    if isinstance(event, ChangeRejected) and event.order_id == order_id:
                        raise ConflictError(f"order {order_id} stays: {event.reason}")
                return
        raise NotFoundError(f"there is no open order {order_id}")

    def quote(self, series: str, top: Top, mpid: str | None = None) -> None:
        """Replace a market maker's quote, by default the PLMM's. With no sides, remove it."""
        found = self._instruments.series(series)
        _check_sides(top)
        mpid = self._instruments.rules(found.symbol).plmm if mpid is None else mpid
        check_name("MPID", mpid)
        if top.bid is None and top.offer is None:
            self._exchange.execute(found.symbol, CancelQuotes(mpid, (found.product_id,)))
            return
        quote = Quote(
            order_id=self._exchange.ids.order(),
            member="",
            mpid=mpid,
            client_id="",
            product_id=found.product_id,
            bid=top.bid,
            bid_size=top.bid_size if top.bid else 0,
            offer=top.offer,
            offer_size=top.offer_size if top.offer else 0,
        )
        for event in self._exchange.execute(found.symbol, quote):
            if isinstance(event, QuoteRejected) and event.quote is quote:
                raise ConflictError(f"the quote was rejected: {event.reason}")

    def away_quote(self, series: str, top: Top, exchange: str = AWAY) -> None:
        """Replace an away exchange's quote. With no sides, remove it."""
        found = self._instruments.series(series)
        _check_sides(top)
        if top.bid is not None and top.offer is not None and top.bid >= top.offer:
            raise ControlError(
                "an exchange's bid must be below its own offer; "
                "to lock or cross the ABBO, quote from two exchanges"
            )
        quote = AwayQuote(
            exchange=self._away(exchange),
            product_id=found.product_id,
            bid=top.bid or 0,
            bid_size=0 if top.bid is None else max(top.bid_size, 1),  # a zero bid is still a side
            offer=top.offer or 0,
            offer_size=top.offer_size if top.offer else 0,
        )
        operate(self._exchange, found.symbol, quote)

    def away_behaviour(self, exchange: str, delay_ms: int = 0, fill_percent: int = 100) -> None:
        """Set how an away exchange answers the orders routed to it, in every class."""
        if not 0 <= delay_ms <= MAX_AWAY_DELAY_MS:
            raise ControlError(f"the delay must be from 0 to {MAX_AWAY_DELAY_MS:,} ms")
        if not 0 <= fill_percent <= 100:
            raise ControlError("the part that is filled must be from 0 to 100 percent")
        behaviour = AwayBehaviour(self._away(exchange), delay_ms, fill_percent)
        for symbol in self._exchange.classes:
            operate(self._exchange, symbol, behaviour)

    def _away(self, exchange: str) -> str:
        known = self._latest.away_exchanges
        if check_name("exchange", exchange) not in known and len(known) >= MAX_AWAY_EXCHANGES:
            raise ConflictError(
                f"there are already {MAX_AWAY_EXCHANGES} away exchanges; use one of "
                + ", ".join(sorted(known))
            )
        known.add(exchange)
        return exchange


def operate(exchange: Exchange, symbol: str, *commands: Command) -> None:
    """Run an operator's commands. Raises if the class refuses one."""
    for event in exchange.execute(symbol, *commands):
        if isinstance(event, Refused):
            raise ConflictError(str(event.reason))


def cancellation(order_id: int) -> CancelOrder:
    return CancelOrder(order_id, reason=BY_OPERATOR)


def check_quantity(name: str, quantity: int, least: int, most: int = MAX_QUANTITY) -> None:
    if not least <= quantity <= most:
        raise ControlError(f"the {name} must be from {least} to {most:,}")


def exchange_price(product_id: int, price: Cents) -> int:
    """In the units that the engine has for the instrument."""
    if product_id and price != int(price):
        raise ControlError(f"price: {format_price(price)!r} is not a price in whole cents")
    with refusing(ValueError):
        return int(price) if product_id else as_fine(price)


def check_price(name: str, price: Cents, least: int) -> None:
    if not least <= price <= MAX_PRICE:
        raise ControlError(
            f"the {name} must be from {format_price(least)} to {format_price(MAX_PRICE)}"
        )


def _check_sides(top: Top) -> None:
    sides = (("bid", top.bid, top.bid_size, 0), ("offer", top.offer, top.offer_size, 1))
    for name, price, size, least in sides:
        if price is not None:
            check_price(name, price, least)
            check_quantity(f"{name} size", size, 1 if price else 0)
