"""A member's own limits on size and open interest (Rule 519)."""

from typing import Final

from config.limits import LimitSettings
from engine.reasons import Reason
from gateway import reasons
from gateway.reasons import RefusalError


class Limits:
    def __init__(self, settings: LimitSettings) -> None:
        self._settings: Final = settings

    def admit(self, size: int, open_orders: int, open_contracts: int) -> None:
        """Refuse an order that is over one. The open totals are as they would be with it."""
        limits = self._settings
        _check(size, limits.order_size, reasons.ORDER_SIZE)
        _check(open_orders, limits.open_orders, reasons.OPEN_ORDERS)
        _check(open_contracts, limits.open_contracts, reasons.OPEN_CONTRACTS)


def limits_from(settings: LimitSettings) -> Limits | None:
    has_any = settings.order_size or settings.open_orders or settings.open_contracts
    return Limits(settings) if has_any else None


def _check(amount: int, limit: int | None, reason: Reason) -> None:
    if limit is not None and amount > limit:
        raise RefusalError(reason.about(f"the limit is {limit}"))
