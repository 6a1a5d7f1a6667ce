"""Check a message against a dictionary, field by field, and name the first thing wrong."""

import re
from typing import Final, NoReturn

from gateway.fix.codec.dictionary import Block, Dictionary, Field
from gateway.fix.codec.formats import FORMATS, WORDS
from gateway.fix.codec.message import TagMap
from gateway.fix.codec.rejects import Problem, RejectReason
from miaxwire.fix.fields import STANDARD_ENVELOPE, stated_length
from miaxwire.fix.text import quoted

# The dialect borrows from FIX 4.3 and 4.4, so their tags count as standard too.
LAST_STANDARD_TAG: Final = 956
_MATCHES: Final = {form: re.compile(form.pattern).fullmatch for form in FORMATS.values()}
_VALUES_LISTED: Final = 12
_CHECKSUM: Final = 10


class InvalidError(Exception):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.text)
        self.problem = problem


def _refuse(reason: RejectReason, tag: int, text: str) -> NoReturn:
    raise InvalidError(Problem(reason, tag, text))


def _check_value(field: Field, value: bytes) -> None:
    allowed = field.values
    if value in allowed:
        return
    if _MATCHES[field.format](value) is None:
        text = f"{field} is {quoted(value)}, and must be {field.format.wanted}"
        _refuse(RejectReason.INCORRECT_FORMAT, field.tag, text)
    if not allowed or (field.format is WORDS and allowed.keys() >= set(value.split(b" "))):
        return
    listed = b", ".join(allowed).decode() if len(allowed) <= _VALUES_LISTED else "its values"
    text = f"{field} is {quoted(value)}, and must be one of {listed}"
    _refuse(RejectReason.VALUE_INCORRECT, field.tag, text)


class Validation:
    """One pass over one message's fields, of which the third is MsgType."""

    def __init__(
        self, fields: list[tuple[int, bytes]], dictionary: Dictionary, strict: bool, max_group: int
    ) -> None:
        self._fields = fields
        self._dictionary = dictionary
        self._strict = strict
        self._max_group = max_group
        self._position = 0
        self._ignored: set[int] = set()
        self._filled: list[tuple[Block, TagMap]] = []
        msg_type = fields[2][1]
        body = dictionary.messages.get(msg_type)
        if body is None:
            _refuse(RejectReason.INVALID_MSG_TYPE, 35, f"Invalid MsgType {quoted(msg_type)}")
        self._body: Block = body

    def run(self) -> TagMap:
        """Return the message's tag map. Raises InvalidError."""
        dictionary, tag_map = self._dictionary, TagMap()
        parts = (dictionary.header, self._body, dictionary.trailer)
        for part in parts:
            self._read_block(part, tag_map)
        if self._position < len(self._fields):
            self._refuse_misplaced(tag_map)
        if tag_map.positions.get(_CHECKSUM) != len(self._fields) - 1:
            _refuse(RejectReason.TAG_OUT_OF_ORDER, _CHECKSUM, "CheckSum (10) must come last")
        for block, found in self._filled:
            for tag, required in block.required.items():
                if required and tag not in found.positions:
                    text = f"{dictionary.describe(tag)} is required in {block.name}"
                    _refuse(RejectReason.REQUIRED_TAG_MISSING, tag, text)
        tag_map.ignored = frozenset(self._ignored)
        return tag_map

    def _read_block(self, block: Block, tag_map: TagMap) -> None:
        """Take fields for as long as they belong to the block and are new to it."""
        self._filled.append((block, tag_map))
        fields, positions = self._fields, tag_map.positions
        while self._position < len(fields):
            tag, value = fields[self._position]
            if tag in block.required and tag not in positions:
                self._check_presence(tag, value)
                if tag != 35:
                    _check_value(self._dictionary.fields[tag], value)
                positions[tag] = self._position
                self._position += 1
                if tag in block.groups:
                    tag_map.groups[tag] = self._read_group(tag, value, block.groups[tag])
            elif self._may_ignore(tag):
                self._check_presence(tag, value)
                self._ignored.add(tag)
                tag_map.skipped[tag] = self._position
                self._position += 1
            else:
                return

    def _may_ignore(self, tag: int) -> bool:
        standard = tag in STANDARD_ENVELOPE if self._strict else 0 < tag <= LAST_STANDARD_TAG
        return standard and not self._has_place(tag)

    def _read_group(self, count_tag: int, count: bytes, block: Block) -> list[TagMap]:
        describe, fields = self._dictionary.describe, self._fields
        stated, first_tag = stated_length(count), next(iter(block.required))
        if not 0 <= stated <= self._max_group:
            text = (
                f"{describe(count_tag)} is {quoted(count)}, and must be from 0 to "
                f"{self._max_group} (fix.max_group_entries)"
            )
            _refuse(RejectReason.VALUE_INCORRECT, count_tag, text)
        entries: list[TagMap] = []
        while self._position < len(fields) and fields[self._position][0] == first_tag:
            entries.append(TagMap())
            self._read_block(block, entries[-1])
        if len(entries) != stated:
            text = (
                f"{describe(count_tag)} is {stated}, but the group has {len(entries)}; "
                f"each entry must begin with {describe(first_tag)}"
            )
            _refuse(RejectReason.INCORRECT_GROUP_COUNT, count_tag, text)
        return entries

    def _check_presence(self, tag: int, value: bytes) -> None:
        dictionary = self._dictionary
        if not value:
            _refuse(RejectReason.TAG_WITHOUT_VALUE, tag, f"{dictionary.describe(tag)} is empty")
        if tag in dictionary.data_fields:
            length_tag = dictionary.data_fields[tag]
            before, length = self._fields[self._position - 1]
            data, name = dictionary.describe(tag), dictionary.describe(length_tag)
            if before != length_tag:
                text = f"{name} must come just before {data}"
                _refuse(RejectReason.REQUIRED_TAG_MISSING, length_tag, text)
            if stated_length(length) != len(value):
                text = f"{name} is not the length of {data}"
                _refuse(RejectReason.VALUE_INCORRECT, length_tag, text)

    def _has_place(self, tag: int) -> bool:
        dictionary = self._dictionary
        return (
            tag in self._body.all_tags
            or tag in dictionary.header.all_tags
            or tag in dictionary.trailer.all_tags
        )

    def _refuse_misplaced(self, tag_map: TagMap) -> NoReturn:
        """Say why no part of the message would take the next field."""
        dictionary, body = self._dictionary, self._body
        tag = self._fields[self._position][0]
        name = dictionary.describe(tag)
        if tag not in dictionary.fields and not 0 < tag <= LAST_STANDARD_TAG:
            _refuse(RejectReason.INVALID_TAG_NUMBER, tag, f"{name} is not in the dictionary")
        if not self._has_place(tag):
            _refuse(RejectReason.TAG_NOT_DEFINED, tag, f"{name} is not defined for {body.name}")
        if tag in tag_map.positions:
            _refuse(RejectReason.TAG_REPEATED, tag, f"{name} appears more than once")
        if tag in body.required or tag in dictionary.header.required:
            text = f"{name} is out of order: the header comes first, then body, then trailer"
            _refuse(RejectReason.TAG_OUT_OF_ORDER, tag, text)
        text = f"{name} is outside its repeating group, or twice in one entry"
        _refuse(RejectReason.GROUP_OUT_OF_ORDER, tag, text)
