"""One channel of one feed: numbered messages, each encoded once, as a SesM packet, for everyone."""

from __future__ import annotations

import struct
from collections import defaultdict
from typing import Any, Final

from marketdata.streams.faults import Faults
from marketdata.streams.history import History
from marketdata.streams.runs import MOST_FRAMES, Run, SentRun
from miaxwire.feeds.channels import channel_name
from miaxwire.feeds.layouts import SYSTEM_TIME
from miaxwire.layout import SEQUENCED_HEADER, Layout
from miaxwire.serving.line_faults import Outlet, TcpClient
from miaxwire.terms import SECOND

_FRAME_HEAD: Final = struct.Struct(SEQUENCED_HEADER.format + "cI")


class ChannelClock:
    """The time on all of a channel's feeds, so that a strategy's print and its legs' have one.

    It never goes back, though one class's timer may fire behind another's.
    """

    def __init__(self) -> None:
        self.time = 0


class Stream:
    def __init__(
        self,
        name: str,
        channel: int,
        history_bytes: int,
        clock: ChannelClock,
        unflushed: list[Stream],
    ) -> None:
        """It joins `unflushed` whenever it has messages queued."""
        self.name = name
        self.channel = channel
        self.label = channel_name(name, channel)
        self.clock = clock
        self.sequence = 0
        self.history = History(self.label, history_bytes)
        # By refresh kind, quotes aside, the last frame sent about each thing.
        self.latest: defaultdict[str, dict[int | str, bytes]] = defaultdict(dict)
        self.listings: dict[str, SentRun] = {}  # by class: the series that began its day
        self.subscribers: list[TcpClient] = []
        self.addresses: dict[str, list[str]] = {"a": [], "b": []}
        self.ports: dict[str, int] = {}  # its own, primary and backup
        self.cut_off = 0
        self._udp: dict[str, list[Outlet]] = {"a": [], "b": []}
        self._lines: list[Outlet] = []
        self.faults = Faults(self.label, self.subscribers, self._udp)
        self._unflushed = unflushed
        self._pending: list[bytes] = []
        self._time = -1
        self._second = -SECOND
        self._nanos = 0

    def attach(self, name: str, address: str, line: Outlet) -> None:
        """Add an A or a B line."""
        self.addresses[name].append(address)
        self._udp[name].append(line)
        self._lines.append(line)

    def detach(self, name: str, line: Outlet) -> None:
        del self.addresses[name][self._udp[name].index(line)]
        self._udp[name].remove(line)
        self._lines.remove(line)

    def send(self, layout: Layout, time: int, values: tuple[Any, ...]) -> bytes:
        """Number and queue a message. `values` are its fields after the time, in wire units."""
        if not self._pending:
            self._unflushed.append(self)
        if time > self._time or self.clock.time != self._time:
            self._move_to(time)
        self.sequence = sequence = self.sequence + 1
        frame = _packed(layout, sequence, self._nanos, values)
        self._pending.append(frame)
        return frame

    def send_encoded(self, time: int, message: bytes) -> bytes:
        """As `send`, for a message that several feeds share. Its nanoseconds are filled in here."""
        if not self._pending:
            self._unflushed.append(self)
        self._move_to(time)
        self.sequence += 1
        length = SEQUENCED_HEADER.size - 2 + len(message)
        head = _FRAME_HEAD.pack(length, b"S", self.sequence, message[:1], self._nanos)
        self._pending.append(head + message[5:])
        return self._pending[-1]

    def send_run(self, time: int, run: Run) -> int:
        """Send it now, behind what is queued. Returns the number of its first message."""
        self._move_to(time)
        self.flush()
        start = self.sequence + 1
        for part in run.parts:
            first, self.sequence = self.sequence + 1, self.sequence + part.count
            self.history.add_packed(part, first, self._nanos)
            if self.subscribers or self._lines or self.faults.armed:
                data = part.numbered(first, self._nanos)
                starts = range(0, len(data) if self.faults.armed else 0, part.size)
                self._deliver(data, [data[at : at + part.size] for at in starts], self.sequence)
        return start

    def repeat_time(self, time: int) -> None:
        if not self._pending:
            self._unflushed.append(self)
        self._second = -SECOND
        self._move_to(time)

    def flush(self) -> None:
        """Record what is queued, and hand it to each subscriber in one piece."""
        frames, self._pending = self._pending, []
        if 0 < len(frames) <= MOST_FRAMES:
            self._release(b"".join(frames), frames, self.sequence)
            return
        for start in range(0, len(frames), MOST_FRAMES):
            part = frames[start : start + MOST_FRAMES]
            self._release(b"".join(part), part, self.sequence - len(frames) + start + len(part))

    def _release(self, data: bytes, frames: list[bytes], last: int) -> None:
        self.history.add(data, last)
        self._deliver(data, frames, last)

    def _deliver(self, data: bytes, frames: list[bytes], last: int) -> None:
        """Only a fault needs the `frames` that make up the `data`."""
        if self.faults.armed:
            self.faults.deliver(frames)
            return
        if self.subscribers:
            for subscriber in self.subscribers.copy():  # one may be cut off on the way
                subscriber.deliver(data, last)
        for line in self._lines:
            line.deliver(data, last)

    def _move_to(self, time: int) -> None:
        clock = self.clock
        if time < clock.time:
            time = clock.time
        clock.time = self._time = time
        self._nanos = time - self._second
        if self._nanos >= SECOND:
            seconds, self._nanos = divmod(time, SECOND)
            self._second = time - self._nanos
            self.sequence += 1
            self._pending.append(_packed(SYSTEM_TIME, self.sequence, seconds & 0xFFFF_FFFF, ()))


def unnumbered(layout: Layout, values: tuple[Any, ...]) -> bytes:
    """A message for a refresh, with 0 for its nanoseconds. `values` are as for `Stream.send`."""
    return blank_frame(layout, values)[SEQUENCED_HEADER.size :]


def blank_frame(layout: Layout, values: tuple[Any, ...]) -> bytes:
    """With 0 for its number and its nanoseconds."""
    return _packed(layout, 0, 0, values)


def _packed(layout: Layout, sequence: int, time: int, values: tuple[Any, ...]) -> bytes:
    pack = layout.pack_frame
    try:
        return pack(layout.length, b"S", sequence, layout.code, time, values)
    except struct.error:  # sizes add up, and a sum can outgrow its field
        pairs = zip(layout.fields[1:], values, strict=True)
        values = tuple([field.saturate(value) for field, value in pairs])
        return pack(layout.length, b"S", sequence, layout.code, time, values)
