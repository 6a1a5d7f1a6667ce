"""The inner loops of the codecs: in C where that was built, and otherwise in Python."""

from typing import TYPE_CHECKING

from miaxwire.plain_codec import TRAILER_SIZE, positions, trailer

if TYPE_CHECKING:
    from miaxwire.plain_codec import Packer, Shape, Template, frame_at, key_at, value_in, values_at
else:
    try:
        from miaxwire._codec import Packer, Shape, Template, frame_at, key_at, value_in, values_at
    except ImportError:
        from miaxwire.plain_codec import (
            Packer,
            Shape,
            Template,
            frame_at,
            key_at,
            value_in,
            values_at,
        )

__all__ = [
    "TRAILER_SIZE",
    "Packer",
    "Shape",
    "Template",
    "frame_at",
    "key_at",
    "positions",
    "trailer",
    "value_in",
    "values_at",
]
