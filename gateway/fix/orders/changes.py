"""Cancels (F), replaces (G, AC), mass cancels and cancel on disconnect."""

from typing import Final

from msgspec.structs import replace

from engine.commands import CancelOrder, CancelOrders, NewOrder, ReplaceOrder, StockTerms
from engine.reasons import REQUESTED, TOO_LATE, Reason
from gateway import reasons
from gateway.backend import Backend, busy_among
from gateway.fix.codec.message import Message, Pick
from gateway.fix.dialects.checks import refusal_of
from gateway.fix.dialects.departures import of_a_change
from gateway.fix.orders.codes import PENDING_CANCEL, PENDING_REPLACE, decode
from gateway.fix.orders.echo import KEPT_TAGS, split_legs, with_legs, with_value
from gateway.fix.orders.editions import NewestEdition
from gateway.fix.orders.instructions import Handling
from gateway.fix.orders.instruments import SERIES, Instruments
from gateway.fix.orders.new_orders import admit
from gateway.fix.orders.open_orders import Member, OpenOrders, Order
from gateway.fix.orders.stock import short_sale_of
from gateway.fix.orders.values import (
    client_id_of,
    limit_of,
    limit_text,
    quantity_of,
    text_of,
)
from gateway.members.open_orders import ends_at_disconnect
from gateway.reasons import RefusalError, missing
from miaxwire.fix.codes import CAPACITIES, IS_LIMIT, ORIGINS, POSITIONS, TIMES_IN_FORCE, side_code
from miaxwire.serving.findings import Topic
from miaxwire.terms import TimeInForce

_REQUEST: Final = Pick(11, 41, 50, 54)
_REPLACEABLE_TAGS: Final = (11, 40, 59, 204, 77, 58, *KEPT_TAGS)
_REPLACEABLE: Final = Pick(*_REPLACEABLE_TAGS)
_HANDLING: Final = Pick(18, 76, 79, 1090, 9018, 9385, 9732)

# RequestType (9100): whether it is for one MPID, whether for one class, and for which orders.
_SCOPES: Final[dict[bytes, tuple[bool, bool, TimeInForce | None]]] = {
    b"31": (True, False, None),
    b"32": (True, False, TimeInForce.GTC),
    b"33": (True, False, TimeInForce.DAY),
    b"34": (True, True, None),
    b"35": (True, True, TimeInForce.GTC),
    b"36": (True, True, TimeInForce.DAY),
    b"37": (False, False, None),
}
# SecurityType (167), in a class: whether the orders have legs. None is both kinds.
_HAS_LEGS: Final[dict[bytes, bool | None]] = {b"": None, b"ALL": None, b"OPT": False, b"MLEG": True}
_SEEM_TO_NARROW: Final = (54, 200, 205, 201, 202, 1, 44, 48, 59, 77, 204, 461, 541)


class Changes:
    def __init__(
        self,
        backend: Backend,
        open_orders: OpenOrders,
        instruments: Instruments,
        newest: NewestEdition,
    ) -> None:
        self._backend = backend
        self._newest = newest
        self._open_orders = open_orders
        self._instruments = instruments

    def cancel(self, member: Member, message: Message) -> None:
        scope = message.get(9100)
        if scope and scope != b"0":
            self._mass_cancel(member, message, scope)
        else:
            order, request_id = self._target(member, message)
            self._open_orders.await_change(order, request_id, PENDING_CANCEL)
            cancel = CancelOrder(order.terms.order_id, member.name, request_id)
            self._backend.submit(order.symbol, cancel)

    def replace(self, member: Member, message: Message) -> None:
        order, request_id = self._target(member, message)
        old = order.terms
        if bool(old.legs) != (message.msg_type == b"AC"):
            raise _differs("35; replace a simple order with G, and a multileg order with AC")
        instruments = self._instruments
        instrument = instruments.strategy(message) if old.legs else instruments.series_of(message)
        if set(instrument.legs) != set(old.legs):
            raise _differs("555; the legs must be as they were written")
        dialect, directed_to = member.session.dialect, old.directed_to
        if any(message.pick(_HANDLING)):
            handling = Handling(message, dialect, bool(old.legs))
            _check_handling(message, handling, old, dialect.directing_tag)
            directed_to = handling.directed_to or directed_to

        quantity = quantity_of(message.get(38))
        price = limit_of(message.get(44), decode(IS_LIMIT, message.get(40), 40), old.legs)
        origin = message.get(204)
        echo, leg_echoes = split_legs(old.echo)
        echo = with_value(echo, 38, b"%d" % quantity)
        echo = with_value(echo, 44, limit_text(price, bool(old.legs)))
        for tag, value in zip(_REPLACEABLE_TAGS, message.pick(_REPLACEABLE), strict=True):
            if value or tag in dialect.dropped_by_replace:
                echo = with_value(echo, tag, value)
        terms = replace(
            old,
            client_id=request_id,
            quantity=quantity,
            price=price,
            time_in_force=decode(TIMES_IN_FORCE, message.get(59), 59),
            origin=decode(ORIGINS, origin, 204) if origin else old.origin,
            position=decode(POSITIONS, message.get(77), 77) or old.position,
            directed_to=directed_to,
            echo=with_legs(echo, leg_echoes),
            stock=_stock_terms(message, old.stock),
            protection_override=member.settings.protection_override,
        )
        member.check_room(0, 1, len(terms.echo) > len(old.echo))
        admit(member, quantity, 0, quantity - old.quantity)
        self._open_orders.check_risk(member, order.symbol, old.mpid)
        self._open_orders.await_change(order, request_id, PENDING_REPLACE)
        order.replacement = terms
        if terms.time_in_force is not old.time_in_force or (price or 0) > instrument.bounded_above:
            self._newest.review(member, message, terms, order.symbol)
        self._backend.submit(order.symbol, ReplaceOrder(terms))

    def cancel_on_disconnect(self, member: Member, whole_session: bool) -> bool:
        """Cancel those that are due to be, and return whether any was."""
        due = {
            order_id: order
            for order_id, order in member.orders.items()
            if ends_at_disconnect(order.terms, whole_session)
        }
        self.cancel_all(member, due, "", reasons.DISCONNECTED)
        return bool(due)

    def cancel_all(
        self, member: Member, orders: dict[int, Order], request_id: str, why: Reason
    ) -> list[str]:
        """Returns their classes."""
        classes: dict[str, list[int]] = {}
        for order_id, order in orders.items():
            if order.symbol not in classes:
                classes[order.symbol] = []
            classes[order.symbol].append(order_id)
        asker = member.name if request_id else ""
        for symbol, order_ids in classes.items():
            self._backend.submit(symbol, CancelOrders(order_ids, asker, request_id, why))
        return list(classes)

    def _target(self, member: Member, message: Message) -> tuple[Order, str]:
        """Return the open order that a request is about, and the request's own ClOrdID."""
        raw_id, original, raw_mpid, side = message.pick(_REQUEST)
        if not original:
            raise missing(41, "unless 9100 asks for a mass cancel")
        mpid, original_id = member.mpid(raw_mpid), text_of(original, 41)
        request_id = client_id_of(raw_id)
        if self._open_orders.is_taken(mpid, request_id):
            raise RefusalError(reasons.DUPLICATE_CLIENT_ID)
        order = self._open_orders.find(member, mpid, original_id)
        if order is None:
            raise RefusalError(reasons.UNKNOWN_ORDER.about(f"{mpid} has none with that tag 41"))
        if not isinstance(order, Order):
            raise RefusalError(TOO_LATE)
        terms = order.terms
        if order.pending:
            raise RefusalError(reasons.CHANGE_PENDING)
        if terms.client_id != original_id:
            raise RefusalError(reasons.SUPERSEDED.about(f"that is {terms.client_id}"))
        if not terms.legs:
            if side and side != side_code(terms.side):
                raise _differs("54, the side")
            self._check_series(message.pick(SERIES), order)
            for row in of_a_change(message.msg_type, message, terms.time_in_force):
                if member.session.dialect.refuses_departures:
                    raise refusal_of((row,))
                member.session.findings.warn(row, message.raw)
        return order, request_id

    def _check_series(self, named: tuple[bytes, ...], order: Order) -> None:
        """A cancel need not name the series, but what it names must be right."""
        if all(named):
            if self._instruments.series(named).product_id != order.terms.product_id:
                raise _differs("55, 200, 205, 201 or 202, the series")
        elif named[0] and named[0] != order.symbol.encode():
            raise _differs("55, the class")

    def _mass_cancel(self, member: Member, message: Message, scope: bytes) -> None:
        one_mpid, one_class, time_in_force = decode(_SCOPES, scope, 9100)
        mpid, request_id = member.mpid(message.get(50)), client_id_of(message.get(11))
        if one_class and not message.get(55):
            raise missing(55, "to cancel the orders of one class")
        roots = self._instruments.roots(message.get(55)) if one_class else []
        has_legs = decode(_HAS_LEGS, message.get(167), 167) if one_class else None
        _warn_of_ignored_tags(member, message, one_class)
        orders: dict[int, Order] = {}
        last_of_mpid: dict[str, Order] = {}
        for order_id, order in member.orders.items():
            terms = order.terms
            if (
                (not one_mpid or terms.mpid == mpid)
                and (not one_class or order.symbol in roots)
                and (has_legs is None or bool(terms.legs) == has_legs)
                and (time_in_force is None or terms.time_in_force is time_in_force)
            ):
                orders[order_id] = last_of_mpid[terms.mpid] = order
        if any(self._open_orders.is_taken(one, request_id) for one in (mpid, *last_of_mpid)):
            raise RefusalError(reasons.DUPLICATE_CLIENT_ID)
        if not orders:
            raise RefusalError(reasons.NOTHING_TO_CANCEL)
        self._open_orders.await_changes(orders, last_of_mpid, request_id, PENDING_CANCEL)
        symbols = self.cancel_all(member, orders, request_id, REQUESTED)
        self._backend.run()
        member.session.waits_for = busy_among(self._backend, symbols)


def _stock_terms(message: Message, old: StockTerms | None) -> StockTerms | None:
    if old is None:
        return None
    capacity = decode(CAPACITIES, message.get(528), 528) if message.get(528) else old.capacity
    return StockTerms(capacity, short_sale_of(message), old.account)


def _warn_of_ignored_tags(member: Member, message: Message, one_class: bool) -> None:
    tags = [tag for tag in _SEEM_TO_NARROW if message.get(tag) or tag in message.ignored]
    if not one_class:
        tags += [tag for tag in (55, 167) if message.get(tag) not in (b"", b"ALL")]
    if tags:
        cause = "A mass cancel is not narrowed by " + ", ".join([f"tag {tag}" for tag in tags])
        advice = "Only 9100 chooses the orders, with 55 and 167 where it is for one class."
        member.session.findings.warn_of(Topic.DIALECT, cause, advice, message.raw)


def _check_handling(message: Message, new: Handling, old: NewOrder, directing_tag: int) -> None:
    """A replace may repeat these tags, and they carry over if it does not."""
    routes = (
        new.do_not_route,
        new.post_only,
        new.directed_to if directing_tag == 76 else old.directed_to,
    )
    for tag, same in (
        (18, new.iso == old.iso and (old.cancel_on_disconnect or not new.cancel_on_disconnect)),
        (76, routes == (old.do_not_route, old.post_only, old.directed_to)),
        (1090, new.protection_ticks == old.protection_ticks),
        (9018, new.auction_on_arrival == old.auction_on_arrival),
        (9018, new.auction_only == old.auction_only),
        (9018, new.abbo_protection == old.abbo_protection and new.do_not_leg == old.do_not_leg),
        (9385, new.event_id == old.event_id),
        (9732, new.attributable == old.attributable),
    ):
        if message.get(tag) and not same:
            raise _differs(str(tag))


def _differs(what: str) -> RefusalError:
    return RefusalError(reasons.NOT_THE_ORDERS.about(f"tag {what}"))
