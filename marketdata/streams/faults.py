"""Faults that an operator injects into one channel of a feed. History is never touched by them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from miaxwire.serving.line_faults import Abortable, LineFault, LineFaults, Outlet, TcpClient
from miaxwire.sesm import sesm

LINES = ("tcp", "a", "b")
PORTS = ("primary", "backup")
_CAN_HIT = {
    LineFault.DISCONNECT: ("tcp", *PORTS),
    LineFault.SILENCE: LINES + PORTS,
    LineFault.DOWN: LINES + PORTS,
}


class Faults:
    def __init__(
        self, feed: str, subscribers: list[TcpClient], udp: Mapping[str, Sequence[Outlet]]
    ) -> None:
        self.armed = False  # while it is, batches go out through `deliver`
        outlets = {"tcp": subscribers, **udp}
        self.of = {name: LineFaults(feed, name, outlets.get(name, ())) for name in LINES + PORTS}
        self.connections: dict[str, list[Abortable]] = {port: [] for port in PORTS}
        self._subscribers = subscribers

    def inject(
        self, fault: LineFault, *parts: str, count: int = 1, seconds: float = 0, percent: float = 0
    ) -> None:
        """It hits these lines or ports, or else each line that it can. Raises ValueError."""
        allowed = _CAN_HIT.get(fault, LINES)
        if not set(parts) <= set(allowed):
            raise ValueError(f"that fault can hit only {', '.join(allowed)}")
        clients: Mapping[str, Sequence[Abortable]] = {"tcp": self._subscribers, **self.connections}
        for name in parts or [line for line in LINES if line in allowed]:
            self.of[name].inject(fault, count, seconds, percent)
            if fault is LineFault.DISCONNECT or (fault is LineFault.DOWN and name in PORTS):
                for client in list(clients[name]):
                    client.abort("disconnected by the operator")
        self.armed = True

    def clear(self) -> None:
        for line in self.of.values():
            line.clear()
        self.armed = False

    def active(self) -> tuple[str, ...]:
        hit = defaultdict(list)
        for name, line in self.of.items():
            for fault in line.active():
                hit[fault].append(name)
        return tuple(
            # A drop always names its lines, since each loses packets of its own.
            fault
            if tuple(names) == LINES and "%" not in fault
            else f"{fault} on {', '.join(names)}"
            for fault, names in hit.items()
        )

    def deliver(self, frames: list[bytes]) -> None:
        lines = [self.of[name] for name in LINES]
        for line in lines:
            line.deliver(frames, sesm.sequence_of(frames[-1]))
        self.armed = any(line.active() or line.holds_messages() for line in lines)
