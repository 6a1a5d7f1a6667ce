"""Which trades the operator can still bust or correct, and how each amended one stands."""

from typing import Final

from engine.events import TradeAmended
from miaxsim.store.recovery.recovered import Recovered

KEPT_OVER_A_ROLL: Final = 20_000  # trade ids


class Amendments:
    def __init__(self, past: Recovered) -> None:
        self.last: dict[int, TradeAmended] = dict(past.amendments)  # by trade id
        self.closed_to = past.trades_before  # no trade id up to this one is open to a change

    def close_to(self, trade_id: int) -> None:
        self.closed_to = max(self.closed_to, trade_id)
        self.last = {n: change for n, change in self.last.items() if n > self.closed_to}
