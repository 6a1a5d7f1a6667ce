"""New Order Cross (s) and its multileg form (As)."""

from typing import Final

from engine.commands import Cross, NewOrder
from engine.finished import crosses_of
from gateway import reasons
from gateway.backend import Backend
from gateway.fix.codec.message import Fields, Message
from gateway.fix.orders.codes import decode
from gateway.fix.orders.echo import KEPT_TAGS, copied, routing
from gateway.fix.orders.editions import NewestEdition
from gateway.fix.orders.instruments import Instrument, Instruments
from gateway.fix.orders.new_orders import admit
from gateway.fix.orders.open_orders import AllocAccount, Member, OpenOrders, Order
from gateway.fix.orders.stock import stock_terms
from gateway.fix.orders.values import (
    client_id_of,
    limit_text,
    price_of,
    quantity_of,
    size_of,
    text_of,
)
from gateway.reasons import RefusalError, bad_value, missing
from miaxwire.fix.codes import CROSS_KINDS, ORIGINS, POSITIONS, SIDES, side_code
from miaxwire.terms import BUY, SELL, CrossKind, Leg, Origin, Side

_LONGEST_CROSS_ID: Final = 64
_ECHOED: Final = (204, 77, 58, *KEPT_TAGS)
_LEG_POSITIONS: Final = (564, 9564)  # the agency order's, and the contra order's


class Party:
    """One side of a cross. It is one order, so one of its allocations speaks for it."""

    def __init__(
        self, member: Member, message: Message, entry: Fields, side: Side, quantity: int
    ) -> None:
        self._allocations = allocations = entry.group(78)
        if sum([size_of(one.get(80), 80, 1) for one in allocations]) != quantity:
            raise _malformed("the allocations (80) of each side must add up to 38")
        allocation = _speaking_for(entry)
        self.side = side
        self.client_id = client_id_of(entry.get(11))
        self.mpid = member.mpid(allocation.get(9946), 9946)
        self.origin: Origin = decode(ORIGINS, allocation.get(204), 204)
        self.position = decode(POSITIONS, allocation.get(77), 77)
        for one in (*allocations, allocation):  # each must be in order, and the last stands
            self.stock = stock_terms(message, one, member.settings.stock_account, side is SELL)
        self.attributable = entry.get(9732) == b"Y"
        self.echo = b"54=%b\x01%b" % (side_code(side), copied(allocation, _ECHOED))

    def allocations(self, leg_positions: list[bytes]) -> tuple[AllocAccount, ...]:
        return tuple(
            AllocAccount(
                size_of(one.get(80), 80, 1),
                {tag: one.get(tag) for tag in (*_ECHOED, 9946)},
                [position or one.get(77) for position in leg_positions],
            )
            for one in self._allocations
        )


class Crosses:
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

    def simple(self, member: Member, message: Message) -> None:
        entries = _two(message, 552)
        sides = [decode(SIDES, entry.get(54), 54) for entry in entries]
        if sides[0] is sides[1]:
            raise _malformed("one side (54) must buy and the other sell")
        series = self._instruments.series_of(message)
        self._enter(member, message, [series, series], entries, sides)

    def multileg(self, member: Member, message: Message) -> None:
        entries = _two(message, 73)
        instruments = [
            self._instruments.strategy(message, tag, _speaking_for(entry).get(77))
            for tag, entry in zip(_LEG_POSITIONS, entries, strict=True)
        ]
        self._enter(member, message, instruments, entries, [BUY, SELL])

    def _enter(
        self,
        member: Member,
        message: Message,
        instruments: list[Instrument],
        entries: list[Fields],
        sides: list[Side],
    ) -> None:
        kind = decode(CROSS_KINDS, message.get(549), 549)
        if message.get(40) != b"2":
            raise RefusalError(reasons.UNSUPPORTED.about("a cross whose tag 40 is not 2, a limit"))
        if not set(message.get(18).split()) <= {b"X", b"f"}:
            raise bad_value(18, "X, f, or both with a space between")
        legs = instruments[0].legs
        quantity, price = quantity_of(message.get(38)), price_of(message.get(44), 44, legs)
        auto_match, limit = _auto_match(message, kind, sides[0], price, legs)
        agency, contra = (Party(member, message, entries[n], sides[n], quantity) for n in (0, 1))
        cross_id = text_of(message.get(548), 548)
        if not 0 < len(cross_id) <= _LONGEST_CROSS_ID:
            raise bad_value(548, f"1 to {_LONGEST_CROSS_ID} characters")
        cross_ids = self._open_orders.taken(crosses_of(member.name))
        if cross_id in cross_ids:
            raise RefusalError(reasons.DUPLICATE_CROSS_ID)
        if (agency.mpid, agency.client_id) == (contra.mpid, contra.client_id) or any(
            party.client_id in self._open_orders.taken(party.mpid) for party in (agency, contra)
        ):
            raise RefusalError(reasons.DUPLICATE_CLIENT_ID)
        member.check_room(2, 3)
        admit(member, quantity, 2, 2 * quantity)
        self._open_orders.check_risk(member, instruments[0].symbol, agency.mpid, contra.mpid)

        cross_ids[cross_id] = b""
        member.room.client_ids += 1
        shared = b"38=%d\x0140=2\x0144=%b\x01" % (quantity, limit_text(price, bool(legs)))
        shared += copied(message, (548,)) + instruments[0].echo
        orders: list[NewOrder] = []
        for party, instrument, tag in zip(
            (agency, contra), instruments, _LEG_POSITIONS, strict=True
        ):
            order_id = self._backend.ids.order()
            echo = routing(message, party.mpid.encode())
            echo += b"11=%b\x0137=%d\x01" % (party.client_id.encode(), order_id)
            echo += shared + party.echo
            terms = NewOrder(
                order_id,
                member.name,
                party.mpid,
                party.client_id,
                instrument.product_id,
                party.side,
                quantity,
                price,
                origin=party.origin,
                echo=echo + instrument.leg_echoes,
                position=instrument.position or party.position,
                legs=instrument.legs,
                attributable=party.attributable,
                cross_id=cross_id if party is agency else "",
                stock=party.stock,
            )
            order = Order(terms, member, instrument.symbol)
            order.allocations = party.allocations([leg.get(tag) for leg in message.group(555)])
            self._open_orders.add(order, self._open_orders.taken(party.mpid))
            orders.append(terms)
        symbol, words = instruments[0].symbol, message.get(18).split()
        for terms in orders:
            self._newest.review(member, message, terms, symbol)
        cross = Cross(kind, orders[0], orders[1], auto_match, limit, b"X" in words, b"f" in words)
        self._backend.submit(symbol, cross)


def _speaking_for(entry: Fields) -> Fields:
    """A side is a Priority Customer's only if all of it is."""
    allocations = entry.group(78)
    if not allocations:
        raise _malformed("each side needs an allocation (78)")
    return next((one for one in allocations if one.get(204) != b"0"), allocations[0])


def _two(message: Message, tag: int) -> list[Fields]:
    entries = message.group(tag)
    if len(entries) != 2:
        raise bad_value(tag, "2: the agency order, then the contra order")
    return entries


def _auto_match(
    message: Message, kind: CrossKind, agency_side: Side, price: int, legs: tuple[Leg, ...]
) -> tuple[bool, int | None]:
    match_type, raw_limit = message.get(9040), message.get(9044)
    if raw_limit and match_type != b"2":
        raise _malformed("an auto-match price (9044) goes only with 9040=2")
    if not match_type:
        return False, None
    if kind is not CrossKind.PRIME:
        raise _malformed("auto-match (9040) goes only with PRIME (549=2)")
    if match_type == b"1":
        return True, None
    if not raw_limit:
        raise missing(9044, "with 9040=2")
    limit = price_of(raw_limit, 9044, legs)
    if agency_side * (price - limit) <= 0:
        raise _malformed("the auto-match price (9044) must be better than 44 for the agency order")
    return True, limit


def _malformed(detail: str) -> RefusalError:
    return RefusalError(reasons.MALFORMED_CROSS.about(detail))
