"""A feed's channels: their names, and the directory that tells a subscriber where they are."""

from typing import Final

from msgspec import DecodeError, Struct, json

from miaxwire.sesm import sesm

MAX_CHANNELS: Final = 24

# A login for `TOM/2` is for ToM's second channel, and one for `TOM/?` is for its directory.
SEPARATOR: Final = "/"
DIRECTORY: Final = "?"

_DIRECTORY_PART: Final = b"D"
_PART_BYTES: Final = 60_000


class ChannelInfo(Struct, frozen=True):
    feed: str
    channel: int
    classes: tuple[str, ...] = ()
    a: str | None = None  # ADDRESS:PORT
    b: str | None = None
    primary_port: int | None = None
    backup_port: int | None = None


def channel_name(feed: str, channel: int) -> str:
    """The first channel goes by the feed's own name."""
    return feed if channel == 1 else f"{feed}{SEPARATOR}{channel}"


def write_directory(channels: list[ChannelInfo]) -> bytes:
    text = json.encode(channels)
    return b"".join(
        sesm.packet(sesm.UNSEQUENCED, _DIRECTORY_PART + text[start : start + _PART_BYTES])
        for start in range(0, len(text), _PART_BYTES)
    )


def read_directory(packets: list[bytes]) -> list[ChannelInfo]:
    """Raises ValueError if the packets hold none."""
    parts = [one[4:] for one in packets if one[2:4] == sesm.UNSEQUENCED + _DIRECTORY_PART]
    try:
        return json.decode(b"".join(parts), type=list[ChannelInfo])
    except DecodeError as error:
        raise ValueError(f"the list of channels cannot be read: {error}") from None
