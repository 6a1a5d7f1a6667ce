"""The feeds' names, and what their one-letter codes stand for."""

from typing import Final

from miaxwire.fix.codes import ORIGINS
from miaxwire.terms import NoticeKind, Origin, TradeKind

FEED_NAMES = ("AISX", "AIS", "TOM", "CTOM", "MOR", "PLF")

Address = tuple[str, int]

EVENT_TYPES: Final = {
    NoticeKind.IMBALANCE: b"O",
    NoticeKind.ROUTE: b"R",
    NoticeKind.REFRESH: b"L",
    NoticeKind.EXPOSURE: b"E",
    NoticeKind.PRIME: b"P",
    NoticeKind.RFR: b"C",
}

# These are not the codes of FIX tag 204.
EVENT_ORIGINS: Final[dict[Origin | None, bytes]] = {
    Origin.MM: b"1",
    Origin.AWAY_MM: b"2",
    Origin.BROKER: b"3",
    Origin.FIRM: b"4",
    Origin.CUSTOMER: b"5",
    Origin.PROFESSIONAL: b"6",
    None: b" ",
}
ORDER_ORIGINS: Final = {origin: digit for digit, origin in ORIGINS.items()}

TRADE_CONDITIONS: Final = {
    TradeKind.REGULAR: b"I",
    TradeKind.OPENING: b"I",
    TradeKind.REOPENING: b"J",
    TradeKind.ISO: b"S",
    TradeKind.CROSSED_MARKET: b"X",
    TradeKind.PRIME: b"a",
    TradeKind.ISO_PRIME: b"b",
    TradeKind.CROSS: b"c",
    TradeKind.COMPLEX: b"f",
    TradeKind.COMPLEX_PRIME: b"g",
    TradeKind.COMPLEX_CROSS: b"h",
    TradeKind.LEGGED: b"j",
}
STOCK_CONDITIONS: Final = {
    TradeKind.COMPLEX: b"n",
    TradeKind.COMPLEX_PRIME: b"k",
    TradeKind.COMPLEX_CROSS: b"o",
}
