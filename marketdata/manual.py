"""Writes the message reference: `python -m marketdata.manual > docs/feed-messages.md`."""

from collections.abc import Iterator

from miaxwire.layout import Field, Layout
from miaxwire.layouts import LAYOUTS

_INTRODUCTION = """\
# Feed messages

Generated from `miaxwire/layouts.py` by `python -m marketdata.manual > docs/feed-messages.md`.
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
        lines += [f"On {_feeds(layout)}.", "", *_table(layout.parts, 1)]
        if layout.leg:
            lines += ["", f"The legs follow from byte {layout.size}:", "", *_table(layout.leg, 0)]
    return "\n".join(lines) + "\n"


def _size(layout: Layout) -> str:
    return f"{layout.size} + {layout.leg_size} a leg" if layout.leg else str(layout.size)


def _feeds(layout: Layout) -> str:
    return ", ".join(layout.feeds)


def _table(fields: tuple[Field, ...], offset: int) -> Iterator[str]:
    yield "| Offset | Bytes | Field | Type | Meaning |"
    yield "|---|---|---|---|---|"
    for field in fields:
        name = f"`{field.name}`" if field.name else "reserved"
        yield f"| {offset} | {field.size} | {name} | {_type(field)} | {field.meaning} |"
        offset += field.size


def _type(field: Field) -> str:
    if not field.name or field.is_text:
        return "text" if field.name else ""
    integer = f"{'i' if field.is_signed else 'u'}{8 * field.size}"
    return f"{integer} /{field.scale:,}" if field.scale else integer


if __name__ == "__main__":
    print(message_reference(), end="")
