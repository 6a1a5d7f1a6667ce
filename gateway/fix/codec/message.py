"""A received message: its values in order, and a tag map that says which is which.

Messages with the same tags in the same order share one tag_map.
"""

from typing import Final

from gateway.fix.codec.rejects import Problem
from miaxwire.codec import key_at, positions, values_at

Values = tuple[bytes, ...]
_ABSENT: Final = -1  # a message's values end with b""
_NO_TAGS: Final[frozenset[int]] = frozenset()


class Pick:
    """From 2 to 32 tags to read at once. Make each once, at module level."""

    def __init__(self, first: int, second: int, *more: int) -> None:
        self.tags = (first, second, *more)
        # Where they are in the tag map that was last seen, which is seldom another
        self._layout: TagMap | None = None
        self._positions = b""

    def where(self, tag_map: "TagMap") -> bytes:
        if tag_map is not self._layout:
            self._positions, self._layout = tag_map.where(self), tag_map
        return self._positions


class TagMap:
    __slots__ = ("checks", "groups", "has_secret", "ignored", "picks", "positions", "skipped")

    def __init__(self) -> None:
        self.positions: dict[int, int] = {}
        self.groups: dict[int, list[TagMap]] = {}
        self.ignored = _NO_TAGS
        self.has_secret = False  # such as a password
        self.skipped: dict[int, int] = {}  # the positions of those that were ignored in this part
        self.checks: object = None  # kept here by the dialects, which work them out once
        self.picks: dict[Pick, bytes] = {}

    def where(self, pick: Pick) -> bytes:
        found = self.picks.get(pick)
        if found is None:
            found = self.picks[pick] = positions(
                [self.positions.get(t, _ABSENT) for t in pick.tags]
            )
        return found


class Fields:
    """A message, or one entry of a repeating group. FIX has no empty value, so b"" is absence."""

    __slots__ = ("tag_map", "values")

    def __init__(self, values: Values, tag_map: TagMap) -> None:
        self.values = values
        self.tag_map = tag_map

    def get(self, tag: int) -> bytes:
        return self.values[self.tag_map.positions.get(tag, _ABSENT)]

    def pick(self, pick: Pick) -> Values:
        return values_at(self.values, pick.where(self.tag_map))

    def key(self, pick: Pick) -> bytes:
        """The same values as one, to look up what is known of them. None may be a data field."""
        return key_at(self.values, pick.where(self.tag_map))

    def group(self, count_tag: int) -> list["Fields"]:
        return [Fields(self.values, entry) for entry in self.tag_map.groups.get(count_tag, ())]


class Message(Fields):
    """With a `problem` it failed validation: it has no groups, and its values are unchecked."""

    __slots__ = ("msg_type", "problem", "raw")

    def __init__(
        self, values: Values, tag_map: TagMap, raw: bytes, problem: Problem | None = None
    ) -> None:
        self.values = values
        self.tag_map = tag_map
        self.raw = raw
        self.problem = problem
        self.msg_type = values[2]

    @property
    def number(self) -> int:
        """MsgSeqNum (34), or -1 if it is missing or is not a number."""
        text = self.get(34)
        return int(text) if text.isdigit() and len(text) <= 18 else -1

    @property
    def ignored(self) -> frozenset[int]:
        """The standard tags that the dictionary has no place for here, and that were skipped."""
        return self.tag_map.ignored
