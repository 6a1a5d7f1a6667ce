"""Logs for the tests: written line by line, or by members who trade at random."""

from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from engine.views import Top
from gateway.fix.sessions.faults import Fault
from miaxsim import client as fix
from miaxsim.client import FixClient, Order, OrderLeg, QuoteEntry
from miaxsim.files.lines import Lines
from miaxsim.logs.check import check_log
from miaxsim.logs.fix_log import FixLog
from miaxsim.logs.remarks import Remarks
from miaxwire.fix.encoder import frame
from miaxwire.terms import BUY, SELL, Contract, CrossKind, Origin, TimeInForce

SERIES = "55=SPY|167=OPT|200=203501|205=19|201=1|202=450"
_TERMS = f"54=1|40=2|59=0|77=O|204=0|60=20340605-14:00:00|{SERIES}"
# Each stands for a message. Tags after it set, add or, with no value, drop.
_FORMS = {
    ">logon": "35=A|98=0|108=30",
    "<logon": "35=A|98=0|108=30",
    ">order": f"35=D|50=FRMA|11=A|38=5|44=6.00|{_TERMS}",
    ">replace": f"35=G|50=FRMA|11=B|41=A|38=8|44=6.10|{_TERMS}",
    ">cancel": f"35=F|50=FRMA|11=C|41=A|54=1|60=20340605-14:00:00|{SERIES}",
    "<ack": "35=8|11=A|37=1|17=1|20=0|150=0|39=0|54=1|55=SPY|38=5|6=0|14=0|151=5",
    "<fill": "35=8|11=A|37=1|17=2|20=0|150=1|39=1|54=1|55=SPY|38=5|32=2|31=6|6=6|14=2|151=3",
    "<replaced": "35=8|11=B|41=A|37=1|17=3|20=0|150=5|39=5|54=1|55=SPY|38=8|6=0|14=0|151=8",
    "<cancelled": "35=8|11=C|41=A|37=1|17=4|20=0|150=4|39=4|54=1|55=SPY|38=5|6=0|14=0|151=0",
    "<refused": "35=9|11=B|41=A|37=1|39=0|434=2|102=2|58=no",
    ">spread": "35=AB|50=FRMA|11=A|38=5|44=1.00|40=2|59=0|204=0|167=MLEG|60=20340605-14:00:00",
    ">cross": f"35=s|50=FRMA|548=X|549=4|38=5|40=2|44=6.00|60=20340605-14:00:00|{SERIES}",
    ">status": "35=H|50=FRMA|11=A|54=1|55=SPY|167=OPT",
    ">": "",
    "<": "",
}
_HEADER = ("35", "34", "49", "52", "56", "50", "57", "43", "97", "122")
START = (">logon", "<logon", ">order", "<ack")
_LEG = "600=SPY|608=OC|611=20350119|612={}|623={}|624={}|654={}|564=O"
LEGS = f" + 555=2|{_LEG.format(450, 1, 1, 1)}|{_LEG.format(455, 2, 2, 2)}"
_SIDE = "54={}|11={}|78=1|80=5|204=0|9946=FRMA|77=O"
SIDES = f" + 552=2|{_SIDE.format(1, 'P')}|{_SIDE.format(2, 'Q')}"
QUOTE = f"> 35=i|50=FRMA|117=q + 296=1|302=1|311=SPY|304=1|295=1|299=e|{SERIES}|132=1|134=5"
RESENT = "43=Y|122=20340605-14:00:00"


def frames(*lines):
    """Numbers follow on from the highest so far, unless 34 is given. Groups follow ` + `."""
    numbers = {">": 0, "<": 0}
    for line in lines:
        line, _, groups = line.partition(" + ")
        form, _, changes = line.partition(" ")
        way = form[0]
        names = ("FIRM1", "MIAX") if way == ">" else ("MIAX", "FIRM1")
        header = f"34={numbers[way] + 1}|49={names[0]}|52=20340605-14:00:00|56={names[1]}"
        pairs = f"{header}|{_FORMS[form]}|{changes}".split("|")
        fields = dict(pair.split("=", 1) for pair in pairs if pair)
        restarts = fields["35"] == "A" and fields["34"] == "1"
        numbers[way] = max(numbers[way] * (not restarts), int(fields["34"]))
        if fields["35"] == "4":
            numbers[way] = max(numbers[way], int(fields["36"]) - 1)
        tags = [
            *filter(fields.get, _HEADER),
            *(t for t in fields if t not in _HEADER and fields[t]),
        ]
        text = "".join(f"{tag}={fields[tag]}|" for tag in tags) + groups + "|" * bool(groups)
        yield frame(text.replace("|", "\x01").encode())


def checked(path, **options):
    """Return every remark."""
    remarks, said = Remarks(), []
    remarks.watchers.append(said.append)
    check_log(FixLog(Lines(Path(path), "my.log"), remarks, **options))
    return sorted(said)


class Logging(FixClient):
    def __init__(self, port, member, exchange, log):
        super().__init__(port, member, exchange, mpid=member)
        self.log = log

    def write(self, data):
        self.log.append(data)
        super().write(data)

    def on_frame(self, frame):
        self.log.append(frame)
        super().on_frame(frame)


C50, C55 = (Contract("XYZ", False, date(2035, 1, 19), strike) for strike in (500_000, 550_000))
_SPREAD = (OrderLeg(C50, BUY), OrderLeg(C55, SELL))


def make_market(control):
    control.day.reset()
    for series, bid in ((C50, 300), (C55, 100)):
        control.house.quote(str(series), Top(bid, 20, bid + 10, 20))


async def random_day(control, random, requests, *, faults):
    """Two members send nothing that is wrong in itself. Returns their log."""
    runtime, log, names = control.runtime, [], (f"o{n}" for n in count())
    comp_id = runtime.exchange.settings.profile.comp_id
    firms = [Logging(runtime.ports["fix"], name, comp_id, log) for name in ("ONE", "TWO")]
    orders = {firm: {} for firm in firms}
    make_market(control)
    for firm in firms:
        await firm.log_on(reset=True)
    for _ in range(requests):
        firm = random.choice(firms)
        if faults and random.random() < 0.1:
            fault = random.choice([Fault.LOSE_OUTBOUND, Fault.DUPLICATE, Fault.SKIP_NUMBER])
            runtime.exchange.gateway.fix.sessions[firm.member].inject(fault)
        message, order = _request(random, names, list(orders[firm].values()), firm.member)
        firm.send(message)
        for one in sorted(firms, key=lambda one: one is not firm):
            one.send(fix.Message("1", ((112, "may be lost"),)))
            for report in await one.sync():
                if report.get(150) in ("0", "5") and order and report[11] == order.client_id:
                    orders[one].pop(report.get(41), None)
                    orders[one][order.client_id] = order
                if report.type == "8" and report.get(151) == "0" and report.get(442) != "2":
                    orders[one].pop(report.get(41) or report[11], None)
        if faults and random.random() < 0.05:
            firm.drop()
            await firm.log_on()
    for firm in firms:
        await firm.log_out()
    return b"\n".join(log)


def _request(random, names, orders, member):
    instrument, middle = random.choice([(C50, 305), (C50, 305), (C55, 105), (_SPREAD, 200)])
    side, quantity = random.choice([BUY, SELL]), random.randint(1, 9)
    lasts = random.choice([TimeInForce.DAY] * 3 + [TimeInForce.GTC, TimeInForce.IOC])
    new = Order(next(names), instrument, side, quantity, middle + random.randint(-6, 6), lasts)
    kind = random.choice("DDDDDGGFHsiM" if orders else "D")
    old = random.choice(orders or [new])
    if kind == "G":
        new = replace(old, client_id=new.client_id, quantity=quantity, price=old.price + 1)
        return fix.replace_order(new, old.client_id), new
    if kind == "s":
        agency = Order(new.client_id, C55, BUY, quantity, 105, origin=Origin.CUSTOMER)
        contra = replace(agency, client_id=next(names), side=SELL)
        return fix.new_cross(next(names), CrossKind.CUSTOMER, agency, contra, member=member), None
    others = {
        "F": fix.cancel_order(old, new.client_id),
        "H": fix.order_status(old),
        "i": fix.mass_quote(new.client_id, [QuoteEntry(C50, 303, quantity, 307, quantity)]),
        "M": fix.mass_cancel(new.client_id, fix.MassCancel.DAY),
    }
    return (others[kind], None) if kind in others else (fix.new_order(new), new)


def parsed(*lines):
    return list(map(FixLog(Lines(Path()), Remarks()).parse, frames(*lines)))
