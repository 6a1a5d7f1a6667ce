"""What sets the three venues apart. The profiles are the TOML files in `venues/`."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Literal

from config.fields import Section

VenueName = Literal["miax", "emerald", "pearl"]


class Venue(Section):
    name: VenueName
    title: str
    comp_id: str
    allocation: Literal["pro-rata", "price-time"]
    opening: Literal["auction", "midpoint"]
    routing: Literal["timer", "immediate"]
    times_in_force: frozenset[str]
    post_only: bool
    refresh_pause: bool
    proprietary_products: bool
    protects_mm_orders: bool
    complex_orders: bool
    crosses: bool
    express: Literal["MEI", "MEO"]
    feeds: tuple[str, ...]


@cache
def venue_profile(name: VenueName) -> Venue:
    text = files("config").joinpath("venues", f"{name}.toml").read_text("utf-8")
    return Venue.model_validate(tomllib.loads(text))
