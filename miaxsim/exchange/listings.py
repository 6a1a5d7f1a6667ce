"""Listing and delisting series while the exchange runs."""

from collections.abc import Iterable

from engine.commands import (
    Command,
    DelistSeries,
    ForceOpen,
    Halt,
    ListSeries,
    SetStock,
    StartDay,
    UnderlyingOpened,
)
from engine.events import Refused
from engine.reasons import Reason
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.trading_day import opens_at
from miaxsim.store.records import ClassAdded
from miaxwire.terms import Contract, Phase


async def list_series(
    exchange: Exchange, symbol: str, series: Iterable[Contract], force: bool
) -> int:
    """Return how many are new. A new class has the default settings, and joins the day."""
    if symbol not in exchange.classes:
        await exchange.start_task(symbol)
    exchange.commit()
    new = exchange.directory.add(series)
    if not new:
        return 0
    commands: list[Command] = [ListSeries(new)]
    if symbol in exchange.classes:
        if force and exchange.classes[symbol].phase is Phase.TRADING:
            commands.append(ForceOpen(tuple(new)))
    else:
        market, day = exchange.settings.market, exchange.trade_date
        commands.insert(0, StartDay(day, opens_at(market, day), {}))
        others = [
            exchange.classes[s] for s in exchange.roots.get(exchange.rules[symbol].underlying, ())
        ]
        commands += [SetStock(other.stock) for other in others[:1]]
        if others and others[0].phase is Phase.HALTED:
            commands.append(Halt())
        elif any(other.phase is Phase.TRADING for other in others or exchange.classes.values()):
            commands.append(ForceOpen() if force or market.start == "open" else UnderlyingOpened())
        exchange.add_class(symbol)
        exchange.announce(ClassAdded(exchange.now(), symbol))
    exchange.execute(symbol, *commands)
    exchange.commit()  # the house's first quotes
    return len(new)


def delist_series(exchange: Exchange, symbol: str, product_ids: list[int]) -> Reason | None:
    """Their orders are cancelled. Returns why not, if nothing was done."""
    for event in exchange.execute(symbol, DelistSeries(tuple(product_ids))):
        if isinstance(event, Refused):
            return event.reason
    exchange.directory.remove(product_ids)
    return None
