"""The feeds' names, and what their one-letter codes stand for."""

from typing import Final

from miaxwire.fix.codes import ORIGINS
from miaxwire.terms import NoticeKind, Origin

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
