"""A class's series, of which most are idle.

A real class lists thousands, and few ever see an order. Until something is entered in a series it
is only its contract. Idle series are all alike, so they open, halt and close together.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from engine.events import IdleSeriesChanged
from engine.simple.series import Series
from miaxwire.terms import Contract, MarketState, Phase

if TYPE_CHECKING:
    from engine.simple.context import Context


class Chain:
    def __init__(self, context: Context) -> None:
        self.contracts: dict[int, Contract] = {}  # by product id. Events share it: never change it
        self.idle_are_open: bool = False
        self.idle_moved: bool = False  # their state may have changed since it was published
        self._context: Context = context
        self._in_use: dict[int, Series] = {}
        self._is_in_order: bool = True
        self._published: MarketState = MarketState.NOT_OPEN
        self._opening_rule: str = ""

    def find(self, product_id: int) -> Series | None:
        """Return a series that is listed. It is in use from now on."""
        series = self._in_use.get(product_id)
        if series is None and product_id in self.contracts:
            self.publish_idle()
            series = self._in_use[product_id] = self._as_idle(product_id)
            self._is_in_order = False
        return series

    def get(self, product_id: int) -> Series:
        series = self.find(product_id)
        if series is None:
            raise KeyError(product_id)
        return series

    def peek(self, product_id: int) -> Series:
        """Return a series only to be read. If it is idle, it stays so."""
        return self._in_use.get(product_id) or self._as_idle(product_id)

    def in_use(self) -> list[Series]:
        """In the order of the listing."""
        if not self._is_in_order:
            self._keep_listed()
        return list(self._in_use.values())

    def idle(self) -> list[int]:
        if not self._in_use:
            return list(self.contracts)
        return [product_id for product_id in self.contracts if product_id not in self._in_use]

    def start_day(self, contracts: dict[int, Contract]) -> None:
        """The class has closed, and what is not listed again has been emptied."""
        self.contracts = contracts
        self._keep_listed()

    def add(self, contracts: dict[int, Contract]) -> list[Series]:
        """List more. They have not opened, whatever the idle ones have done."""
        self.contracts = self.contracts | contracts
        new = [Series(self._context, n, contract) for n, contract in contracts.items()]
        self._in_use.update({series.product_id: series for series in new})
        return new

    def remove(self, product_ids: Collection[int]) -> None:
        self.contracts = {n: c for n, c in self.contracts.items() if n not in product_ids}
        self._keep_listed()

    def open_idle(self, rule: str) -> None:
        if not self.idle_are_open:
            self.idle_are_open = self.idle_moved = True
            self._opening_rule = rule

    def publish_idle(self) -> None:
        if not self.idle_moved:
            return
        self.idle_moved, context = False, self._context
        state = MarketState.HALTED if context.phase is Phase.HALTED else MarketState.NOT_OPEN
        rule = ""
        if self.idle_are_open:
            state, rule = MarketState.REGULAR, self._opening_rule
        if state is not self._published and (idle := sorted(self.idle())):
            context.emit(IdleSeriesChanged(context.now, context.rules.symbol, idle, state, rule))
        self._published = state

    def _as_idle(self, product_id: int) -> Series:
        series = Series(self._context, product_id, self.contracts[product_id])
        series.is_open = self.idle_are_open
        series.published = (0, 0, 0, 0, 0, 0, self._published, False, False)
        return series

    def _keep_listed(self) -> None:
        in_use, self._is_in_order = self._in_use, True
        if in_use:
            self._in_use = {n: in_use[n] for n in self.contracts if n in in_use}
