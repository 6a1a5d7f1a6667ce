"""What a start takes back from the store, and what was lost with the process."""

from collections import defaultdict
from datetime import date

from msgspec.structs import replace

from config.edition import editions
from config.settings import Settings
from engine.commands import OpenOrder, Restore, Trading, series_of
from engine.makers.reasons import CONNECTION_LOST
from engine.reasons import DAY_ENDED, RESTARTED, SERIES_EXPIRED, Reason
from gateway.members.open_orders import ends_at_disconnect
from gateway.reasons import DISCONNECTED
from miaxsim.store.database import StoreError
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import Contract, Phase, TimeInForce, a_series_of

_RESTING = (TimeInForce.DAY, TimeInForce.GTC, TimeInForce.OPG)


def in_the_stores_edition(settings: Settings, past: Recovered) -> Settings:
    """A store may move to a newer edition, and never back: its orders may need the newer rules."""
    if past.edition <= settings.edition:
        return settings
    if "edition" in settings.model_fields_set or past.edition not in editions():
        raise StoreError(
            f"the store is of edition {past.edition}, and cannot go back to {settings.edition}; "
            f"pass --edition {past.edition}, or use another --data-dir"
        )
    return settings.model_copy(update={"edition": past.edition})


class Restart:
    def __init__(self, past: Recovered, today: date, listed: dict[int, Contract]) -> None:
        """Raises StoreError if a member's order is in a series that is no longer listed."""
        self.is_same_day = today == past.trade_date
        self.ended: list[tuple[OpenOrder, Reason, str]] = []  # with the ClOrdID of any request
        self._past = past
        self._today = today
        self._listed = listed
        self._kept: dict[str, list[OpenOrder]] = defaultdict(list)
        for facts in past.orders.values():
            order = facts.order
            if waiting := past.cancels.get(order.order_id):
                self.ended.append((facts, *waiting))  # any away exchange filled nothing
            elif reason := self._why_ended(facts):
                self.ended.append((facts, reason, ""))
            else:
                product_id = a_series_of(order.legs) if order.legs else order.product_id
                self._kept[past.contracts[product_id].symbol].append(facts)

    def phase_of(self, symbol: str) -> Phase:
        return self._past.phases.get(symbol, Phase.PRE_OPEN) if self.is_same_day else Phase.PRE_OPEN

    def command(self, symbol: str, contracts: dict[int, Contract], *, trades: bool) -> Restore:
        """For one class, which lists these series."""
        past, orders = self._past, self._kept[symbol]
        behaviours = list(past.away_behaviours.get(symbol, {}).values())
        stock = past.stocks.get(symbol)
        if not self.is_same_day:
            orders = [replace(facts, in_flight=0) for facts in orders]
            return Restore(
                {}, orders, away_behaviours=behaviours, stock=stock and stock.without_limits()
            )
        strategies = {
            strategy_id: legs
            for strategy_id, legs in past.strategies.get(symbol, {}).items()
            if all(leg.product_id in contracts or leg.is_stock for leg in legs)
        }
        trading = past.trading.get(symbol, Trading()) if trades else None
        # A series that the settings have gained opens as one that the operator lists would.
        opens_at_once = trading is not None and trading.forced
        return Restore(
            strategies,
            orders,
            past.creators,
            [quote for n in contracts for quote in past.away_quotes.get(n, {}).values()],
            behaviours,
            sorted(past.makers.get(symbol, ())),
            trading,
            {
                n
                for n in contracts
                if n in past.open_series or (opens_at_once and n not in past.contracts)
            },
            stock,
        )

    def _why_ended(self, facts: OpenOrder) -> Reason | None:
        past, order = self._past, facts.order
        if not self.is_same_day and order.time_in_force is not TimeInForce.GTC:
            return DAY_ENDED
        if order.express:
            return CONNECTION_LOST
        is_in_an_auction = order.order_id in past.crosses or order.auction_only
        if is_in_an_auction or order.time_in_force not in _RESTING:
            return RESTARTED
        session = past.sessions.get(order.member)
        if ends_at_disconnect(order, session is not None and session.cancel_on_disconnect):
            return DISCONNECTED
        for product_id in series_of(order):
            contract = past.contracts[product_id]
            if contract.expiry < self._today:
                return SERIES_EXPIRED
            if product_id not in self._listed:
                if not order.member:
                    return SERIES_EXPIRED
                raise StoreError(
                    f"the store holds open order {order.client_id} of {order.member} in "
                    f"{contract}, which the settings no longer list; list that series again, "
                    "or use another --data-dir"
                )
        return None
