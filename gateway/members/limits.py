"""A member's own limits on size, open interest and rates (Rules 519 and 519A)."""

from collections import deque
from typing import Final

from config.limits import LimitSettings
from engine.reasons import Reason
from gateway import reasons
from gateway.reasons import RefusalError
from miaxwire.terms import MILLISECOND


class Window:
    """A sum over the last so many milliseconds. It holds at most one entry for each."""

    def __init__(self, milliseconds: int) -> None:
        self._length = milliseconds
        self._entries: deque[tuple[int, int]] = deque()
        self._total = 0

    def total(self, now: int) -> int:
        entries, oldest = self._entries, now // MILLISECOND - self._length
        while entries and entries[0][0] <= oldest:
            self._total -= entries.popleft()[1]
        return self._total

    def add(self, now: int, amount: int) -> None:
        entries, moment = self._entries, now // MILLISECOND
        self._total = self.total(now) + amount
        if entries and entries[-1][0] >= moment:
            moment, before = entries.pop()
            amount += before
        entries.append((moment, amount))


class Limits:
    """Time is the exchange's."""

    def __init__(self, settings: LimitSettings) -> None:
        self._settings: Final = settings
        self._entered = Window(settings.window_ms)
        self._executed = Window(settings.window_ms)

    def admit(self, now: int, size: int, open_orders: int, open_contracts: int) -> None:
        """Count an order, or refuse it. The open totals are as they would be with it."""
        limits = self._settings
        _check(size, limits.order_size, reasons.ORDER_SIZE)
        _check(open_orders, limits.open_orders, reasons.OPEN_ORDERS)
        _check(open_contracts, limits.open_contracts, reasons.OPEN_CONTRACTS)
        _check(self._executed.total(now), limits.contract_rate, reasons.CONTRACT_RATE)
        _check(self._entered.total(now) + 1, limits.order_rate, reasons.ORDER_RATE)
        self._entered.add(now, 1)

    def executed(self, now: int, contracts: int) -> None:
        self._executed.add(now, contracts)

    def restart_windows(self) -> None:
        self._entered = Window(self._settings.window_ms)
        self._executed = Window(self._settings.window_ms)


def limits_from(settings: LimitSettings) -> Limits | None:
    return None if settings == LimitSettings() else Limits(settings)


def _check(amount: int, limit: int | None, reason: Reason) -> None:
    if limit is not None and amount > limit:
        raise RefusalError(reason.about(f"the limit is {limit}"))
