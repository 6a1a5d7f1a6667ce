"""ToM and cToM quotes: the sides that changed, in the smallest form that fits."""

from typing import Final

from engine.events import TopOfMarket
from engine.terms import MarketState
from marketdata import layouts
from marketdata.layout import PER_CENT, Layout
from marketdata.stream import Stream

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
        refresh_kind: str,
        forms: tuple[Forms, Forms, Forms],
        lowest_compact_price: int,
        with_customers: bytes,
        conditions: dict[MarketState, tuple[bytes, bytes]],
    ) -> None:
        self.refresh_kind = refresh_kind
        self.bid, self.offer, self.both = forms
        self.lowest = lowest_compact_price
        self.highest = lowest_compact_price + 0xFFFF
        self.with_customers = with_customers
        self.conditions = conditions  # of the bid and the offer; empty where a side is regular


SERIES_QUOTES: Final = Dialect(
    "Q",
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
    "T",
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


class Tops:
    def __init__(self, stream: Stream, dialect: Dialect) -> None:
        self._stream = stream
        self._dialect = dialect
        self._bids: dict[int, Block] = {}
        self._offers: dict[int, Block] = {}
        # An instrument's bid is kept under its id, and its offer under the negative.
        self._latest = stream.latest[dialect.refresh_kind]

    def update(self, instrument: int, top: TopOfMarket, customer_side: int) -> None:
        """`customer_side` is the side on which a new Priority Customer order is best, or 0."""
        dialect, time = self._dialect, top.time
        bid = offer = _EMPTY
        if top.bid_size:
            customers = top.bid_customer_size
            bid = (top.bid, top.bid_size, customers, dialect.with_customers if customers else b"A")
        if top.offer_size:
            customers = top.offer_customer_size
            condition = dialect.with_customers if customers else b"A"
            offer = (top.offer, top.offer_size, customers, condition)
        if top.state is not _REGULAR:
            of_bid, of_offer = dialect.conditions.get(top.state, (b"", b""))
            bid, offer = _qualify(bid, of_bid, top.state), _qualify(offer, of_offer, top.state)

        old_bid = self._bids.get(instrument, _EMPTY)
        old_offer = self._offers.get(instrument, _EMPTY)
        # The side that a customer's order traded with goes first, so no book looks crossed.
        if customer_side > 0 and (not old_bid[1] or bid[0] > old_bid[0]):
            if offer != old_offer:
                self._send_offer(dialect.offer, instrument, time, offer)
            self._send_bid(layouts.CUSTOMER_BID, instrument, time, bid)
        elif customer_side < 0 and (not old_offer[1] or offer[0] < old_offer[0]):
            if bid != old_bid:
                self._send_bid(dialect.bid, instrument, time, bid)
            self._send_offer(layouts.CUSTOMER_OFFER, instrument, time, offer)
        elif bid == old_bid:
            if offer != old_offer:
                self._send_offer(dialect.offer, instrument, time, offer)
        elif offer == old_offer:
            self._send_bid(dialect.bid, instrument, time, bid)
        else:
            self._send_both(instrument, time, bid, offer)

    def withdraw(self, instrument: int, time: int) -> None:
        """Empty an instrument's quote, and forget it."""
        self.update(instrument, TopOfMarket(time, 0, 0, 0, 0, 0, 0, 0, 0, _REGULAR), 0)
        self._bids.pop(instrument, None)
        self._offers.pop(instrument, None)
        self._latest.pop(instrument, None)
        self._latest.pop(-instrument, None)

    def withdraw_all(self, time: int) -> None:
        for instrument in sorted({*self._bids, *self._offers}):
            self.withdraw(instrument, time)

    def _send_bid(self, forms: Forms, instrument: int, time: int, bid: Block) -> None:
        self._bids[instrument] = bid
        self._latest[instrument] = self._send_side(forms, instrument, time, bid)

    def _send_offer(self, forms: Forms, instrument: int, time: int, offer: Block) -> None:
        self._offers[instrument] = offer
        self._latest[-instrument] = self._send_side(forms, instrument, time, offer)

    def _send_side(self, forms: Forms, instrument: int, time: int, block: Block) -> bytes:
        if self._is_compact(block):
            return self._stream.send(forms[0], time, (instrument, *block))
        return self._stream.send(forms[1], time, (instrument, *_widen(block)))

    def _send_both(self, instrument: int, time: int, bid: Block, offer: Block) -> None:
        self._bids[instrument], self._offers[instrument] = bid, offer
        compact, wide = self._dialect.both
        if self._is_compact(bid) and self._is_compact(offer):
            frame = self._stream.send(compact, time, (instrument, *bid, *offer))
        else:
            frame = self._stream.send(wide, time, (instrument, *_widen(bid), *_widen(offer)))
        self._latest[instrument] = self._latest[-instrument] = frame

    def _is_compact(self, block: Block) -> bool:
        dialect = self._dialect
        return dialect.lowest <= block[0] <= dialect.highest and block[1] <= _MOST_COMPACT_SIZE


def _qualify(block: Block, condition: bytes, state: MarketState) -> Block:
    """An empty side has condition A, unless trading is halted."""
    if not block[1]:
        return _HALTED if state is MarketState.HALTED else _EMPTY
    return (block[0], block[1], block[2], condition or block[3])


def _widen(block: Block) -> Block:
    return (block[0] * PER_CENT, block[1], block[2], block[3])
