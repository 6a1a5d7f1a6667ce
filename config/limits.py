"""A member's own limits (Rules 519 and 519A), and the exchange's caps on what it keeps of one."""

from config.fields import Section
from config.risk import Limit, MetricSettings, Period
from miaxwire.risk import Counts


class LimitSettings(Section):
    """A session's `[sessions.limits]` table. A limit that is not given is off."""

    order_size: Limit | None = None
    open_orders: Limit | None = None
    open_contracts: Limit | None = None
    order_rate: Limit | None = None  # these two are short for metrics that block
    contract_rate: Limit | None = None
    window_ms: Period = 1_000

    def metrics(self) -> tuple[MetricSettings, ...]:
        rates: dict[str, tuple[Counts, int | None]] = {
            "order_rate": ("orders", self.order_rate),
            "contract_rate": ("contracts", self.contract_rate),
        }
        return tuple(
            MetricSettings(
                name=name, counts=counts, limit=limit, period_ms=self.window_ms, response="block"
            )
            for name, (counts, limit) in rates.items()
            if limit is not None
        )


class RoomSettings(Section):
    """For each session or username. docs/server.md adds up the memory that they allow."""

    max_open_orders: Limit = 1_000_000
    max_client_ids: Limit = 5_000_000
    max_quotes: Limit = 500_000
