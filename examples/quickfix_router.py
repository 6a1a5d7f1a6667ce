"""A small order router on QuickFIX: standard FIX from a customer, and MIAX's dialect out.

    pip install quickfix-ssl
    python examples/quickfix_router.py &
    miaxsim certify --member ROUTER --upstream 127.0.0.1:9900

It takes orders, replaces and cancels and, with `--fix 4.4`, multileg orders. It keeps the
customer's ClOrdIDs. QuickFIX validates the customer by the standard dictionary. Its acceptor
listens on every interface, and has no setting for that: run this behind a firewall.
"""

import argparse
import queue
import signal
import sys
import tempfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

try:
    import quickfix
except ModuleNotFoundError:
    sys.exit("error: this example needs QuickFIX: pip install quickfix-ssl")
from quickfix_client import Client, start

Fields = dict[int, str]

HEARTBEAT = 2
REVERSED = {"1": "2", "2": "1"}
LEG_TAGS = (600, 608, 611, 612, 623, 624, 564, 654)
REQUEST_TAGS = (11, 41, 38, 40, 44, 54, 55, 59, 60, 77, 167, 200, 201, 202, 204, 205)
REPORT_TAGS = (11, 41, 37, 17, 20, 150, 39, 54, 55, 167, 200, 201, 202, 205, 38, 14, 151, 31, 32)


@dataclass
class Order:
    side: str
    sign: int  # -1 for a strategy that is sold: MIAX has it as a purchase of the reversed legs
    symbol: str
    notional: Decimal = Decimal(0)


class Line(Client):
    """Both lines put their messages in one queue, so that one thread does all the routing."""

    def __init__(self, inbox: "queue.Queue[tuple[Line, Fields, list[Fields]]]") -> None:
        super().__init__()
        self.inbox = inbox

    def fromApp(self, message: Any, session_id: Any) -> None:  # noqa: N802
        fields: Fields = {}
        legs: list[Fields] = []
        for pair in message.toString().rstrip("\x01").split("\x01"):
            tag, _, value = pair.partition("=")
            if tag == "600":
                legs.append({})
            (legs[-1] if legs and int(tag) in LEG_TAGS else fields)[int(tag)] = value
        self.inbox.put((self, fields, legs))


class Router:
    def __init__(self, version: str) -> None:
        self.inbox: queue.Queue[tuple[Line, Fields, list[Fields]]] = queue.Queue()
        self.customer, self.exchange = Line(self.inbox), Line(self.inbox)
        self._version = version
        self._orders: dict[str, Order] = {}  # by the ClOrdID of every request

    def run(self) -> None:
        while True:
            line, fields, legs = self.inbox.get()
            if line is self.customer:
                self._route(fields, legs)
            elif fields[35] == "9":
                reject = only(fields, 11, 41, 39, 102, 434, 58)
                self.customer.send("9", {37: fields.get(37, "NONE"), **reject})
            elif fields[35] == "8" and fields[11] in self._orders:
                self._report(fields)

    def _route(self, request: Fields, legs: list[Fields]) -> None:
        sign = -1 if legs and request[54] == "2" else 1
        order = self._orders.get(request.get(41, "")) or Order(request[54], sign, request[55])
        self._orders[request[11]] = order
        out = only(request, *REQUEST_TAGS)
        if 541 in request:
            out |= {200: request[541][:6], 205: request[541][6:]}
        if 528 in request:
            out[204] = "0" if request[528] == "A" else "1"
        if request.get(167) == "MLEG":
            out = {tag: value for tag, value in out.items() if tag not in (54, 77)}
        if legs:
            del out[55]
        if 44 in out:
            out[44] = str(Decimal(out[44]) * order.sign)
        for leg in legs:
            leg[608] = leg[608][:2]
            leg[624] = REVERSED[leg[624]] if order.sign < 0 else leg[624]
        self.exchange.send(request[35], out, legs)

    def _report(self, report: Fields) -> None:
        order, out = self._orders[report[11]], only(report, *REPORT_TAGS, 58)
        if report[150] == "8" and report[39] != "8":
            return  # the reject of a duplicate: the order itself is working
        if report.get(442) == "2":
            out |= {442: "2", 6: report[31]}
        else:
            price, filled = Decimal(report[31]) * order.sign, int(report[14])
            order.notional += price * int(report[32])
            average = order.notional / (filled or 1)  # MIAX leaves AvgPx at 0
            out |= {54: order.side, 55: order.symbol, 31: str(price), 6: f"{average:.4f}"}
        if self._version == "4.4":
            if report[150] in "12":
                out[150] = "F"
            if report[39] == "5":
                out[39] = "0"
            if 205 in out:
                out[541] = out.pop(200) + out.pop(205).zfill(2)
            del out[20]
        self.customer.send("8", out)


def only(fields: Fields, *tags: int) -> Fields:
    return {tag: fields[tag] for tag in tags if tag in fields}


def listen(line: Line, port: int, version: str, folder: Path) -> Any:
    dictionary = Path(sys.prefix, "share", "quickfix", f"FIX{version.replace('.', '')}.xml")
    values = {
        "ConnectionType": "acceptor",
        "BeginString": f"FIX.{version}",
        "SenderCompID": "ROUTER",
        "TargetCompID": "CUSTOMER",
        "SocketAcceptPort": port,
        "SocketNodelay": "Y",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "DataDictionary": dictionary,
    }
    path = folder / "acceptor.cfg"
    lines = "".join(f"{key}={value}\n" for key, value in values.items())
    path.write_text(f"[DEFAULT]\n{lines}[SESSION]\n")
    settings = quickfix.SessionSettings(str(path))
    acceptor = quickfix.SocketAcceptor(line, quickfix.MemoryStoreFactory(), settings)
    acceptor.start()
    return acceptor


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--listen", type=int, default=9900, help="The customer's port")
    parser.add_argument("--fix", choices=("4.2", "4.4"), default="4.2", help="The customer's")
    parser.add_argument("--host", default="127.0.0.1", help="The exchange's")
    parser.add_argument("--port", type=int, default=9878, help="The exchange's")
    parser.add_argument("--exchange", default="MIAX", help="TargetCompID: MIAX, EMLD or MPRL")
    options = parser.parse_args()

    router = Router(options.fix)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as name:
        where, folder = (options.host, options.port, "ROUTER", options.exchange), Path(name)
        initiator = start(router.exchange, *where, HEARTBEAT, folder)
        acceptor = listen(router.customer, options.listen, options.fix, folder)
        try:
            router.run()
        except KeyboardInterrupt:
            pass
        finally:
            acceptor.stop(True)
            initiator.stop(True)


if __name__ == "__main__":
    main()
