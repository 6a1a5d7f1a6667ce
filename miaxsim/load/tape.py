"""Buys equal sells: every fill is matched with a trade that the ToM feed printed.

A trade has at most one buyer and one seller of ours, at its size and price. A side that is not
ours is the house's or another member's, and is counted as such.
"""

from collections import deque
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from struct import Struct
from typing import Final

from miaxsim.load.checks import Check, Failures
from miaxsim.load.pipes import Fill
from miaxsim.load.results import Volume
from miaxwire.feeds.layouts import TRADE
from miaxwire.layout import SEQUENCED_HEADER
from miaxwire.prices import PER_DOLLAR

_TYPE_AT: Final = SEQUENCED_HEADER.size
_WANTED: Final = ("trade_id", "correction", "price", "size")
_READ_TRADE: Final = Struct(
    "<" + "".join(part.code if part.name in _WANTED else f"{part.size}x" for part in TRADE.parts)
).unpack_from


@lru_cache(4_096)
def _price(text: bytes) -> int:
    return int(Decimal(text.decode()) * PER_DOLLAR)


class Tape:
    def __init__(self, failures: Failures, channels: int = 1) -> None:
        self.volume = Volume()
        self._failures = failures
        self._prints: list[deque[tuple[int, int, int, int]]] = [deque() for _ in range(channels)]
        self._last_printed = [0] * channels
        # Sells and then buys, by trade id: quantity and price.
        self._fills: tuple[dict[int, tuple[int, int]], ...] = {}, {}
        self._one_sided = Failures()

    def read(self, packets: Iterable[bytes], channel: int = 1) -> None:
        """Take a channel's sequenced packets."""
        letter, prints = TRADE.code[0], self._prints[channel - 1]
        trades = (_READ_TRADE(one, _TYPE_AT + 1) for one in packets if one[_TYPE_AT] == letter)
        prints.extend(trade for trade in trades if not trade[1])  # not the corrections
        if prints:
            self._last_printed[channel - 1] = prints[-1][0]

    def add(self, fills: Iterable[Fill]) -> None:
        for trade_id, bought, quantity, price in fills:
            self._claim(bought, trade_id, (quantity, _price(price)))

    def reconcile(self, mark: int, *, feed_is_complete: bool = False) -> None:
        """Match the trades up to `mark`, whose reports have all arrived."""
        for prints in self._prints:
            while prints and prints[0][0] <= mark:
                trade_id, _, price, size = prints.popleft()
                self._match(trade_id, size, price)
        last = mark if feed_is_complete else min(mark, *self._last_printed)
        for fills in self._fills:
            for trade_id in [one for one in fills if one <= last]:
                self._fail(trade_id, f"a fill of {fills.pop(trade_id)[0]} has no print on the feed")

    def insist_on_both_sides(self) -> None:
        """For a market that nobody else was in."""
        self.volume.alone = True
        self._failures.merge(self._one_sided)

    def _match(self, trade_id: int, size: int, price: int) -> None:
        sold = self._take(False, trade_id, size, price)
        bought = self._take(True, trade_id, size, price)
        if sold or bought:
            volume = self.volume
            volume.trades += 1
            volume.bought += size * bought
            volume.sold += size * sold
            if sold != bought:
                volume.bought_by_others += size * sold
                volume.sold_by_others += size * bought
                side = "buyer" if sold else "seller"
                text = f"trade {trade_id}: no {side} was told, and nobody else was in the market"
                self._one_sided.add(Check.TRADES, text)

    def _take(self, bought: bool, trade_id: int, size: int, price: int) -> bool:
        fill = self._fills[bought].pop(trade_id, None)
        if fill is None:
            return False
        quantity, filled_at = fill
        if (quantity, filled_at) != (size, price):
            terms = f"{quantity} at {Decimal(filled_at) / PER_DOLLAR}"
            self._fail(trade_id, f"filled {terms}, printed {size} at {Decimal(price) / PER_DOLLAR}")
        return True

    def _claim(self, bought: bool, trade_id: int, fill: tuple[int, int]) -> None:
        fills = self._fills[bought]
        if trade_id in fills:
            self._fail(trade_id, f"it was reported to two {'buyers' if bought else 'sellers'}")
        fills[trade_id] = fill

    def _fail(self, trade_id: int, what: str) -> None:
        self._failures.add(Check.TRADES, f"trade {trade_id}: {what}")
