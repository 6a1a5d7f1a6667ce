"""What the express port and the clearing drop share: a username's line, and its faults."""

from typing import TypeVar

from gateway.streams.service import StreamService
from gateway.streams.stream import StoredStream
from miaxsim.control.errors import ConflictError, NotFoundError, refusing
from miaxsim.control.part import Part
from miaxwire.instruments import some
from miaxwire.serving.line_faults import LineFault

S = TypeVar("S", bound=StoredStream)

_SHOWN = 20


class StreamPart(Part):
    def _find_in(self, service: StreamService[S], username: str) -> S:
        stream = service.find(username.removesuffix(f":{service.name}").upper())
        if stream is None:
            known = some([one.username for one in service.streams.values()], _SHOWN)
            hint = f"the usernames are {known}" if service.streams else "nobody has logged in yet"
            raise NotFoundError(f"the {service.name} port has no username {username!r}; {hint}")
        return stream

    def _inject(
        self, stream: StoredStream, fault: LineFault, count: int, seconds: float, percent: float
    ) -> None:
        self._exchange.commit()  # a fault is for what comes after it
        with refusing(ValueError):
            stream.faults.inject(fault, count, seconds, percent)
        if fault is LineFault.DISCONNECT:
            if stream.client is None:
                raise ConflictError(f"{stream.username} is not logged in")
            stream.client.abort("disconnected by the operator")
        self._exchange.commit()

    @staticmethod
    def _line_of(stream: StoredStream) -> dict[str, object]:
        client = stream.client
        return {
            "logged_in": client is not None,
            "peer": client.peer if client else "",
            "sequence": stream.highest,
            "backlog_bytes": client.backlog if client else 0,
            "faults": stream.faults.active(),
        }
