"""Frames to messages, quickly.

A client sends the same few sequences of tags all day. Once the validator has passed a sequence
often enough, it is compiled to a shape, which splits a frame and checks every value in C.
Whatever has no shape goes to the validator, which alone says what is wrong.
"""

import re
from collections.abc import Iterator
from typing import Final

from gateway.fix.codec.dictionary import Dictionary, Field
from gateway.fix.codec.formats import TEXT, WORDS
from gateway.fix.codec.message import Message, TagMap
from gateway.fix.codec.validator import InvalidError, Validation
from miaxwire.codec import Shape
from miaxwire.fix.encoder import SOH
from miaxwire.fix.fields import split_fields
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.passwords import SECRET_TAGS

# Compiling costs as much as validating some dozens of messages, so a shape has to earn it: the more
# there are already, the more sightings it needs, up to this many.
SIGHTINGS_TO_COMPILE: Final = 16
MAX_SHAPES: Final = 512
_MAX_SHAPES_OF_A_SIZE: Final = 32
_MAX_SIGHTINGS_KEPT: Final = 2_048
_MAX_FIELDS: Final = 200


def _value_pattern(field: Field) -> bytes:
    if not field.values:
        return field.format.pattern
    one = b"(?:%b)" % b"|".join(map(re.escape, field.values))
    return b"%b(?: %b)*" % (one, one) if field.format is WORDS else one


def _group_counts(tag_map: TagMap) -> Iterator[int]:
    """Yield the positions of the fields that count a group's entries."""
    for tag, entries in tag_map.groups.items():
        yield tag_map.positions[tag]
        for entry in entries:
            yield from _group_counts(entry)


class Parser:
    def __init__(self, dictionary: Dictionary, strict: bool, max_group: int) -> None:
        self.dictionary = dictionary
        self.shape_count = 0
        self._strict = strict
        self._max_group = max_group
        self._shapes: dict[int, list[tuple[Shape, TagMap]]] = {}  # by size, the newest first
        self._last: tuple[Shape, TagMap] = Shape(((8, b"(?!)"),)), TagMap()  # nothing has it
        self._sightings: dict[int, int] = {}

    def parse(self, frame: bytes) -> Message:
        """Read a frame that the framer has checked. Raises GarbledError."""
        shape, tag_map = self._last
        if (values := shape(frame)) is not None:
            return Message(values, tag_map, frame)
        for shape, tag_map in self._shapes.get(frame.count(SOH), ()):
            if (values := shape(frame)) is not None:
                self._last = shape, tag_map
                return Message(values, tag_map, frame)
        return self._validate(frame)

    def _validate(self, frame: bytes) -> Message:
        fields = split_fields(frame, self.dictionary.data_fields)
        if fields[2][0] != 35:
            raise GarbledError("the third field must be MsgType (35)", frame)
        values = (*[value for _, value in fields], b"")
        try:
            tag_map = Validation(fields, self.dictionary, self._strict, self._max_group).run()
        except InvalidError as error:
            tag_map = TagMap()
            for position, (tag, _) in enumerate(fields):
                tag_map.positions.setdefault(tag, position)
            return Message(values, tag_map, frame, error.problem)
        tag_map.has_secret = any(tag in SECRET_TAGS for tag, _ in fields)
        if len(fields) <= _MAX_FIELDS:
            self._note(fields, tag_map)
        return Message(values, tag_map, frame)

    def _note(self, fields: list[tuple[int, bytes]], tag_map: TagMap) -> None:
        tags = tuple([tag for tag, _ in fields])
        if not self.dictionary.data_fields.keys().isdisjoint(tags):
            return
        if len(self._sightings) >= _MAX_SIGHTINGS_KEPT:
            self._sightings.clear()
        key = hash((fields[2][1], tags))
        sightings = self._sightings.pop(key, 0) + 1
        if sightings < min(SIGHTINGS_TO_COMPILE, 2 + self.shape_count):
            self._sightings[key] = sightings
            return
        if self.shape_count >= MAX_SHAPES:
            self._shapes.clear()
            self.shape_count = 0
        shapes = self._shapes.setdefault(len(fields), [])
        shapes.insert(0, (self._compile(fields, tag_map), tag_map))
        if len(shapes) > _MAX_SHAPES_OF_A_SIZE:
            shapes.pop()
        else:
            self.shape_count += 1

    def _compile(self, fields: list[tuple[int, bytes]], tag_map: TagMap) -> Shape:
        fixed = {2, *_group_counts(tag_map)}  # these values decide the tag map
        parts = []
        for position, (tag, value) in enumerate(fields):
            if position in fixed:
                pattern = re.escape(value)
            elif tag in tag_map.ignored:
                pattern = TEXT.pattern
            else:
                pattern = _value_pattern(self.dictionary.fields[tag])
            parts.append((tag, pattern))
        return Shape(tuple(parts))
