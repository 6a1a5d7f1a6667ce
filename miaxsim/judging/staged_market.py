"""The other side of every test: one call, one put, and the house that trades them.

The tests' prices in a series are on the widest tick, so that any class will do.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from msgspec.structs import replace

from engine.commands import Cross, NewOrder
from engine.events import Notice
from engine.views import Top
from gateway.fix.codec.message import Message
from gateway.reasons import INJECTED, RefusalError
from miaxsim.client.order import Instrument, OrderLeg, instrument_name
from miaxsim.control import Control
from miaxsim.control.house import AWAY, HOUSE
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.verdicts import StagingError
from miaxwire.fix.text import as_text
from miaxwire.prices import Cents, cents_in
from miaxwire.terms import (
    BUY,
    MILLISECOND,
    SELL,
    Contract,
    CrossKind,
    Origin,
    Side,
    TimeInForce,
    opposite,
)

# Events are numbered from here, so that no product id or strategy id passes for an event id.
_FIRST_EVENT_ID: Final = 70_001
_AWAY_MS: Final = 1_000


class StagedMarket:
    def __init__(self, runtime: Runtime) -> None:
        symbol = runtime.exchange.settings.classes[0].symbol
        contracts = list(runtime.exchange.directory.of_class(symbol).values())
        call, put = _pick(contracts, put=False), _pick(contracts, put=True)
        self.control = Control(runtime)
        self.call, self.put = call, put
        # A call against a put has none of the bounds of a vertical or calendar spread.
        self.spread = (OrderLeg(call, BUY), OrderLeg(put, SELL))
        self.ratio_spread = (OrderLeg(call, BUY), OrderLeg(put, SELL, 2))
        self._exchange = runtime.exchange
        self.rules = self._exchange.rules[symbol]
        self.stock = self.rules.underlying
        self.buy_write = (OrderLeg(self.stock, BUY, 100), OrderLeg(call, SELL))
        while self._exchange.ids.event() < _FIRST_EVENT_ID - 1:
            pass

    def clear(self, member: str, *, open_: bool) -> None:
        """Start afresh. The member's orders are cancelled first, so that its books stay true."""
        for order_id in list(self._exchange.gateway.fix.order_entry.open_order_ids(member)):
            if self._exchange.classes[self.call.symbol].order_view(order_id):
                self.control.house.cancel(order_id)
        self.control.day.reset(open=False)
        self._exchange.clock.jump(max(time.time_ns() - self._exchange.now(), 0))
        if open_:
            self.control.day.open(force=True)

    def away(self, series: Contract, bid: int, offer: int, size: int = 100) -> None:
        self.control.house.away_quote(str(series), Top(bid, size, offer, size))

    def quote(self, series: Contract, bid: int, offer: int, size: int = 10) -> None:
        self.control.house.quote(str(series), Top(bid, size, offer, size))

    def order(
        self,
        side: Side,
        quantity: int,
        instrument: Instrument,
        price: Cents | None,
        *,
        origin: Origin = Origin.FIRM,
        auction: bool = False,
        answering: Notice | None = None,
        mpid: str = HOUSE,
    ) -> None:
        self.control.house.order(
            instrument_name(instrument),
            side,
            quantity,
            price,
            time_in_force=TimeInForce.AOC if answering else TimeInForce.DAY,
            origin=origin,
            mpid=mpid,
            auction_on_arrival=auction,
            event_id=answering.event_id if answering else 0,
        )

    def prime(self, side: Side, quantity: int, series: Contract, price: int) -> None:
        """Start a PRIME auction for a customer of the house."""
        product_id, new_id = self.product_id(series), self._exchange.ids.order
        agency, contra = (
            NewOrder(new_id(), "", HOUSE, "", product_id, way, quantity, price, origin=origin)
            for way, origin in ((side, Origin.CUSTOMER), (opposite(side), Origin.FIRM))
        )
        self._exchange.execute(series.symbol, Cross(CrossKind.PRIME, agency, contra))

    @contextmanager
    def slow_away(self, fill_percent: int) -> Iterator[None]:
        """What is routed meanwhile comes back at the end, with so much of it filled."""
        self.control.house.away_behaviour(AWAY, _AWAY_MS, fill_percent)
        try:
            yield
        finally:
            self.wait(_AWAY_MS)
            self.control.house.away_behaviour(AWAY)

    @contextmanager
    def refusing_to_cancel(self, member: str, client_id: str) -> Iterator[None]:
        fix = self._exchange.gateway.fix
        usual = fix.order_entry.before_request

        def refuse(request: Message) -> None:
            if request.msg_type == b"F" and as_text(request.get(41)) == client_id:
                fix.sessions[member].orders_to_reject += 1  # which the refusal uses up
                raise RefusalError(INJECTED)

        fix.order_entry.before_request = refuse
        try:
            yield
        finally:
            fix.order_entry.before_request = usual

    def product_id(self, series: Contract) -> int:
        return self._exchange.directory.product_ids[series]

    def notice(self) -> Notice:
        """The latest of the auctions and timers that are running. Its price is in cents."""
        notices = self._exchange.classes[self.call.symbol].notices()
        if not (running := list(filter(self._is_staged, notices))):
            raise StagingError("An auction or a timer should be running, and none is.")
        latest = max(running, key=lambda notice: notice.event_id)
        return replace(latest, price=int(cents_in(latest.product_id, latest.price)))

    def wait(self, ms: int) -> None:
        self.control.day.step(ms)

    def run_out(self) -> None:
        """Let the latest auction or timer end. Until then the held clock keeps it open."""
        self.wait(-(-(self.notice().ends_at - self._exchange.now()) // MILLISECOND))

    def _is_staged(self, notice: Notice) -> bool:
        return True


def _pick(contracts: list[Contract], *, put: bool) -> Contract:
    """Take the middle strike of the last expiry: a test may roll the day."""
    kind = [contract for contract in contracts if contract.put == put]
    last = max(contract.expiry for contract in kind)
    chain = sorted(contract for contract in kind if contract.expiry == last)
    return chain[len(chain) // 2]
