"""One direction of a logged session: its numbers, as its receiver would follow them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from gateway.fix.codec.message import Message

MAX_HELD: Final = 10_000
_MAX_GAPS: Final = 100


@dataclass(slots=True)
class Entry:
    """A message of the log."""

    line: int
    message: Message
    time: int  # SendingTime; if that cannot be read, the one before it
    member: str
    exchange: str
    from_member: bool
    follows_a_loss: bool = False  # messages before it never came


@dataclass(slots=True)
class Gap:
    first: int
    last: int
    line: int


class Sequence:
    def __init__(self, holds: bool) -> None:
        self.expected: int | None = None  # None: any number will do
        self.gaps: list[Gap] = []
        self.lost: list[Gap] = []  # given up, and not yet reported
        self.time = 0  # of the latest message
        self.fallen_to = 0  # the number after one that was too low
        self._holds = holds
        self._held: dict[int, Entry] = {}
        self._after_loss = False

    def misses(self, number: int) -> bool:
        return any(gap.first <= number <= gap.last for gap in self.gaps)

    def fill(self, first: int, following: int) -> None:
        """These numbers have come, or have been filled."""
        if self.gaps:
            parts = (
                part
                for gap in self.gaps
                for part in (
                    Gap(gap.first, min(gap.last, first - 1), gap.line),
                    Gap(max(gap.first, following), gap.last, gap.line),
                )
            )
            self.gaps = [part for part in parts if part.first <= part.last]
        self.expected = max(self.expected or 0, following)

    def put(self, entry: Entry) -> Iterator[Entry]:
        """Yield the messages whose turn has come. Only reports need to be in order."""
        if not (self.gaps or self._held or self._after_loss):
            yield entry
            return
        self._held[entry.message.number] = entry
        if len(self._held) > MAX_HELD or len(self.gaps) > _MAX_GAPS:
            yield from self.give_up()
        elif not (self._holds and self.gaps):
            yield from self._release()

    def give_up(self) -> Iterator[Entry]:
        self._after_loss |= bool(self.gaps)
        self.lost += self.gaps
        self.gaps = []
        yield from self._release()

    def _release(self) -> Iterator[Entry]:
        held, self._held = self._held, {}
        for place, number in enumerate(sorted(held)):
            skips = place == 0 or number - 1 not in held
            held[number].follows_a_loss = self._after_loss and skips
            yield held[number]
        self._after_loss &= not held
