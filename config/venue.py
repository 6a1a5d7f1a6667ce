"""What sets a venue apart. A venue is one TOML file in `venues/`, and nothing more."""

from functools import cache
from typing import Literal, Self

from pydantic import model_validator

from config.fields import CompId, Section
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


class Venue(Section):
    name: str
    place: int  # in lists. The first is the default.
    title: str
    comp_id: CompId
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
    feeds: dict[str, str]  # the version of each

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
def venue_profile(name: str) -> Venue:
    return Venue.model_validate({"name": name, **profiles()[name]})
