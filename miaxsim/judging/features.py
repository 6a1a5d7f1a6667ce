"""What a client may or may not support, and which venues offer it."""

from enum import StrEnum

from config.sessions import DialectName
from config.venue import Venue
from miaxwire.terms import TimeInForce

_TIMES_IN_FORCE = (TimeInForce.FOK, TimeInForce.OPG, TimeInForce.AOC)  # that a venue may lack


class Feature(StrEnum):
    RESUME = "resume"  # keeps its sequence numbers from one connection to the next
    RESET = "reset"  # ResetSeqNumFlag (141)
    ORDERS = "orders"  # Day limit orders, and cancels
    REPLACE = "replace"
    STATUS = "status"
    MASS_CANCEL = "mass-cancel"
    CANCEL_ON_DISCONNECT = "cancel-on-disconnect"
    MARKET = "market"
    GTC = "gtc"
    IOC = "ioc"
    FOK = "fok"
    OPG = "opg"
    AOC = "aoc"
    ISO = "iso"
    DNR = "dnr"
    POST_ONLY = "post-only"
    QUOTES = "quotes"
    CROSSES = "crosses"
    COMPLEX = "complex"
    DROP_COPY = "drop-copy"
    FEEDS = "feeds"
    REFRESH = "refresh"
    TEST_SESSIONS = "test-sessions"
    VOLUME = "volume"
    UDP = "udp"
    EXPRESS = "express"  # MEI or MEO
    PENDING = "pending"  # cancels and replaces, which no client can keep the exchange from sending
    POSITIONS = "positions"
    STOCK = "stock"
    RISK = "risk"  # the Risk Protection Monitor's notices
    AUCTION_ONLY = "auction-only"
    CLEARING = "clearing"  # the Clearing Trade Drop


# Their prompts ask more than the first release's did, so a harness gets them only on request.
ON_REQUEST = frozenset(
    {
        Feature.TEST_SESSIONS,
        Feature.VOLUME,
        Feature.UDP,
        Feature.EXPRESS,
        Feature.POSITIONS,
        Feature.STOCK,
        Feature.RISK,
        Feature.AUCTION_ONLY,
        Feature.CLEARING,
    }
)


def offered_by(venue: Venue, dialect: DialectName | None = None) -> frozenset[Feature]:
    """With no `dialect`, what either offers."""
    offers = {
        Feature.POST_ONLY: venue.post_only,
        Feature.QUOTES: dialect != "foi",
        Feature.PENDING: dialect != "lenient",
        Feature.AUCTION_ONLY: venue.auction_only,
        Feature.CROSSES: venue.crosses,
        Feature.COMPLEX: venue.complex_orders,
        **{Feature(time): time in venue.times_in_force for time in _TIMES_IN_FORCE},
    }
    return frozenset(feature for feature in Feature if offers.get(feature, True))
