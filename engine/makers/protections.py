"""The protections of one class. Each cancels some of an MPID's interest, and most then block more.

Those that follow from trades are tested when the arriving order, opening or auction has finished
trading, so they can overshoot. Those that a member causes yield before each cancel, since they may
be long.
"""

from collections.abc import Callable, Iterator
from typing import Final

from engine.commands import CancelOrder, NewOrder
from engine.events import Enrolled, ProtectionEngaged, SingleSideEngaged, SlapEngaged
from engine.makers import sides
from engine.makers.arm import Engagement
from engine.makers.commands import EVERYTHING, STANDING, Place
from engine.makers.maker import SWEEP_AFTER, Maker, scope_of, waits_for_an_event
from engine.makers.reasons import (
    ARM_ENGAGED,
    CONNECTION_LOST,
    HALTED,
    SELF_TRADE,
    SINGLE_SIDE_ENGAGED,
    SLAP_PURGED,
)
from engine.reasons import Reason
from engine.simple.context import Context, Guard
from engine.simple.order import Order
from engine.simple.series import Series
from engine.views import OrderView
from miaxwire.terms import BUY, SELL, Leg, Phase, opposite

_SIDES: Final = (BUY, SELL)


class Protections(Guard):
    """An eQuote may be in any market of the class, so the class says how to find and cancel it."""

    def __init__(
        self,
        context: Context,
        view: Callable[[int], OrderView | None],
        cancel: Callable[[CancelOrder], None],
        find_strategy: Callable[[tuple[Leg, ...]], tuple[int, bool] | None],
    ) -> None:
        self.makers: dict[str, Maker] = {}  # by MPID: those that have used the class today
        self._context: Context = context
        self._view = view
        self._cancel = cancel
        self._find_strategy = find_strategy
        self._has_quotes: bool = context.venue.express.is_mei

    def maker(self, mpid: str) -> Maker:
        maker = self.makers.get(mpid)
        if maker is None:
            maker = self.makers[mpid] = Maker(mpid)
            self._context.emit(Enrolled(self._context.now, self._context.rules.symbol, mpid))
        return maker

    def place_of(self, terms: NewOrder) -> Place:
        found = self._find_strategy(terms.legs) if terms.legs else None
        if found is None:
            return terms.product_id, 0, terms.side
        return 0, found[0], opposite(terms.side) if found[1] else terms.side

    def follow(self, maker: Maker, place: Place, order_id: int) -> None:
        """Note an order that is about to arrive."""
        maker.until_sweep -= 1
        if maker.until_sweep < 0:
            still_open = [len(self._open_at(maker, where)) for where in list(maker.orders)]
            maker.until_sweep = sum(still_open) + SWEEP_AFTER
        maker.orders.setdefault(place, []).append(order_id)

    def admits(self, order: Order) -> bool:
        self.review()
        if order.leaves and order.terms.express:
            self._prevent_self_trade(order)
        return order.leaves > 0

    def review(self) -> None:
        context = self._context
        fills, context.unreviewed = context.unreviewed, []
        if context.phase is Phase.CLOSED:
            return
        engaged: dict[Maker, int] = {}  # and the order or quote whose fill reached the percentage
        for terms, quantity, leaves, other in fills:
            maker = self.makers[terms.mpid]
            arm = maker.settings.arm
            if arm is not None and scope_of(terms) == STANDING and maker not in engaged:
                maker.engagement.count(arm, context.now, quantity, terms.quantity, other)
                if maker.engagement.reaches(arm.percentage):
                    engaged[maker] = terms.order_id
            if not leaves and maker.settings.single_side and not waits_for_an_event(terms):
                self._engage_single_side(maker, terms)
        for maker, order_id in engaged.items():
            maker.engagement = Engagement()
            for _ in self.engage(maker, STANDING, ARM_ENGAGED, order_id):
                pass

    def engage(self, maker: Maker, scope: int, reason: Reason, order_id: int = 0) -> Iterator[None]:
        context = self._context
        maker.blocked |= scope
        maker.blocked_by = reason.text
        yield from self._cancel_all(maker, reason, lambda terms: bool(scope_of(terms) & scope))
        symbol = context.rules.symbol
        context.emit(ProtectionEngaged(context.now, symbol, maker.mpid, scope, reason, order_id))

    def purge(self, maker: Maker, codes: int) -> Iterator[None]:
        """SLAP: selective liquidity auto purge."""
        context = self._context
        maker.slap_codes |= codes
        yield from self._cancel_all(
            maker, SLAP_PURGED, lambda terms: bool(terms.slap_codes & codes)
        )
        symbol = context.rules.symbol
        context.emit(SlapEngaged(context.now, symbol, maker.mpid, codes, maker.slap_codes))

    def disconnect(self, maker: Maker) -> Iterator[None]:
        """Rule 519C. It blocks only where it cancels something."""
        if self._quotes_of(maker) or any(self._open_at(maker, at) for at in list(maker.orders)):
            yield from self.engage(maker, EVERYTHING, CONNECTION_LOST)

    def halt(self) -> None:
        """MEO's orders stay through a halt, as other orders do."""
        self.review()
        if self._has_quotes:
            for maker in self.makers.values():
                for _ in self.engage(maker, EVERYTHING, HALTED):
                    pass

    def _engage_single_side(self, maker: Maker, used_up: NewOrder) -> None:
        context, place = self._context, self.place_of(used_up)
        if place in maker.single_sides:
            return
        maker.single_sides.add(place)
        series = context.chain.find(place[0])
        quoted = None if series is None else sides.side_of(series, maker.mpid, place[2])
        if series is not None and quoted is not None and quoted.express:
            sides.cancel_side(context, series, maker.mpid, place[2], SINGLE_SIDE_ENGAGED)
        for terms in self._open_at(maker, place):
            if not waits_for_an_event(terms):
                self._cancel_order(terms, SINGLE_SIDE_ENGAGED)
        context.emit(
            SingleSideEngaged(context.now, used_up, place[1], place[2], SINGLE_SIDE_ENGAGED)
        )

    def _prevent_self_trade(self, order: Order) -> None:
        terms = order.terms
        settings = self.makers[terms.mpid].settings
        if self._has_quotes:
            if not waits_for_an_event(terms):
                sides.cancel_crossed_side(self._context, order)
        elif settings.self_trade:
            place = terms.product_id, 0, opposite(terms.side)
            for mpid in (terms.mpid, *settings.firm):
                maker = self.makers.get(mpid)
                for other in self._open_at(maker, place) if maker is not None else []:
                    resting = self._context.orders[other.order_id]
                    if resting.level is not None and order.limit + resting.booked >= 0:
                        self._cancel_order(other, SELF_TRADE)

    def _cancel_all(
        self, maker: Maker, reason: Reason, chosen: Callable[[NewOrder], bool]
    ) -> Iterator[None]:
        for series, terms in self._quotes_of(maker):
            if chosen(terms):
                yield
                sides.cancel_side(self._context, series, maker.mpid, terms.side, reason)
        orders = [terms for place in list(maker.orders) for terms in self._open_at(maker, place)]
        for terms in sorted(orders, key=lambda terms: terms.order_id):
            if chosen(terms):
                yield
                self._cancel_order(terms, reason)

    def _cancel_order(self, terms: NewOrder, reason: Reason) -> None:
        if self._terms_of(terms.order_id) is not None:  # an earlier cancel may have ended it
            self._cancel(CancelOrder(terms.order_id, reason=reason))

    def _quotes_of(self, maker: Maker) -> list[tuple[Series, NewOrder]]:
        found: list[tuple[Series, NewOrder]] = []
        for series in self._context.chain.in_use():
            if maker.mpid in series.quotes:
                for side in _SIDES:
                    terms = sides.side_of(series, maker.mpid, side)
                    if terms is not None and terms.express:
                        found.append((series, terms))
        return found

    def _open_at(self, maker: Maker, place: Place) -> list[NewOrder]:
        """Return the orders that are open in a place, and forget the others."""
        known = [self._terms_of(order_id) for order_id in maker.orders.pop(place, [])]
        still_open = [terms for terms in known if terms is not None]
        if still_open:
            maker.orders[place] = [terms.order_id for terms in still_open]
        return still_open

    def _terms_of(self, order_id: int) -> NewOrder | None:
        order = self._context.orders.get(order_id)
        if order is not None:
            return order.terms
        view = self._view(order_id)
        return None if view is None else view.order
