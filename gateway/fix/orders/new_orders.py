"""New Order Single (D) and New Order Multileg (AB)."""

from typing import Final

from gateway import reasons
from gateway.backend import Backend
from gateway.fix.codec.message import Message, Pick
from gateway.fix.orders.echo import field
from gateway.fix.orders.editions import NewestEdition
from gateway.fix.orders.instructions import INSTRUCTIONS, Instructions
from gateway.fix.orders.instruments import Instrument, Instruments
from gateway.fix.orders.open_orders import Member, OpenOrders, Order
from gateway.fix.orders.stock import stock_terms
from gateway.fix.orders.values import (
    KNOWN_PRICES,
    KNOWN_QUANTITIES,
    client_id_of,
    limit_of,
    limit_text,
    price_text,
    quantity_of,
)
from gateway.reasons import RefusalError
from miaxwire.codec import Template

_TERMS: Final = Pick(11, 38, 44, 58)
_ECHO: Final = Template(b"%b11=%b\x0137=%d\x0138=%d\x01%b%b%b%b%b")
_CACHED: Final = 16_384
_LONGEST_CACHED: Final = 256
_PRICE_FIELDS: Final[dict[int, bytes]] = {}


class NewOrders:
    def __init__(
        self,
        backend: Backend,
        open_orders: OpenOrders,
        instruments: Instruments,
        newest: NewestEdition,
    ) -> None:
        self._backend = backend
        self._newest = newest
        self._ids = backend.ids
        self._open_orders = open_orders
        self._risk_groups = open_orders.risk.groups
        self._instruments = instruments
        # By member, and the values of INSTRUCTIONS
        self._simple: dict[Member, dict[bytes, Instructions]] = {}
        self._multileg: dict[Member, dict[bytes, Instructions]] = {}
        self._known = 0

    def forget(self) -> None:
        self._simple.clear()
        self._multileg.clear()
        self._known = 0

    def single(self, member: Member, message: Message) -> None:
        how = self._instructions(member, message, False)
        self._enter(member, message, how, self._instruments.series_of(message))

    def multileg(self, member: Member, message: Message) -> None:
        how = self._instructions(member, message, True)
        if message.get(167) != b"MLEG":
            raise RefusalError(
                reasons.UNSUPPORTED.about("a multileg order whose tag 167 is not MLEG")
            )
        self._enter(member, message, how, self._instruments.strategy(message))

    def _instructions(self, member: Member, message: Message, multileg: bool) -> Instructions:
        by_member, key = self._multileg if multileg else self._simple, message.key(INSTRUCTIONS)
        known = by_member.get(member)
        how = None if known is None else known.get(key)
        if how is None:
            how = Instructions(self._open_orders, member, message, multileg)
            if self._known >= _CACHED:
                self.forget()
            if len(key) <= _LONGEST_CACHED:
                by_member.setdefault(member, {})[key] = how
                self._known += 1
        return how

    def _enter(
        self, member: Member, message: Message, how: Instructions, instrument: Instrument
    ) -> None:
        raw_id, raw_quantity, raw_price, text = message.pick(_TERMS)
        client_id = client_id_of(raw_id)
        quantity = KNOWN_QUANTITIES.get(raw_quantity) or quantity_of(raw_quantity)
        price = KNOWN_PRICES.get(raw_price)
        if price is None or not how.is_limit or instrument.legs:
            price = limit_of(raw_price, how.is_limit, instrument.legs)
        stock = None
        if instrument.legs:
            stock = stock_terms(message, message, member.settings.stock_account)
        if client_id in how.taken:
            raise RefusalError(reasons.DUPLICATE_CLIENT_ID)
        member.check_room(1, 1)
        if member.session.orders_to_reject or member.limits is not None:
            admit(member, quantity, 1, quantity)
        if self._risk_groups:
            self._open_orders.check_risk(member, instrument.symbol, how.mpid)

        order_id = self._ids.order()
        priced, named = _price_field(price, bool(instrument.legs)), instrument.echo
        text = field(58, text) if text else b""  # a dialect that cuts one takes none so long
        legs = instrument.leg_echoes
        echo = shown = _ECHO(
            how.routing, raw_id, order_id, quantity, priced, named, how.echo, text, legs
        )
        if not how.is_all_shown:
            routing, rest = how.shown_routing, how.shown_echo
            shown = _ECHO(routing, raw_id, order_id, quantity, priced, named, rest, text, b"")
        terms = how.new_order(order_id, client_id, instrument, quantity, price, echo, stock)
        self._open_orders.add(Order(terms, member, instrument.symbol, shown), how.taken)
        if how.is_withdrawn or (price is not None and price > instrument.bounded_above):
            self._newest.review(member, message, terms, instrument.symbol)
        self._backend.submit(instrument.symbol, terms)


def admit(member: Member, size: int, more_orders: int, more_contracts: int) -> None:
    """For an order, a cross or a replace: the operator's fault, then the limits."""
    if member.session.orders_to_reject and more_orders:
        raise RefusalError(reasons.INJECTED)
    limits = member.limits
    if limits is not None:
        # Whatever a member has open, it may always reduce.
        open_orders = len(member.orders) + more_orders if more_orders else 0
        open_contracts = member.open_contracts + more_contracts if more_contracts > 0 else 0
        limits.admit(size, open_orders, open_contracts)


def _price_field(price: int | None, is_net: bool) -> bytes:
    if price is None or is_net:
        return field(44, limit_text(price, is_net))
    known = _PRICE_FIELDS.get(price)
    if known is None:
        if len(_PRICE_FIELDS) >= _CACHED:
            _PRICE_FIELDS.clear()
        known = _PRICE_FIELDS[price] = field(44, price_text(price))
    return known
