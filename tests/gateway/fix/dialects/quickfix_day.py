"""A QuickFIX initiator and drop copy go through every message type. It prints what was seen.

Arguments: the ready file, and the dictionaries of order entry and of the drop copy.
"""

import json
import queue
import sys
import tempfile
import time
from pathlib import Path

import quickfix

from miaxsim.api.client import ControlClient

SERIES = {55: "XYZ", 167: "OPT", 200: "203501", 205: "19", 201: 1, 202: 50}
CLEARING = {1: "ACC", 58: "hello", 109: "CLI", 439: 123, 440: "ABC"}
LEG = {600: "XYZ", 608: "OC", 611: "20350119", 623: 1, 564: "O"}
LEGS = {555: [{**LEG, 612: 50, 624: 1, 654: "A"}, {**LEG, 612: 55, 624: 2, 654: "B"}]}


class Firm(quickfix.Application):
    def __init__(self):
        super().__init__()
        self.inbox, self.log = queue.Queue(), []

    def note(self, way, message, session):
        fields = dict(pair.split("=", 1) for pair in message.toString().split("\x01") if pair)
        line = f"{session.getTargetCompID().getValue()} {way} {fields['35']}"
        self.log.append(line)
        self.inbox.put((line, fields))

    def onCreate(self, session):  # noqa: N802
        pass

    onLogout = onCreate  # noqa: N815

    def onLogon(self, session):  # noqa: N802
        self.inbox.put(("logged on", {}))

    def toAdmin(self, message, session):  # noqa: N802
        self.note("sent", message, session)

    def fromAdmin(self, message, session):  # noqa: N802
        self.note("got", message, session)

    toApp, fromApp = toAdmin, fromAdmin  # noqa: N815

    def wait(self, wanted, **values):
        while True:
            line, fields = self.inbox.get(timeout=60)
            if line.endswith("sent 3"):
                sys.exit(f"QuickFIX rejected a message: {fields}")
            if line == wanted and all(fields.get(tag[1:]) == v for tag, v in values.items()):
                return fields


def filled(part, fields):
    for tag, value in fields.items():
        if isinstance(value, list):
            for entry in value:
                part.addGroup(filled(quickfix.Group(tag, next(iter(entry))), entry))
        else:
            part.setField(tag, str(value))
    return part


def send(kind, fields, target="MIAX"):
    message = quickfix.Message()
    message.getHeader().setField(35, kind)
    if kind not in "12":
        message.getHeader().setField(50, "FRMA")
        message.getHeader().setField(57, "TEST")
        fields = {**fields, **({} if kind == "H" else {60: time.strftime("%Y%m%d-%H:%M:%S")})}
    quickfix.Session.sendToTarget(
        filled(message, fields), quickfix.SessionID("FIX.4.2", "FIRM", target)
    )


def party(name, **more):
    parts = [{80: size, 204: 0, 9946: "FRMA", 77: "O", 467: f"A{size}", 439: 1} for size in (1, 2)]
    return {**{int(tag[1:]): value for tag, value in more.items()}, 11: name, 78: parts}


def trade(firm, control):
    def order(name, price, **more):
        terms = {11: name, 38: 3, 40: 2, 44: price, 59: 0, 204: 0}
        return terms | {int(tag[1:]): value for tag, value in more.items()}

    simple = {**SERIES, 54: 1, 77: "O"}
    send("D", order("fill", "3.10", t1090=-1) | simple | CLEARING)
    fill = firm.wait("DC got 8", t11="fill")
    send("D", order("rest", "2.95") | simple | CLEARING)
    send("G", order("more", "2.96", t41="rest") | simple)
    send("H", {11: "more", 55: "XYZ", 54: 1})
    send("F", {11: "gone", 41: "more", 38: 3, 54: 1, **SERIES})
    send("F", {11: "late", 41: "fill", 38: 3, 54: 1, **SERIES})
    firm.wait("MIAX got 9", t102="0")
    send("D", order("far", "9.00", t59=2) | simple)
    send("AB", order("spread", "1.90", t167="MLEG") | CLEARING | LEGS)
    send("AC", {11: "better", 41: "spread", 38: 3, 40: 2, 44: "2.20", 59: 0, 167: "MLEG"} | LEGS)
    firm.wait("DC got 8", t11="better", t654="B")
    sides = [party("sa", t54=1), party("sc", t54=2)]
    send("s", {548: "s", 549: 2, 38: 3, 40: 2, 44: "3.00", **SERIES, 552: sides})
    firm.wait("DC got 8", t11="sc", t39="2")
    legs = {555: [{**leg, 9564: "C"} for leg in LEGS[555]]}
    send("As", {548: "As", 549: 4, 38: 3, 40: 2, 44: "2.00", 73: [party("ma"), party("mc")]} | legs)
    firm.wait("DC got 8", t11="mc", t39="2", t654="B")
    buy_write_in_an_auction(firm, control)
    send("D", order("open", "2.95") | simple)
    send("F", {11: "all", 9100: 34, 55: "XYZ", 167: "ALL"})
    firm.wait("MIAX got 8", t11="all")
    send("F", {11: "which"})
    firm.wait("MIAX got j", t379="which")

    control.post("/api/away/quotes", series="XYZ 50C", offer="3.00", offer_size=1)
    control.post("/api/away/fills", exchange="AWAY", delay_ms=60_000)
    send("D", order("away", "3.00") | simple)
    firm.wait("MIAX got 8", t11="away")
    control.post("/api/clock/step", ms=5_000)
    send("G", order("waits", "2.95", t41="away") | simple)
    firm.wait("MIAX got 8", t150="E")
    send("F", {11: "too", 9100: 37})
    firm.wait("MIAX got 8", t150="6")
    control.post("/api/clock/step", ms=60_000)
    firm.wait("DC got 8", t39="6")
    control.post(f"/api/trades/{fill['1003']}/correct", quantity=2)
    control.post(f"/api/trades/{fill['1003']}/bust")
    firm.wait("DC got UCC", t20="1")
    for name, target in (("FIRM", "MIAX"), ("FIRM:drop-copy", "DC")):
        control.post(f"/api/sessions/{name}/faults", fault="skip-number")
        send("1", {112: "gap"}, target)
        firm.wait(f"{target} got 4")
        send("1", {112: "after"}, target)
        firm.wait(f"{target} got 0", t112="after")


def buy_write_in_an_auction(firm, control):
    control.post("/api/stocks/XYZ", bid="52.00", offer="52.02")
    staged = control.post("/api/stage/auction", instrument="+100 XYZ -1 XYZ 50C", quantity=3)
    legs = [{600: "XYZ", 608: "ES", 623: 100, 624: 5, 654: "S"}, {**LEG, 612: 50, 624: 1, 654: "C"}]
    terms = {11: "tied", 38: 3, 40: 2, 44: "-49.0125", 59: 9, 204: 1, 167: "MLEG", 528: "P"}
    send("AB", terms | {9385: staged["event_id"], 555: legs})
    firm.wait("MIAX got 8", t11="tied", t150="0")
    control.post("/api/clock/step", ms=1_000)
    fill = firm.wait("DC got 8", t11="tied", t461="ES", t54="5", t32="300")
    control.post(f"/api/trades/{fill['1003']}/bust")
    firm.wait("DC got UCC", t461="ES")


def main(ready, *dictionaries):
    ports, firm = json.loads(Path(ready).read_text()), Firm()
    control = ControlClient(f"127.0.0.1:{ports['http']}")
    control.post("/api/day/reset")
    for strike, bid, offer in ((50, "2.90", "3.10"), (55, "0.90", "1.10")):
        sizes = {"bid_size": 50, "offer_size": 50}
        control.post("/api/quotes", series=f"XYZ {strike}C", bid=bid, offer=offer, **sizes)
    text = (
        "[DEFAULT]\nConnectionType=initiator\nBeginString=FIX.4.2\nSenderCompID=FIRM\n"
        f"SocketConnectHost=127.0.0.1\nSocketConnectPort={ports['fix']}\nHeartBtInt=30\n"
        "ResetOnLogon=Y\nStartTime=00:00:00\nEndTime=00:00:00\nUseDataDictionary=Y\n"
    )
    for target, dictionary in zip(("MIAX", "DC"), dictionaries, strict=True):
        text += f"[SESSION]\nTargetCompID={target}\nDataDictionary={dictionary}\n"
    with tempfile.NamedTemporaryFile("w") as file:
        print(text, file=file, flush=True)
        settings = quickfix.SessionSettings(file.name)
    initiator = quickfix.SocketInitiator(firm, quickfix.MemoryStoreFactory(), settings)
    initiator.start()
    try:
        firm.wait("logged on")
        firm.wait("logged on")
        trade(firm, control)
    finally:
        initiator.stop()
    print(json.dumps(sorted(set(firm.log))))


if __name__ == "__main__":
    main(*sys.argv[1:])
