"""A public import path. The names live in `miaxwire`."""

from miaxwire.times import EASTERN

__all__ = ["EASTERN"]
