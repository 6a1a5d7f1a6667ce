"""What one client makes the exchange keep. A client in a loop must not use up the memory.

A client is a FIX session or an express username, whatever MPIDs it uses. It may always cancel.
"""

from typing import Final

import structlog

from config.limits import RoomSettings
from engine.reasons import Reason
from engine.simple.quotes import MAX_MARKET_MAKERS
from gateway.brake import Brake
from gateway.reasons import NO_ROOM

log = structlog.get_logger()

MOST_MPIDS_IN_A_SERIES: Final = MAX_MARKET_MAKERS // 2  # all members share a series' places
FEW_IDS: Final = 1_000  # a client may take these even when the store is full
_MEGABYTE: Final = 1 << 20


class Room:
    """`table` is where the settings are. Each `why_no` returns None if there is room."""

    def __init__(
        self, client: str, table: str, settings: RoomSettings, brake: Brake, most_mb: int = 0
    ) -> None:
        self.open_orders = 0
        self.open_bytes = 0  # of the values that its open orders keep
        self.client_ids = 0  # of the day
        self._quotes = 0
        self._quoted: dict[int, tuple[str, ...]] = {}  # the MPIDs of the day, by product id
        self._client = client
        self._table = table
        self._brake = brake
        self._most_orders: int = settings.max_open_orders
        self._most_bytes = most_mb * _MEGABYTE
        self._most_ids: int = settings.max_client_ids
        self._most_quotes: int = settings.max_quotes
        self._logged: set[str] = set()

    def why_no_orders(self, more: int) -> Reason | None:
        if self.open_orders + more <= self._most_orders:
            return None
        return self._full(f"{self._most_orders:,} open orders ({self._table}.max_open_orders)")

    def why_no_bytes(self) -> Reason | None:
        if self._brake.is_full and self.open_bytes >= _MEGABYTE:
            return self._full("1 MB of open orders' values while the store is full (store.max_mb)")
        if self.open_bytes < self._most_bytes:
            return None
        most = f"{self._most_bytes // _MEGABYTE:,} MB of open orders' values"
        return self._full(f"{most} ({self._table}.max_open_mb)")

    def why_no_ids(self, more: int) -> Reason | None:
        if self._brake.is_full and self.client_ids + more > FEW_IDS:
            return self._full(f"{FEW_IDS:,} ids in a day while the store is full (store.max_mb)")
        if self.client_ids + more <= self._most_ids:
            return None
        return self._full(f"{self._most_ids:,} ids in a day ({self._table}.max_client_ids)")

    def take_quote(self, mpid: str, product_id: int) -> Reason | None:
        """An MPID's place in a series is taken until the day ends. Returns why not."""
        mpids = self._quoted.get(product_id, ())
        if mpid in mpids:
            return None
        if self._quotes >= self._most_quotes:
            return self._full(f"{self._most_quotes:,} quotes ({self._table}.max_quotes)")
        if len(mpids) >= MOST_MPIDS_IN_A_SERIES:
            return self._full(f"quotes of {MOST_MPIDS_IN_A_SERIES} MPIDs in one series")
        self._quoted[product_id] = (*mpids, mpid)
        self._quotes += 1
        return None

    def start_day(self) -> None:
        """An open order keeps its id."""
        self.client_ids, self._quotes = self.open_orders, 0
        self._quoted.clear()
        self._logged.clear()

    def wipe(self) -> None:
        self.open_orders = self.open_bytes = 0
        self.start_day()

    def _full(self, cap: str) -> Reason:
        if cap not in self._logged:
            self._logged.add(cap)
            log.warning("a client has reached a cap", client=self._client, cap=cap)
        return NO_ROOM.about(cap)
