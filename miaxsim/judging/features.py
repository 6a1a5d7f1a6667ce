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


# Their prompts ask more than the first release's did, so a harness gets them only on request.
ON_REQUEST = frozenset({Feature.TEST_SESSIONS, Feature.VOLUME, Feature.UDP, Feature.EXPRESS})


def offered_by(venue: Venue, dialect: DialectName = "lenient") -> frozenset[Feature]:
    offers = {
        Feature.POST_ONLY: venue.post_only,
        Feature.QUOTES: dialect == "lenient",
        Feature.CROSSES: venue.crosses,
        Feature.COMPLEX: venue.complex_orders,
        **{Feature(time): time in venue.times_in_force for time in _TIMES_IN_FORCE},
    }
    return frozenset(feature for feature in Feature if offers.get(feature, True))
