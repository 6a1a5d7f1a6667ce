"""ToM and cToM quotes: the sides that changed, in the smallest form that fits."""

from collections.abc import Iterable, Iterator
from heapq import merge
from typing import Any, Final

from engine.events import TopOfMarket
from marketdata.publishing.idle_tops import IdleTops
from marketdata.streams.channels import Channels
from marketdata.streams.stream import Stream, blank_frame, unnumbered
from miaxwire.feeds import layouts
from miaxwire.layout import Layout
from miaxwire.prices import PER_CENT
from miaxwire.terms import MarketState

# The price as the engine has it, size, Priority Customer size and condition.
Block = tuple[int, int, int, bytes]
# The compact form, and the wide one.
Forms = tuple[Layout, Layout]

_EMPTY: Final[Block] = (0, 0, 0, b"A")
_REGULAR: Final = MarketState.REGULAR
_NOT_OPEN: Final = MarketState.NOT_OPEN
_MOST_COMPACT_SIZE: Final = 0xFFFF


class QuoteStyle:
    """What sets a series' quotes apart from a strategy's."""

    def __init__(
        self,
        forms: tuple[Forms, Forms, Forms],
        per_cent: int,
        lowest_compact_price: int,
        with_customers: bytes,
        conditions: dict[MarketState, tuple[bytes, bytes]],
    ) -> None:
        self.bid, self.offer, self.both = forms
        self.per_cent = per_cent  # of the engine's units
        self.lowest = lowest_compact_price * per_cent
        self.highest = (lowest_compact_price + 0xFFFF) * per_cent
        self.with_customers = with_customers
        self.conditions = conditions  # of the bid and the offer; empty where a side is regular
        self.not_open: Block = (0, 0, 0, conditions[_NOT_OPEN][0])

    def is_compact(self, price: int, size: int) -> bool:
        fits = self.lowest <= price <= self.highest and size <= _MOST_COMPACT_SIZE
        return fits and not price % self.per_cent

    def compact(self, block: Block) -> Block:
        if self.per_cent == 1:
            return block
        return (block[0] // self.per_cent, block[1], block[2], block[3])

    def wide(self, block: Block) -> Block:
        return (block[0] * PER_CENT // self.per_cent, block[1], block[2], block[3])

    def empty(self, state: MarketState) -> Block:
        """Either side of an idle series."""
        return _qualify(_EMPTY, self.conditions.get(state, (b"", b""))[0])

    def two_sided(
        self, instrument: int, bid: Block, offer: Block
    ) -> tuple[Layout, tuple[Any, ...]]:
        if self.is_compact(bid[0], bid[1]) and self.is_compact(offer[0], offer[1]):
            return self.both[0], (instrument, *self.compact(bid), *self.compact(offer))
        return self.both[1], (instrument, *self.wide(bid), *self.wide(offer))


SERIES_QUOTES: Final = QuoteStyle(
    (layouts.BID, layouts.OFFER, layouts.BOTH_SIDES),
    1,
    0,
    b"B",
    {
        MarketState.NOT_OPEN: (b"C", b"C"),
        MarketState.HALTED: (b"T", b"T"),
        MarketState.BID_NOT_FIRM: (b"C", b""),
        MarketState.OFFER_NOT_FIRM: (b"", b"C"),
    },
)
STRATEGY_QUOTES: Final = QuoteStyle(
    (layouts.STRATEGY_BID, layouts.STRATEGY_OFFER, layouts.STRATEGY_BOTH_SIDES),
    PER_CENT,
    -0x8000,
    b"A",
    {
        MarketState.NOT_OPEN: (b"T", b"T"),
        MarketState.HALTED: (b"T", b"T"),
        MarketState.WIDE: (b"W", b"W"),
        MarketState.LEG_BUSY: (b"S", b"S"),
        MarketState.AUCTION: (b"C", b"C"),
    },
)


class _Shown:
    """One instrument's quote as last published.

    It starts empty and not open, unsent. So its first regular quote is always news, and tells
    handlers that it has opened (ToM 1.3, cToM 1.3).
    """

    __slots__ = ("bid", "instrument", "offer", "sequence", "state", "stream")

    def __init__(self, instrument: int, stream: Stream, not_open: Block) -> None:
        self.instrument = instrument
        self.stream = stream
        self.bid: Block = not_open
        self.offer: Block = not_open
        self.state: MarketState = _NOT_OPEN
        self.sequence = 0  # of the last message about it


class Tops:
    def __init__(self, channels: Channels, style: QuoteStyle) -> None:
        self._channels = channels
        self._style = style
        self._shown: dict[int, _Shown] = {}
        self._idle: dict[str, IdleTops] = {}  # by class; these have no `_Shown`

    def update(self, instrument: int, top: TopOfMarket, customer_side: int) -> None:
        """`customer_side` is the side on which a new Priority Customer order is best, or 0."""
        style, time, state = self._style, top.time, top.state
        bid = offer = _EMPTY
        if size := top.bid_size:
            customers = top.bid_customer_size
            public = customers or top.bid_has_professional
            bid = (top.bid, size, customers, style.with_customers if public else b"A")
        if size := top.offer_size:
            customers = top.offer_customer_size
            public = customers or top.offer_has_professional
            offer = (top.offer, size, customers, style.with_customers if public else b"A")
        if state is not _REGULAR:
            of_bid, of_offer = style.conditions.get(state, (b"", b""))
            bid, offer = _qualify(bid, of_bid), _qualify(offer, of_offer)

        shown = self._shown.get(instrument)
        if shown is None:
            shown = self._first_shown(instrument)
        shown.state = state
        if customer_side and _is_better(shown, bid, offer, customer_side):
            self._send_for_customer(shown, time, bid, offer, customer_side)
        elif bid == shown.bid:
            if offer != shown.offer:
                self._send_side(style.offer, shown, time, offer)
        elif offer == shown.offer:
            self._send_side(style.bid, shown, time, bid)
        else:
            self._send_both(shown, time, bid, offer)
        shown.bid, shown.offer = bid, offer

    def update_idle(
        self, symbol: str, product_ids: list[int], state: MarketState, time: int
    ) -> None:
        before = self._idle.get(symbol)
        if before is not None and (were_idle := before.remaining()) != product_ids:
            for product_id in sorted(set(were_idle).difference(product_ids)):
                self._first_shown(product_id)
        self._idle.pop(symbol, None)
        if product_ids:
            block, stream = self._style.empty(state), self._channels.of_class(symbol).tom
            frame = blank_frame(*self._style.two_sided(0, block, block))
            self._idle[symbol] = IdleTops(stream, product_ids, state, frame, time)

    def is_open(self, instrument: int) -> bool:
        shown, idle = self._shown.get(instrument), self._idle_with(instrument)
        state = shown.state if shown else idle.state if idle else _NOT_OPEN
        return state not in (_NOT_OPEN, MarketState.HALTED)

    def snapshot(self, stream: Stream) -> Iterator[tuple[int, bytes]]:
        """ToM 4.6: each quote whole, under the number of its last change. Encoded on demand."""
        quotes = [
            (shown.sequence, shown.instrument, shown.bid, shown.offer)
            for shown in self._shown.values()
            if shown.stream is stream and shown.sequence
        ]
        idle = [tops.messages() for tops in self._idle.values() if tops.stream is stream]
        return iter(merge(map(self._encode, sorted(quotes)), *idle))

    def restate(self, since: dict[Stream, int], time: int) -> None:
        """Send again each quote that has changed since its stream had that number."""
        for shown in self._shown.values():
            if shown.sequence > since[shown.stream]:
                self._send_both(shown, time, shown.bid, shown.offer)
        for symbol, idle in list(self._idle.items()):
            if idle.first > since[idle.stream]:
                self.update_idle(symbol, idle.remaining(), idle.state, time)

    def withdraw(self, instrument: int, time: int) -> None:
        """Empty an instrument's quote, and forget it."""
        if instrument in self._shown or self._idle_with(instrument):
            self.update(instrument, TopOfMarket(time, 0, 0, 0, 0, 0, 0, 0, 0, _NOT_OPEN), 0)
            del self._shown[instrument]

    def withdraw_class(self, symbol: str, product_ids: Iterable[int], time: int) -> None:
        for instrument in [n for n in product_ids if n in self._shown] if self._shown else ():
            self.withdraw(instrument, time)
        self._withdraw_idle(symbol, time)

    def withdraw_all(self, time: int) -> None:
        for instrument in list(self._shown):
            self.withdraw(instrument, time)
        for symbol in list(self._idle):
            self._withdraw_idle(symbol, time)

    def _withdraw_idle(self, symbol: str, time: int) -> None:
        idle = self._idle.get(symbol)
        if idle is not None and idle.state is not _NOT_OPEN:
            self.update_idle(symbol, idle.remaining(), _NOT_OPEN, time)
        self._idle.pop(symbol, None)

    def _idle_with(self, instrument: int) -> IdleTops | None:
        idle = self._idle.get(self._channels.symbol_of(instrument))
        return idle if idle is not None and idle.sequence_of(instrument) else None

    def _first_shown(self, instrument: int) -> _Shown:
        if self._style is SERIES_QUOTES:
            stream = self._channels.of_series(instrument).tom
        else:
            stream = self._channels.of_strategy(instrument).streams["CTOM"]
        shown = self._shown[instrument] = _Shown(instrument, stream, self._style.not_open)
        idle = self._idle_with(instrument)
        if idle is not None:
            shown.bid = shown.offer = self._style.empty(idle.state)
            shown.state, shown.sequence = idle.state, idle.sequence_of(instrument)
            idle.superseded.add(instrument)
        return shown

    def _encode(self, quote: tuple[int, int, Block, Block]) -> tuple[int, bytes]:
        layout, values = self._style.two_sided(quote[1], quote[2], quote[3])
        return quote[0], unnumbered(layout, values)

    def _send_for_customer(
        self, shown: _Shown, time: int, bid: Block, offer: Block, side: int
    ) -> None:
        """The side that the order traded with goes first, so the quote never looks crossed."""
        if side > 0:
            if offer != shown.offer:
                self._send_side(self._style.offer, shown, time, offer)
            self._send_side(layouts.CUSTOMER_BID, shown, time, bid)
        else:
            if bid != shown.bid:
                self._send_side(self._style.bid, shown, time, bid)
            self._send_side(layouts.CUSTOMER_OFFER, shown, time, offer)

    def _send_side(self, forms: Forms, shown: _Shown, time: int, block: Block) -> None:
        price, size, customers, condition = block
        stream = shown.stream
        if self._style.is_compact(price, size):
            cents = price // self._style.per_cent
            stream.send(forms[0], time, (shown.instrument, cents, size, customers, condition))
        else:
            stream.send(forms[1], time, (shown.instrument, *self._style.wide(block)))
        shown.sequence = stream.sequence

    def _send_both(self, shown: _Shown, time: int, bid: Block, offer: Block) -> None:
        layout, values = self._style.two_sided(shown.instrument, bid, offer)
        shown.stream.send(layout, time, values)
        shown.sequence = shown.stream.sequence


def _is_better(shown: _Shown, bid: Block, offer: Block, side: int) -> bool:
    old, new = (shown.bid, bid) if side > 0 else (shown.offer, offer)
    return not old[1] or side * new[0] > side * old[0]


def _qualify(block: Block, condition: bytes) -> Block:
    """An empty side carries the condition too (cToM Appendix A)."""
    return (block[0], block[1], block[2], condition or block[3])
