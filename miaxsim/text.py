"""A public import path. The names live in `miaxwire`."""

from miaxwire.text import printable

__all__ = ["printable"]
