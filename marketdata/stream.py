"""One feed: a numbered stream of messages, each encoded once, as a SesM packet, for everyone."""

import struct
from collections import defaultdict
from typing import Any, Final

from marketdata.faults import Faults
from marketdata.history import History
from marketdata.outlets import Channel, Subscription
from miaxwire.layout import SEQUENCED_HEADER, Layout
from miaxwire.layouts import SYSTEM_TIME
from miaxwire.terms import SECOND

# A larger batch goes out in parts, so that history's chunks stay small.
_MOST_FRAMES: Final = 1_024
_FRAME_HEAD: Final = struct.Struct(SEQUENCED_HEADER.format + "cI")


class Stream:
    def __init__(self, name: str, history_bytes: int) -> None:
        self.name = name
        self.sequence = 0
        self.pending: list[bytes] = []
        self.history = History(name, history_bytes)
        # By refresh kind, quotes aside, the last frame sent about each thing.
        self.latest: defaultdict[str, dict[int | str, bytes]] = defaultdict(dict)
        self.subscribers: list[Subscription] = []
        self.channels: list[Channel] = []
        self.cut_off = 0
        self.faults = Faults(name, self.subscribers, self.channels)
        self._time = -1
        self._second = -SECOND
        self._nanos = 0

    def send(self, layout: Layout, time: int, values: tuple[Any, ...]) -> bytes:
        """Number and queue a message. `values` are its fields after the time, in wire units."""
        if time > self._time:
            self._move_to(time)
        self.sequence = sequence = self.sequence + 1
        head = (layout.length, b"S", sequence, layout.code, self._nanos)
        try:
            frame = layout.pack_frame(*(head + values))
        except struct.error:
            # Sizes add up, and a sum can outgrow its field.
            fields = zip(layout.fields[1:], values, strict=True)
            frame = layout.pack_frame(*head, *[field.saturate(value) for field, value in fields])
        self.pending.append(frame)
        return frame

    def send_encoded(self, time: int, message: bytes) -> bytes:
        """As `send`, for a message that several feeds share. Its nanoseconds are filled in here."""
        if time > self._time:
            self._move_to(time)
        self.sequence += 1
        length = SEQUENCED_HEADER.size - 2 + len(message)
        head = _FRAME_HEAD.pack(length, b"S", self.sequence, message[:1], self._nanos)
        self.pending.append(head + message[5:])
        return self.pending[-1]

    def flush(self) -> None:
        """Record what is queued, and hand it to each subscriber in one piece."""
        frames, self.pending = self.pending, []
        if len(frames) <= _MOST_FRAMES:
            self._release(frames, self.sequence)
            return
        for start in range(0, len(frames), _MOST_FRAMES):
            part = frames[start : start + _MOST_FRAMES]
            self._release(part, self.sequence - len(frames) + start + len(part))

    def _release(self, frames: list[bytes], last: int) -> None:
        data = b"".join(frames)
        self.history.add(data, last)
        if self.faults.armed:
            self.faults.deliver(frames)
            return
        if self.subscribers:
            for subscriber in self.subscribers.copy():  # one may be cut off on the way
                subscriber.deliver(data, last)
        for channel in self.channels:
            channel.deliver(data, last)

    def _move_to(self, time: int) -> None:
        """A feed's time never goes back, though one class's timer may fire behind another's."""
        self._time = time
        self._nanos = time - self._second
        if self._nanos >= SECOND:
            seconds, self._nanos = divmod(time, SECOND)
            self._second = time - self._nanos
            self.sequence += 1
            layout = SYSTEM_TIME
            self.pending.append(
                layout.pack_frame(
                    layout.length, b"S", self.sequence, layout.code, seconds & 0xFFFF_FFFF
                )
            )
