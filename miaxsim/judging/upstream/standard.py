"""Standard FIX 4.2 and 4.4, as a broker's customer speaks it."""

from collections.abc import Callable
from typing import Final

from miaxsim.client import FixClient, Message, Order
from miaxsim.client.builders import series_fields
from miaxsim.client.message import Field, present, utc_timestamp
from miaxsim.client.order import tagged
from miaxsim.judging.transcript import Kind
from miaxsim.judging.upstream.reach import Upstream, Version
from miaxwire.codec import TRAILER_SIZE, trailer
from miaxwire.fix.codes import side_code
from miaxwire.fix.framer import Framer
from miaxwire.prices import format_price, format_strike
from miaxwire.terms import Contract, Origin

# Values of ExecType and OrdStatus that the exchange has not, and the one of its own that is as good
_AS_THE_EXCHANGE: Final = {"F": "1", "C": "3", "A": "0", "D": "0", "I": "0", "B": "3", "7": "0"}


class StandardSession(FixClient):
    """Our initiator, with the router's BeginString. `record` gets every frame, either way."""

    def __init__(
        self,
        upstream: Upstream,
        take: Callable[[Message], None],
        record: Callable[[Kind, bytes], None],
    ) -> None:
        super().__init__(upstream.port, upstream.customer, upstream.router, host=upstream.host)
        self.mpid = ""
        self._version, self._on_message, self._record = upstream.version, take, record

    def write(self, data: bytes) -> None:
        framer = Framer(len(data))
        framer.feed(data)
        while frame := framer.next_frame():
            self._record(Kind.SENT, frame := _stamped(frame, self._version))
            super().write(frame)

    def on_frame(self, frame: bytes) -> None:
        self._record(Kind.RECEIVED, frame)
        if frame.startswith(f"8=FIX.{self._version}\x01".encode()):
            super().on_frame(_stamped(frame, "4.2"))
        else:
            self.drop(f"the router does not answer in FIX {self._version}")

    def on_message(self, message: Message) -> None:
        self._on_message(message)


def _stamped(frame: bytes, version: Version) -> bytes:
    data = f"8=FIX.{version}".encode() + frame[frame.index(1) : -TRAILER_SIZE]
    return data + trailer(data)


def order_request(order: Order, version: Version, original_id: str = "") -> Message:
    """A new order or, with `original_id`, its replacement. A strategy has a side, as a trader's."""
    is_simple, is_customer = isinstance(order.instrument, Contract), order.origin is Origin.CUSTOMER
    fields = [(11, order.client_id), (41, original_id), (21, "1"), *_named(order, version)]
    fields += [(40, "1")] if order.price is None else [(40, "2"), (44, format_price(order.price))]
    fields += tagged(order, 59, 77)
    fields += tagged(order, 204) if version == "4.2" else [(528, "A" if is_customer else "P")]
    if not isinstance(order.instrument, Contract):
        fields.append((555, str(len(order.instrument))))
        for number, leg in enumerate(order.instrument, 1):
            series = leg.contract
            assert isinstance(series, Contract)
            fields += [(600, series.symbol), (608, _cfi_code(series))]
            fields += [(611, f"{series.expiry:%Y%m%d}"), (612, format_strike(series.strike))]
            fields += [(623, str(leg.ratio)), (624, side_code(leg.side).decode())]
            fields += [(564, order.position), (654, str(number))]
    new, replacement = ("D", "G") if is_simple else ("AB", "AC")
    return Message(replacement if original_id else new, present(fields))


def cancel_request(order: Order, version: Version, request_id: str) -> Message:
    return Message("F", ((11, request_id), (41, order.client_id), *_named(order, version)))


def _named(order: Order, version: Version) -> list[Field]:
    fields = [(54, side_code(order.side).decode()), (38, str(order.quantity))]
    fields.append((60, utc_timestamp().decode()))
    series = order.instrument
    if not isinstance(series, Contract):
        first = series[0].contract
        assert isinstance(first, Contract)
        return [*fields, (55, first.symbol), (167, "MLEG")]
    if version == "4.2":
        return fields + series_fields(series)
    fields += [field for field in series_fields(series) if field[0] not in (200, 205)]
    return [*fields, (461, _cfi_code(series)), (541, f"{series.expiry:%Y%m%d}")]


def _cfi_code(series: Contract) -> str:
    return "OPXXXX" if series.put else "OCXXXX"


def as_the_exchange_would(report: Message) -> Message:
    """A standard Execution Report, in the tags and values that our reader of reports knows."""
    changes = {tag: _AS_THE_EXCHANGE.get(report.get(tag), report.get(tag)) for tag in (39, 150)}
    if report.get(150) == "I":
        changes[20] = "3"
    if day := report.get(541):
        changes |= {200: day[:6], 205: day[6:]}
    if put_or_call := {"OP": "0", "OC": "1"}.get(report.get(461)[:2]):
        changes[201] = put_or_call
    for tag in (14, 32, 151):  # a quantity is a float there
        whole, _, fraction = report.get(tag).partition(".")
        changes[tag] = report.get(tag) if fraction.strip("0") else whole
    return report.changed(changes)
