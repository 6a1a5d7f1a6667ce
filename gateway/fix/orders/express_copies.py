"""The drop copy of fills on MEI and MEO."""

from typing import Final

from engine.commands import NewOrder
from engine.events import Filled, QuoteFilled
from gateway.backend import Backend
from gateway.fix.orders.echo import field, with_value
from gateway.fix.orders.fills import FILL, FULLY_FILLED, PARTLY_FILLED
from gateway.fix.orders.instruments import series_echo
from gateway.fix.orders.stock import stock_echo, stock_side
from gateway.fix.orders.values import average_text, limit_text
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.traffic import EXPRESS_SUFFIX
from miaxwire.fix.codes import ORIGINS, TIMES_IN_FORCE, side_code
from miaxwire.prices import PER_CENT
from miaxwire.terms import STOCK

_TIMES_IN_FORCE: Final = {value: code for code, value in TIMES_IN_FORCE.items()}
_ORIGINS: Final = {value: code for code, value in ORIGINS.items()}


class ExpressCopies:
    """A fill goes to each drop copy that is of its username or MPID, or lists the MPID."""

    def __init__(self, backend: Backend, registry: Registry) -> None:
        self._backend = backend
        self._registry = registry

    def fill(self, terms: NewOrder, event: Filled | QuoteFilled, execution_ids: list[int]) -> None:
        """The ExecIDs are those of the notifications. A net price has none, and gets its own."""
        net_id = 0
        for session in self._registry.drop_copies.values():
            listed = session.settings.mpids or ()
            names = terms.member.removesuffix(EXPRESS_SUFFIX), terms.mpid
            if session.member in names or terms.mpid in listed:
                net_id = net_id or (self._backend.ids.execution() if terms.legs else 0)
                self._copy(session, terms, event, [net_id] * bool(net_id) + execution_ids)

    def _copy(
        self, session: Session, terms: NewOrder, event: Filled | QuoteFilled, ids: list[int]
    ) -> None:
        contracts, time = self._backend.directory.contracts, session.timestamp(event.time)
        status = PARTLY_FILLED if event.leaves else FULLY_FILLED
        echo = b"57=%b\x0111=%b\x0137=%d\x0140=%d\x0159=%b\x01204=%b\x01" % (
            terms.mpid.encode(),
            terms.client_id.encode(),
            terms.order_id,
            1 if terms.price is None else 2,
            _TIMES_IN_FORCE[terms.time_in_force],
            _ORIGINS[terms.origin],
        )
        if event.event_id and session.dialect.detailed_fills:
            echo += b"9385=%d\x01" % event.event_id
        legs = event.legs if isinstance(event, Filled) else ()
        if legs:
            symbol = contracts[legs[-1].product_id].symbol.encode()
            instrument = b"55=%b\x01167=MLEG\x01442=3\x01" % symbol
        else:
            instrument = series_echo(contracts[terms.product_id])
        limit = field(44, limit_text(terms.price, bool(legs)))
        sized = b"54=%b\x0138=%d\x01" % (side_code(terms.side), terms.quantity)
        trade = limit_text(event.price, bool(legs)), event.quantity, event.trade_id
        dialect = session.dialect
        average = average_text(dialect, event.notional, event.filled * (PER_CENT if legs else 1))
        totals = average, event.filled, event.leaves
        head = echo + instrument + sized + limit + field(77, terms.position.encode())
        report = FILL(head, ids[0], status, *trade, *totals, time)
        session.send(b"8", report)
        for leg, execution_id in zip(legs, ids[1:], strict=True):
            ratio, is_stock = leg.quantity // event.quantity, leg.product_id == STOCK
            if is_stock:
                head, side = with_value(echo, 204, b"") + stock_echo(symbol), stock_side(terms)
                head += b"528=P\x01"
            else:
                head, side = echo + series_echo(contracts[leg.product_id]), side_code(leg.side)
            head += b"54=%b\x0138=%d\x01442=2\x01" % (side, terms.quantity * ratio)
            price = limit_text(leg.price, is_stock)
            average = price if dialect.has_average_price else b"0"
            totals = average, event.filled * ratio, event.leaves * ratio
            report = FILL(
                head,
                execution_id,
                status,
                price,
                leg.quantity,
                leg.trade_id,
                *totals,
                time,
            )
            session.send(b"8", report)
