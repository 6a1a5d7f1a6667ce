"""What sets a venue apart. A venue is one TOML file in `venues/`, as an edition changes it."""

from functools import cache
from typing import Annotated, Literal, Self

from pydantic import model_validator

from config.edition import NEWEST, OLDEST, changes_to
from config.fields import CompId, Section, dollars, one_of
from miaxwire.express import ctd
from miaxwire.express.codes import MEI_TRIGGER, MEO_TRIGGER
from miaxwire.express.shared import PROTOCOLS
from miaxwire.feeds.layouts import VERSIONS
from miaxwire.terms import TimeInForce
from miaxwire.venues import profiles


class ExpressProfile(Section):
    protocol: str
    disconnect_trigger: str  # in the notice of a cancel on disconnect

    @property
    def interface(self) -> str:
        """MEI or MEO."""
        return self.protocol[:3]

    @property
    def is_mei(self) -> bool:
        return self.interface == "MEI"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.protocol not in PROTOCOLS:
            raise ValueError(f"the protocol must be one of {', '.join(PROTOCOLS)}")
        if self.disconnect_trigger not in (MEI_TRIGGER if self.is_mei else MEO_TRIGGER):
            raise ValueError(f"{self.interface} has no trigger {self.disconnect_trigger}")
        return self


class ClearingProfile(Section):
    protocol: Annotated[str, one_of(*ctd.PROTOCOLS)]
    fees: Literal["M", "C"]  # maker-taker or conventional, as its trades say


class Venue(Section):
    name: str
    edition: int = OLDEST
    place: int  # in lists. The first is the default.
    title: str
    comp_id: CompId
    mic: str = ""  # its ISO 10383 code, where that is not its CompID
    allocation: Literal["pro-rata", "price-time"]
    opening: Literal["auction", "midpoint"]
    routing: Literal["timer", "immediate"]
    times_in_force: frozenset[TimeInForce]
    post_only: bool
    refresh_pause: bool
    proprietary_products: bool
    protects_mm_orders: bool
    complex_orders: bool
    crosses: bool
    most_protection_ticks: int | None = None  # what MaxPriceLevels (1090) = -1 stands for
    express: ExpressProfile
    clearing: ClearingProfile
    feeds: dict[str, str]  # the version of each

    # What later editions change. The defaults are the filings'.
    auction_only: bool = False  # these five are instructions that it takes
    abbo_protection: bool = False
    do_not_leg: bool = False
    last_to_fill: bool = False
    iso_prime: bool = False
    wide_ratio: int | None = None  # the largest, where ratios beyond 3:1 are taken
    butterfly_bound: bool = False
    put_variance: Annotated[int, dollars()] | None = None  # how far above its strike a put trades
    strategy_protection: Annotated[int, dollars()] | None = None  # the MSPP's reach
    protection_override: bool = False
    auction_tests: Literal["dcbbo", "cnbbo"] = "dcbbo"
    auction_allocation: Literal["original-limit", "effective-limit"] = "original-limit"
    collars_cprime: bool = True
    leg_prices_from: Literal["book", "nbbo"] = "book"
    prime_price_is_public: bool = True
    status_at_the_close: bool = False

    @property
    def newest(self) -> "Venue":
        return venue_profile(self.name, NEWEST)

    def edition_with(self, switch: str) -> int | None:
        """The newest edition, if this venue has that switch on there."""
        return NEWEST if getattr(self.newest, switch) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for feed, version in self.feeds.items():
            if version not in VERSIONS.get(feed, ()):
                raise ValueError(f"there are no layouts for version {version} of a feed {feed}")
        needed = ["AISX", "TOM"]
        if self.complex_orders or self.crosses or self.opening == "auction":
            needed.append("AIS")
            if TimeInForce.AOC not in self.times_in_force:
                raise ValueError('nobody could answer its auctions: times_in_force needs "aoc"')
        if self.complex_orders:
            needed += ["CTOM", "MOR"]
        if lacking := [feed for feed in needed if feed not in self.feeds]:
            raise ValueError(f"what it trades cannot be published without {', '.join(lacking)}")
        if ("MOR" in self.feeds) == ("PLF" in self.feeds):
            raise ValueError("it needs one feed of orders: MOR or PLF")
        return self


@cache
def venue_profile(name: str, edition: int = OLDEST) -> Venue:
    changed = profiles()[name] | changes_to(name, edition)
    return Venue.model_validate({"name": name, "edition": edition, **changed})
