"""The part of an order that a member sends again and again: who, which way, and how to handle it.

It is read and checked once for each combination of values.
"""

from typing import Final

from engine.commands import NewOrder, StockTerms
from gateway.fix.codec.message import Fields, Pick
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.orders.codes import decode
from gateway.fix.orders.echo import KEPT_TAGS, ROUTING_TAGS, copied, routing, with_value
from gateway.fix.orders.instruments import Instrument
from gateway.fix.orders.open_orders import LONGEST_MPID, Member, OpenOrders
from gateway.fix.orders.values import text_of, whole_number
from gateway.reasons import bad_value, missing
from miaxwire.fix.codes import IS_LIMIT, ORIGINS, POSITIONS, SIDES, TIMES_IN_FORCE
from miaxwire.terms import BUY, Origin

_ECHOED: Final = (54, 40, 59, 204, 77, 18, 76, 9018, 9385, *KEPT_TAGS)
INSTRUCTIONS: Final = Pick(*ROUTING_TAGS, *_ECHOED, 1090, 9732)


class Handling:
    """What no replace can change."""

    def __init__(self, message: Fields, dialect: Dialect, multileg: bool) -> None:
        words = message.get(18).split()
        if any(word not in (b"f", b"o") for word in words):
            raise bad_value(18, "f, o, or both with a space between")
        self.iso = b"f" in words
        self.cancel_on_disconnect = b"o" in words

        words = message.get(76).split()
        self.do_not_route = b"DNR" in words
        self.post_only = b"PO" in words
        makers = [word for word in words if word not in (b"DNR", b"PO")]
        if len(makers) > 1:
            raise bad_value(76, "DNR, PO, one LMM's MPID, or several of these with spaces between")
        tag = dialect.directing_tag
        if tag != 76:  # only a simple order can be directed, and other orders just carry the tag
            makers = [] if multileg else message.get(tag).split()
        # One that is longer than any MPID names nobody, and still does when it is cut.
        self.directed_to = text_of(makers[0], tag)[: LONGEST_MPID + 1] if makers else ""

        words = message.get(9018).split()
        if any(word not in (b"A", b"O", b"P", b"C") for word in words):
            raise bad_value(9018, "A, O, P, C, or several of these with spaces between")
        self.auction_on_arrival = b"A" in words
        self.auction_only = b"O" in words
        self.abbo_protection = b"P" in words
        self.do_not_leg = b"C" in words
        ticks, event_id = message.get(1090), message.get(9385)
        self.protection_ticks = whole_number(ticks, 1090) if ticks else None
        if self.protection_ticks == -1:
            self.protection_ticks = dialect.venue.most_protection_ticks or -1
        self.event_id = whole_number(event_id, 9385) if event_id else 0
        self.attributable = message.get(9732) == b"Y"


class Instructions:
    def __init__(
        self, open_orders: OpenOrders, member: Member, message: Fields, multileg: bool
    ) -> None:
        self._member = member
        self.mpid = member.mpid(message.get(50))
        self.taken = open_orders.taken(self.mpid)
        self.side = BUY if multileg else decode(SIDES, message.get(54), 54)
        self.is_limit = decode(IS_LIMIT, message.get(40), 40)
        self.time_in_force = decode(TIMES_IN_FORCE, message.get(59), 59)
        self.origin = decode(ORIGINS, message.get(204), 204)
        self.position = decode(POSITIONS, message.get(77), 77)
        if not (self.position or multileg or self.origin in (Origin.MM, Origin.AWAY_MM)):
            raise missing(77, "unless the origin (204) is a market maker")
        dialect = member.session.dialect
        self.handling = handling = Handling(message, dialect, multileg)
        self.routing = routing(message, self.mpid.encode())
        # A multileg order has no side: it buys its legs as written.
        self.echo = (
            b"54=1\x01" + copied(message, _ECHOED[1:]) if multileg else copied(message, _ECHOED)
        )
        if member.cancel_on_disconnect and dialect.repeats_cancel_on_disconnect:
            self.echo = with_value(self.echo, 18, b"f o" if handling.iso else b"o")
        # What the dialect's reports repeat of those two
        self.shown_routing = dialect.outgoing.shown(self.routing)
        self.shown_echo = dialect.outgoing.shown(self.echo)
        self.is_all_shown = (
            not multileg and self.shown_routing == self.routing and self.shown_echo == self.echo
        )
        self.is_withdrawn = self.time_in_force not in dialect.venue.newest.times_in_force
        self._overrides = member.settings.protection_override

    def new_order(
        self,
        order_id: int,
        client_id: str,
        instrument: Instrument,
        quantity: int,
        price: int | None,
        echo: bytes,
        stock: StockTerms | None,
    ) -> NewOrder:
        """By position, since keywords are slow on the path of every order. A test holds each."""
        member, handling = self._member, self.handling
        return NewOrder(
            order_id,
            member.name,
            self.mpid,
            client_id,
            instrument.product_id,
            self.side,
            quantity,
            price,
            self.time_in_force,
            self.origin,
            echo,
            instrument.position or self.position,
            instrument.legs,
            handling.iso,
            handling.do_not_route,
            handling.post_only,
            handling.auction_on_arrival,
            handling.attributable,
            handling.cancel_on_disconnect or member.cancel_on_disconnect,
            handling.protection_ticks,
            handling.directed_to,
            handling.event_id,
            "",
            False,
            0,
            handling.auction_only,
            handling.abbo_protection,
            handling.do_not_leg,
            self._overrides,
            stock,
        )
