"""Buggy clients, each of a kind that has harmed a shared exchange. Each returns within seconds."""

import socket
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass

from benchmarks.member import Member, limit_order
from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.client.builders import series_fields
from miaxwire.terms import Contract

GUESTS_A_DAY = 25
IDLE_SOCKETS = 1_100  # more than the exchange may open files
_LONG_TEXT = 250_000
_FILLS = 200
_FLOOD = 1_000
_RESENDS = 3


@dataclass(frozen=True)
class Target:
    day: int
    ports: dict[str, int]
    control: ControlClient
    contract: Contract
    middle: int

    @property
    def series(self) -> str:
        return "".join(f"{tag}={value}|" for tag, value in series_fields(self.contract))


@contextmanager
def _logged_on(target: Target, name: str) -> Iterator[Member]:
    member = Member(target.ports["fix"], name)
    with closing(member.socket):  # with no Logout
        yield member


def _wordy(target: Target, name: str) -> AbstractContextManager[Member]:
    """Only the lenient dialect takes a long Text."""
    if not any(one["name"] == name for one in target.control.get("/api/sessions")):
        target.control.post("/api/sessions", member=name, dialect="lenient")
    return _logged_on(target, name)


def _flood(member: Member, messages: list[tuple[str, str]]) -> None:
    mark = f"end-{member.next_number}"
    frames = [member.encode(*message) for message in (*messages, ("1", f"112={mark}|"))]
    member.flood(frames, f"\x01112={mark}\x01".encode())


def long_text(target: Target) -> None:
    """One order with a huge Text, filled a contract at a time."""
    with _wordy(target, "WORDY") as member:
        text = f"58={'x' * _LONG_TEXT}|"
        orders = [limit_order("long", 1, _FILLS, target.middle, target.series) + text]
        orders += [limit_order(f"s{n}", 2, 1, target.middle, target.series) for n in range(_FILLS)]
        _flood(member, [("D", order) for order in orders])


def flood_and_resends(target: Target) -> None:
    """Enough to fill the store's cap within a week, and then all of it again and again."""
    with _wordy(target, "NOISY") as member:
        text = f"58={'x' * 2_000}|"
        orders = [limit_order(f"f{n}", 1, 1, 1, target.series) + text for n in range(_FLOOD)]
        _flood(member, [("D", order) for order in orders])
        _flood(member, [("2", "7=1|16=0|")] * _RESENDS)


def deaf(target: Target) -> None:
    """It asks for much, reads nothing, and leaves."""
    with _logged_on(target, "DEAF") as member, suppress(OSError):
        requests = (member.encode("1", f"112={'x' * 1_000}|") for _ in range(500))
        member.socket.sendall(b"".join(requests))


def guests(target: Target) -> None:
    """A CI job that takes a new CompID for each run."""
    for number in range(GUESTS_A_DAY):
        with _logged_on(target, f"CI-{target.day}-{number}") as member:
            _flood(member, [("D", limit_order("only", 1, 1, 1, target.series))])


def garbage(target: Target) -> None:
    for port in target.ports.values():
        with socket.create_connection(("127.0.0.1", port)) as link, suppress(OSError):
            link.sendall(bytes(range(256)) * 64)


def careless_operator(target: Target) -> None:
    """Bad input, a session added and removed, staging, and an away exchange that is slow."""
    control, series = target.control, str(target.contract)
    calls: list[Callable[[], object]] = [
        lambda: control.get("/api/series/%1C3"),
        lambda: control.post("/api/orders", instrument="\0", side="buy", quantity=1, price="1e9"),
        lambda: control.post("/api/stage/clep", instrument="ACME"),
        lambda: control.post("/api/stage/auction", instrument="IDX"),
    ]
    for call in calls:
        try:
            call()
        except ControlClientError as error:
            if not 400 <= error.status < 500:
                raise
    control.post("/api/sessions", member=f"TEMP{target.day}")
    control.delete(f"/api/sessions/TEMP{target.day}")
    # Over 60 days these are more names than it holds, unless a reset gives them back.
    away = f"AWAY{target.day}"
    control.post("/api/away/fills", exchange=away, delay_ms=20_000, fill_percent=50)
    offer = f"{(target.middle + 1) / 100:.2f}"
    control.post("/api/away/quotes", exchange=away, series=series, offer=offer, offer_size=200)


MISBEHAVIOURS = (careless_operator, long_text, flood_and_resends, deaf, guests, garbage)


def idle_sockets(target: Target) -> ExitStack:
    """Connect to one port, a different one each day, and say nothing until the stack is closed."""
    port = sorted(target.ports.items())[target.day % len(target.ports)][1]
    with ExitStack() as stack:
        for _ in range(IDLE_SOCKETS):
            with suppress(ConnectionError):
                stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        return stack.pop_all()
