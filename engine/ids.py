"""The exchange's counters. They are stored with every batch, so that no id repeats."""

from typing import Final

# Places in `Ids.last()`
ORDER_IDS: Final = 0
PRIORITIES: Final = 1
TRADE_IDS: Final = 2
EXECUTION_IDS: Final = 5

_FIRST: Final = 10**11
_CYCLE: Final = 9 * 10**11  # microseconds: over ten days


def unlike_earlier_runs(last: tuple[int, ...], now: int) -> tuple[int, ...]:
    """Where OrderIDs and ExecIDs start with no store. No run uses them as fast as this counts."""
    start = _FIRST + now // 1_000 % _CYCLE
    return (start, *last[1:5], start)


class Ids:
    def __init__(self, last: tuple[int, ...] = (0, 0, 0, 0, 0, 0)) -> None:
        self._order: int = last[0]
        self._priority: int = last[1]
        self._trade: int = last[2]
        self._event: int = last[3]
        self._strategy: int = last[4]
        self._execution: int = last[5]

    def last(self) -> tuple[int, ...]:
        return (
            self._order,
            self._priority,
            self._trade,
            self._event,
            self._strategy,
            self._execution,
        )

    def order(self) -> int:
        self._order += 1
        return self._order

    def priority(self) -> int:
        """The rules' timestamp: lower is older, and no two are equal."""
        self._priority += 1
        return self._priority

    def trade(self) -> int:
        self._trade += 1
        return self._trade

    def event(self) -> int:
        self._event += 1
        return self._event

    def strategy(self) -> int:
        self._strategy += 1
        return self._strategy

    def execution(self) -> int:
        self._execution += 1
        return self._execution
