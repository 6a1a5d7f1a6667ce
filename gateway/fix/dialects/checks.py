"""Applies the tables of `unmodelled.py` and `departures.py` to valid application messages.

Messages with the same tags share a tag map, so which rows concern one is worked out once.
"""

from typing import Final, cast

from config.venue import Venue
from gateway import reasons
from gateway.fix.codec.dictionary import load_dictionary
from gateway.fix.codec.message import Fields, Message, TagMap
from gateway.fix.dialects.departures import DEPARTURES
from gateway.fix.dialects.rows import Row, Test
from gateway.fix.dialects.unmodelled import UNMODELLED
from gateway.reasons import RefusalError

_NAMES: Final = load_dictionary()
_UNMODELLED: Final = frozenset(UNMODELLED)
_OR_LENIENT: Final = "For a client that was not written for MIAX, serve with --dialect lenient."


class _Plan:
    def __init__(self, message: Message, venue: Venue) -> None:
        self.venue = venue
        self.missing: tuple[Row, ...] = ()
        # Each with the position of its tag's value, and the group entry that holds it, if any.
        self.tests: list[tuple[Row, Test, int, TagMap | None]] = []
        for row in (*UNMODELLED, *DEPARTURES):
            if message.msg_type in row.msg_types and row.applies_on(venue):
                if row.is_broken is not None:
                    self._find(row, row.is_broken, message.tag_map, None)
                elif row.tag not in message.tag_map.positions:
                    self.missing += (row,)

    def _find(self, row: Row, test: Test, tag_map: TagMap, entry: TagMap | None) -> None:
        position = tag_map.positions.get(row.tag, tag_map.skipped.get(row.tag))
        if position is not None:
            self.tests.append((row, test, position, entry))
        for entries in tag_map.groups.values():
            for inner in entries:
                self._find(row, test, inner, inner)


def departures_of(message: Message, venue: Venue) -> tuple[Row, ...]:
    """Return what MIAX would refuse. Raises RefusalError for what no dialect of ours takes."""
    plan = cast("_Plan | None", message.tag_map.checks)
    if plan is None or plan.venue is not venue:
        plan = message.tag_map.checks = _Plan(message, venue)
    broken, values = plan.missing, message.values
    for row, is_broken, position, entry in plan.tests:
        value = values[position]
        if is_broken(value, message if entry is None else Fields(values, entry), message):
            if row in _UNMODELLED:
                shown = value[:20].decode("ascii", "backslashreplace")
                detail = f"{_NAMES.describe(row.tag)} = {shown}, {row.text}"
                raise RefusalError(reasons.UNSUPPORTED.about(detail), row.tag, row.advice)
            if row not in broken:
                broken += (row,)
    return broken


def refusal_of(departures: tuple[Row, ...]) -> RefusalError:
    """The answer may have room for only the first cause. The finding has them all."""
    reason = reasons.NOT_AT_MIAX.about("; ".join([row.text for row in departures]))
    advice = " ".join([*[row.advice for row in departures], _OR_LENIENT])
    return RefusalError(reason, departures[0].tag, advice)
