"""Not evaluating a strategy whose orders are too far from the market for it to matter.

Every change in a leg would otherwise cost all members an evaluation of every such strategy.
"""

from engine.complex.auction import short_of_passing
from engine.complex.order import NO_LIMIT
from engine.complex.strategy import Strategy
from engine.complex.trading import is_quiet


def doze(strategy: Strategy) -> None:
    """Call it after an evaluation. A change in a leg's state always ends the doze."""
    if not strategy.orders or strategy.auction is not None or strategy.gap is not None:
        return
    room = _room(strategy) if strategy.markets.trades else NO_LIMIT
    if room >= 0:
        strategy.dozing = True
        cents = room // sum([leg.weight for leg in strategy.legs])
        for watch in strategy.watches:
            watch.let_doze(strategy, cents)


def _room(strategy: Strategy) -> int:
    """How far the net market can move before an order trades, is managed or passes the RIP."""
    if not is_quiet(strategy):
        return -1
    room = NO_LIMIT
    for book in (strategy.bids, strategy.offers):
        if (level := book.best()) is not None:
            room = min(room, strategy.icbbo_facing(book.side) - 1 - level.rank)
            if strategy.rules.auctions:
                room = min(room, short_of_passing(strategy, level.oldest(), strategy.rules.rip) - 1)
    return room
