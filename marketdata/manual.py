"""Writes the message reference: `python -m marketdata.manual > docs/feed-messages.md`."""

from miaxwire.feeds.layouts import LAYOUTS
from miaxwire.layout import Layout
from miaxwire.manual import field_table

_INTRODUCTION = """\
# Feed messages

Generated from `miaxwire/feeds/layouts.py` by `python -m marketdata.manual > docs/feed-messages.md`.
[feeds.md](feeds.md) says when each message is sent.

Offsets count from the type letter, which is byte 0. Integers are little-endian. Text is ASCII,
padded on the right with spaces. Reserved bytes are zero. `/100` and `/10,000` mark a price in
those fractions of a dollar. The field names are the keys of `miaxsim feed --json`.
"""


def message_reference() -> str:
    index = [f"| `{one.letter}` | {one.name} | {_size(one)} | {_feeds(one)} |" for one in LAYOUTS]
    lines = [_INTRODUCTION, "| Type | Name | Bytes | Feeds |", "|---|---|---|---|", *index]
    for layout in LAYOUTS:
        lines += ["", f"## `{layout.letter}` {layout.name}, {_size(layout)} bytes", ""]
        lines += [f"On {_feeds(layout)}.", "", *field_table(layout.parts, 1)]
        if layout.leg:
            lines += ["", f"The legs follow from byte {layout.size}:", ""]
            lines += field_table(layout.leg, 0)
    return "\n".join(lines) + "\n"


def _size(layout: Layout) -> str:
    return f"{layout.size} + {layout.leg_size} a leg" if layout.leg else str(layout.size)


def _feeds(layout: Layout) -> str:
    return ", ".join(layout.protocols)


if __name__ == "__main__":
    print(message_reference(), end="")
