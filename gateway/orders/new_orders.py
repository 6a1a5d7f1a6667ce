"""New Order Single (D) and New Order Multileg (AB)."""

from typing import Final

from engine.commands import NewOrder
from engine.terms import Leg
from gateway.message import Message, Pick
from gateway.orders import reasons
from gateway.orders.echo import with_legs
from gateway.orders.instructions import INSTRUCTIONS, Instructions
from gateway.orders.instruments import SERIES, Instruments
from gateway.orders.ledger import Ledger, Member, Order
from gateway.orders.reasons import RefusalError
from gateway.orders.values import client_id_of, limit_of, price_text, quantity_of
from gateway.ports import Market

_TERMS: Final = Pick(11, 38, 44, 58)
_CACHED: Final = 16_384
_LONGEST_CACHED: Final = 256
_NO_LEGS: Final[list[bytes]] = []


class NewOrders:
    def __init__(self, market: Market, ledger: Ledger, instruments: Instruments) -> None:
        self._market = market
        self._ids = market.ids
        self._ledger = ledger
        self._instruments = instruments
        self._known: dict[tuple[Member, bool, tuple[bytes, ...]], Instructions] = {}

    def forget(self) -> None:
        self._known.clear()

    def single(self, member: Member, message: Message) -> None:
        how = self._instructions(member, message, False)
        series = self._instruments.series(message.pick(SERIES))
        self._enter(
            member,
            message,
            how,
            series.symbol,
            series.echo,
            series.product_id,
            how.position,
            (),
            _NO_LEGS,
        )

    def multileg(self, member: Member, message: Message) -> None:
        how = self._instructions(member, message, True)
        if message.get(167) != b"MLEG":
            raise RefusalError(reasons.UNSUPPORTED.about("a multileg order whose 167 is not MLEG"))
        strategy = self._instruments.strategy(message)
        self._enter(
            member,
            message,
            how,
            strategy.symbol,
            strategy.echo,
            0,
            strategy.position,
            strategy.legs,
            strategy.leg_echoes,
        )

    def _instructions(self, member: Member, message: Message, multileg: bool) -> Instructions:
        key = member, multileg, message.pick(INSTRUCTIONS)
        how = self._known.get(key)
        if how is None:
            how = Instructions(member, message, multileg)
            if len(self._known) >= _CACHED:
                self._known.clear()
            if sum(map(len, key[2])) <= _LONGEST_CACHED:
                self._known[key] = how
        return how

    def _enter(
        self,
        member: Member,
        message: Message,
        how: Instructions,
        symbol: str,
        instrument_echo: bytes,
        product_id: int,
        position: str,
        legs: tuple[Leg, ...],
        leg_echoes: list[bytes],
    ) -> None:
        raw_id, raw_quantity, raw_price, text = message.pick(_TERMS)
        client_id = client_id_of(raw_id)
        quantity = quantity_of(raw_quantity)
        price = limit_of(raw_price, how.is_limit)
        if client_id in self._ledger.taken(how.mpid):
            raise RefusalError(reasons.DUPLICATE_CLIENT_ID)
        if member.session.orders_to_reject or member.limits is not None:
            admit(self._market, member, quantity, 1, quantity)

        order_id = self._ids.order()
        echo = b"%b11=%b\x0137=%d\x0138=%d\x01%b%b%b%b" % (
            how.routing,
            raw_id,
            order_id,
            quantity,
            b"" if price is None else b"44=%b\x01" % price_text(price),
            instrument_echo,
            how.echo,
            b"58=%b\x01" % text if text else b"",
        )
        handling = how.handling
        terms = NewOrder(
            order_id,
            member.name,
            how.mpid,
            client_id,
            product_id,
            how.side,
            quantity,
            price,
            how.time_in_force,
            how.origin,
            with_legs(echo, leg_echoes) if legs else echo,
            position,
            legs,
            handling.iso,
            handling.do_not_route,
            handling.post_only,
            handling.auction_on_arrival,
            handling.attributable,
            handling.cancel_on_disconnect or member.cancel_on_disconnect,
            handling.protection_ticks,
            handling.directed_to,
            handling.event_id,
        )
        self._ledger.add(Order(terms, member, symbol))
        self._market.submit(symbol, terms)


def admit(market: Market, member: Member, size: int, more_orders: int, more_contracts: int) -> None:
    """The last check of an order, a cross or a replace: the operator's fault, then the limits."""
    if member.session.orders_to_reject and more_orders:
        raise RefusalError(reasons.INJECTED)
    limits = member.limits
    if limits is not None:
        # Whatever a member has open, it may always reduce.
        open_orders = len(member.orders) + more_orders if more_orders else 0
        open_contracts = member.open_contracts + more_contracts if more_contracts > 0 else 0
        limits.admit(market.now(), size, open_orders, open_contracts)
