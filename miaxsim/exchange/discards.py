"""Freeing a day's client ids, which takes a second for ten million, between batches."""

import asyncio
from typing import Any, Final

AT_ONCE = 2_000  # entries
_PAUSE_SECONDS: Final = 0.001


class Discards:
    def __init__(self) -> None:
        self._tables: list[dict[Any, Any]] = []

    def add(self, table: dict[Any, Any]) -> None:
        """Nobody may use it any more."""
        if len(table) > AT_ONCE:
            self._tables.append(table)
            if len(self._tables) == 1:
                self._go_on()

    def _free_some(self) -> None:
        table = self._tables[-1]
        for _ in range(min(len(table), AT_ONCE)):
            table.popitem()
        if not table:
            self._tables.pop()
        if self._tables:
            self._go_on()

    def _go_on(self) -> None:
        asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self._free_some)
