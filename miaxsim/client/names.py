"""A public import path. The names live in `miaxwire`."""

from miaxwire.instruments import LegName, SeriesName, format_strategy, parse_series, parse_strategy
from miaxwire.prices import parse_price

__all__ = [
    "LegName",
    "SeriesName",
    "format_strategy",
    "parse_price",
    "parse_series",
    "parse_strategy",
]
