"""A QuickFIX initiator that trades on the demo market, validating all that it receives.

    pip install quickfix-ssl
    miaxsim serve                          # in another terminal
    python examples/quickfix_client.py

It buys a call at the market, rests an order, replaces it and cancels it. Then it sends a call
spread that asks for a Complex Auction (cAOA), and waits for the auction's fills.
"""

import argparse
import datetime
import queue
import secrets
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

try:
    import quickfix
except ModuleNotFoundError:
    sys.exit("error: this example needs QuickFIX: pip install quickfix-ssl")

Fields = Mapping[int, object]

PATIENCE = 60  # seconds


class Client(quickfix.Application):  # type: ignore[misc]
    """QuickFIX calls this from its own thread, so messages are handed over in a queue."""

    def __init__(self) -> None:
        super().__init__()
        self.session_id: Any = None
        self.logged_on = threading.Event()
        self.messages: queue.Queue[dict[int, str]] = queue.Queue()
        self.logout_text = ""

    def onCreate(self, session_id: Any) -> None:  # noqa: N802
        self.session_id = quickfix.SessionID()
        self.session_id.fromString(session_id.toString())

    def onLogon(self, session_id: Any) -> None:  # noqa: N802
        self.logged_on.set()

    def onLogout(self, session_id: Any) -> None:  # noqa: N802
        self.logged_on.clear()

    def toAdmin(self, message: Any, session_id: Any) -> None:  # noqa: N802
        """A Reject from here means that the exchange's message broke the dictionary."""
        if (fields := read(message))[35] == "3":
            self.messages.put(fields)

    def fromAdmin(self, message: Any, session_id: Any) -> None:  # noqa: N802
        if (fields := read(message))[35] == "3":
            self.messages.put(fields)
        elif fields[35] == "5":
            self.logout_text = fields.get(58, "")

    def toApp(self, message: Any, session_id: Any) -> None:  # noqa: N802
        pass

    def fromApp(self, message: Any, session_id: Any) -> None:  # noqa: N802
        self.messages.put(read(message))

    def send(self, kind: str, fields: Fields, legs: Sequence[Fields] = ()) -> None:
        message = quickfix.Message()
        message.getHeader().setField(35, kind)
        message.getHeader().setField(50, "QFIX")  # the MPID, which MIAX requires
        # MIAX wants the MPID on every application message. Ours is our CompID.
        message.getHeader().setField(50, self.session_id.getSenderCompID().getValue())
        for tag, value in fields.items():
            message.setField(tag, str(value))
        for leg in legs:
            group = quickfix.Group(555, 600)
            for tag, value in leg.items():
                group.setField(tag, str(value))
            message.addGroup(group)
        quickfix.Session.sendToTarget(message, self.session_id)


def read(message: Any) -> dict[int, str]:
    pairs = (pair.partition("=") for pair in message.toString().split("\x01") if pair)
    return {int(tag): value for tag, _, value in pairs}


def start(
    client: Client,
    host: str,
    port: int,
    member: str,
    exchange: str,
    heartbeat: int,
    folder: Path,
    reset_on_logon: bool = False,
    log_folder: Path | None = None,
) -> Any:
    """Start an initiator that keeps its sequence numbers in `folder`."""
    values = {
        "ConnectionType": "initiator",
        "BeginString": "FIX.4.2",
        "SenderCompID": member,
        "TargetCompID": exchange,
        "SocketConnectHost": host,
        "SocketConnectPort": port,
        "SocketNodelay": "Y",
        "HeartBtInt": heartbeat,
        "ReconnectInterval": 1,
        "ResetOnLogon": "Y" if reset_on_logon else "N",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "FileStorePath": folder,
        "FileLogPath": log_folder or folder,
        "UseDataDictionary": "Y",
        "DataDictionary": folder / "miaxsim.xml",
    }
    # As `miaxsim dictionary > miaxsim.xml` does.
    dictionary = subprocess.check_output([sys.executable, "-m", "miaxsim", "dictionary"])
    (folder / "miaxsim.xml").write_bytes(dictionary)
    path = folder / "initiator.cfg"
    lines = "".join(f"{key}={value}\n" for key, value in values.items())
    path.write_text(f"[DEFAULT]\n{lines}[SESSION]\n")
    settings = quickfix.SessionSettings(str(path))
    logs = [quickfix.FileLogFactory(settings)] if log_folder else []
    store = quickfix.FileStoreFactory(settings)
    initiator = quickfix.SocketInitiator(client, store, settings, *logs)
    initiator.start()
    return initiator


def wait_for(client: Client, wanted: Fields) -> None:
    """Print reports until one has these values. Anything that goes wrong ends the program."""
    words = {"0": "accepted", "1": "part fill", "2": "fill", "4": "cancelled", "5": "replaced"}
    while True:
        try:
            report = client.messages.get(timeout=PATIENCE)
        except queue.Empty:
            sys.exit(f"error: no report came in {PATIENCE} s")
        if report[35] != "8" or (58 in report and report[150] in "348"):
            sys.exit(f"error: 35={report[35]}: {report.get(58)!r}")
        fill = f" {report[32]} at {report[31]}" if report[150] in "12" else ""
        leg = f" (leg {report[654]})" if 654 in report else ""
        print(f"  {words[report[150]]}{fill}{leg}", flush=True)
        if all(report.get(tag) == value for tag, value in wanted.items()):
            return


def trade(client: Client, expiry: datetime.date, complex_orders: bool) -> None:
    run = secrets.token_hex(3)  # a ClOrdID can be used once a day
    call = {55: "XYZ", 167: "OPT", 200: f"{expiry:%Y%m}", 205: f"{expiry:%d}", 201: 1, 202: 50}

    def terms(name: str, quantity: int) -> dict[int, object]:
        now = f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H:%M:%S}"
        return {11: f"{run}-{name}", 38: quantity, 60: now}

    buy = {**call, 54: 1, 59: 0, 77: "O", 204: 0}
    print("Buy 1 call at the market")
    client.send("D", {**terms("first", 1), **buy, 40: 1})
    wait_for(client, {39: "2"})

    print("Bid 0.05 for 5, replace with 0.10 for 8, and cancel")
    client.send("D", {**terms("bid", 5), **buy, 40: 2, 44: "0.05"})
    wait_for(client, {150: "0"})
    client.send("G", {**terms("better", 8), **buy, 41: f"{run}-bid", 40: 2, 44: "0.10"})
    wait_for(client, {150: "5"})
    client.send("F", {**terms("cancel", 8), **call, 41: f"{run}-better", 54: 1})
    wait_for(client, {150: "4"})

    if complex_orders:
        print("Buy 2 of the 50/55 call spread at the market, with an auction on arrival")
        leg = {600: "XYZ", 608: "OC", 611: f"{expiry:%Y%m%d}", 623: 1, 564: "O"}
        legs = [{**leg, 612: 50, 624: 1, 654: "long"}, {**leg, 612: 55, 624: 2, 654: "short"}]
        spread = {167: "MLEG", 40: 1, 59: 0, 204: 0, 9018: "A"}
        client.send("AB", {**terms("spread", 2), **spread}, legs)
        wait_for(client, {39: "2", 654: "short"})


def next_monthly_expiry() -> datetime.date:
    """The demo market lists third Fridays, or the day before if that is a market holiday."""
    import holidays  # it comes with miaxsim, and only this function needs it

    today = datetime.datetime.now(ZoneInfo("America/New_York")).date()
    day = today + datetime.timedelta(2)
    while day.weekday() != 4 or not 15 <= day.day <= 21:
        day += datetime.timedelta(1)
    return day - datetime.timedelta(day in holidays.financial_holidays("NYSE"))


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=9878)
    parser.add_argument("--member", default="QUICKFIX", help="SenderCompID")
    parser.add_argument("--exchange", default="MIAX", help="TargetCompID: MIAX, EMLD or MPRL")
    parser.add_argument("--expiry", type=datetime.date.fromisoformat, default=next_monthly_expiry())
    parser.add_argument("--log", type=Path, help="A folder for QuickFIX's message log")
    options = parser.parse_args()

    client = Client()
    with tempfile.TemporaryDirectory() as folder:
        address, names = (options.host, options.port), (options.member, options.exchange)
        initiator = start(
            client, *address, *names, 30, Path(folder), reset_on_logon=True, log_folder=options.log
        )
        try:
            if not client.logged_on.wait(15):
                cause = client.logout_text or "is `miaxsim serve` running?"
                sys.exit(f"error: cannot log on at {options.host}:{options.port}: {cause}")
            trade(client, options.expiry, complex_orders=options.exchange != "MPRL")
        finally:
            initiator.stop()


if __name__ == "__main__":
    main()
