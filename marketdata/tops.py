"""ToM and cToM quotes: the sides that changed, in the smallest form that fits."""

from typing import Final

from engine.events import TopOfMarket
from marketdata.stream import Stream
from miaxwire import layouts
from miaxwire.layout import PER_CENT, Layout
from miaxwire.terms import MarketState

# Price in cents, size, Priority Customer size and condition.
Block = tuple[int, int, int, bytes]
# The compact form, and the wide one.
Forms = tuple[Layout, Layout]

_EMPTY: Final[Block] = (0, 0, 0, b"A")
_HALTED: Final[Block] = (0, 0, 0, b"T")
_REGULAR: Final = MarketState.REGULAR
_MOST_COMPACT_SIZE: Final = 0xFFFF


class Dialect:
    """What sets a series' quotes apart from a strategy's."""

    def __init__(
        self,
        forms: tuple[Forms, Forms, Forms],
        lowest_compact_price: int,
        with_customers: bytes,
        conditions: dict[MarketState, tuple[bytes, bytes]],
    ) -> None:
        self.bid, self.offer, self.both = forms
        self.lowest = lowest_compact_price
        self.highest = lowest_compact_price + 0xFFFF
        self.with_customers = with_customers
        self.conditions = conditions  # of the bid and the offer; empty where a side is regular

    def is_compact(self, price: int, size: int) -> bool:
        return self.lowest <= price <= self.highest and size <= _MOST_COMPACT_SIZE


SERIES_QUOTES: Final = Dialect(
    (layouts.BID, layouts.OFFER, layouts.BOTH_SIDES),
    0,
    b"B",
    {
        MarketState.NOT_OPEN: (b"C", b"C"),
        MarketState.HALTED: (b"T", b"T"),
        MarketState.BID_NOT_FIRM: (b"C", b""),
        MarketState.OFFER_NOT_FIRM: (b"", b"C"),
    },
)
STRATEGY_QUOTES: Final = Dialect(
    (layouts.STRATEGY_BID, layouts.STRATEGY_OFFER, layouts.STRATEGY_BOTH_SIDES),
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
    """One instrument's quote as last published, and the frames that carried its sides."""

    __slots__ = ("bid", "bid_frame", "instrument", "offer", "offer_frame")

    def __init__(self, instrument: int) -> None:
        self.instrument = instrument
        self.bid: Block = _EMPTY
        self.offer: Block = _EMPTY
        self.bid_frame = b""
        self.offer_frame = b""


class Tops:
    def __init__(self, stream: Stream, dialect: Dialect) -> None:
        self._stream = stream
        self._dialect = dialect
        self._shown: dict[int, _Shown] = {}

    def update(self, instrument: int, top: TopOfMarket, customer_side: int) -> None:
        """`customer_side` is the side on which a new Priority Customer order is best, or 0."""
        dialect, time = self._dialect, top.time
        bid = offer = _EMPTY
        if size := top.bid_size:
            customers = top.bid_customer_size
            bid = (top.bid, size, customers, dialect.with_customers if customers else b"A")
        if size := top.offer_size:
            customers = top.offer_customer_size
            offer = (top.offer, size, customers, dialect.with_customers if customers else b"A")
        if top.state is not _REGULAR:
            of_bid, of_offer = dialect.conditions.get(top.state, (b"", b""))
            bid, offer = _qualify(bid, of_bid, top.state), _qualify(offer, of_offer, top.state)

        shown = self._shown.get(instrument)
        if shown is None:
            shown = self._shown[instrument] = _Shown(instrument)
        if customer_side and _is_better(shown, bid, offer, customer_side):
            self._send_for_customer(shown, time, bid, offer, customer_side)
        elif bid == shown.bid:
            if offer != shown.offer:
                shown.offer_frame = self._send_side(dialect.offer, instrument, time, offer)
        elif offer == shown.offer:
            shown.bid_frame = self._send_side(dialect.bid, instrument, time, bid)
        else:
            shown.bid_frame = shown.offer_frame = self._send_both(instrument, time, bid, offer)
        shown.bid, shown.offer = bid, offer

    def frames(self) -> set[bytes]:
        """Return the last frame about each side of each quote."""
        sides = [(shown.bid_frame, shown.offer_frame) for shown in self._shown.values()]
        return {frame for pair in sides for frame in pair if frame}

    def withdraw(self, instrument: int, time: int) -> None:
        """Empty an instrument's quote, and forget it."""
        if instrument in self._shown:
            self.update(instrument, TopOfMarket(time, 0, 0, 0, 0, 0, 0, 0, 0, _REGULAR), 0)
            del self._shown[instrument]

    def withdraw_all(self, time: int) -> None:
        for instrument in list(self._shown):
            self.withdraw(instrument, time)

    def _send_for_customer(
        self, shown: _Shown, time: int, bid: Block, offer: Block, side: int
    ) -> None:
        """The side that the order traded with goes first, so the quote never looks crossed."""
        dialect, instrument = self._dialect, shown.instrument
        if side > 0:
            if offer != shown.offer:
                shown.offer_frame = self._send_side(dialect.offer, instrument, time, offer)
            shown.bid_frame = self._send_side(layouts.CUSTOMER_BID, instrument, time, bid)
        else:
            if bid != shown.bid:
                shown.bid_frame = self._send_side(dialect.bid, instrument, time, bid)
            shown.offer_frame = self._send_side(layouts.CUSTOMER_OFFER, instrument, time, offer)

    def _send_side(self, forms: Forms, instrument: int, time: int, block: Block) -> bytes:
        price, size, customers, condition = block
        if self._dialect.is_compact(price, size):
            return self._stream.send(
                forms[0], time, (instrument, price, size, customers, condition)
            )
        return self._stream.send(forms[1], time, (instrument, *_widen(block)))

    def _send_both(self, instrument: int, time: int, bid: Block, offer: Block) -> bytes:
        dialect = self._dialect
        if dialect.is_compact(bid[0], bid[1]) and dialect.is_compact(offer[0], offer[1]):
            return self._stream.send(dialect.both[0], time, (instrument, *bid, *offer))
        return self._stream.send(dialect.both[1], time, (instrument, *_widen(bid), *_widen(offer)))


def _is_better(shown: _Shown, bid: Block, offer: Block, side: int) -> bool:
    old, new = (shown.bid, bid) if side > 0 else (shown.offer, offer)
    return not old[1] or side * new[0] > side * old[0]


def _qualify(block: Block, condition: bytes, state: MarketState) -> Block:
    """An empty side has condition A, unless trading is halted."""
    if not block[1]:
        return _HALTED if state is MarketState.HALTED else _EMPTY
    return (block[0], block[1], block[2], condition or block[3])


def _widen(block: Block) -> Block:
    return (block[0] * PER_CENT, block[1], block[2], block[3])
