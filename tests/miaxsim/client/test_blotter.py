"""Reading reports, and following an order by them."""

import pytest

from miaxsim.client import ClientError, Message, Order, Report
from miaxsim.client.blotter import Blotter
from miaxsim.client.reports import News, news_of
from miaxwire.terms import BUY
from tests.gateway.fix.orders.rig import C50

_REPORT = "35=8|11=a|37=1|17=1|20=0|150=0|39=0|54=1|14=0|151=0"
FILL = "150=1|39=1|32=4|31=1.00"


def message(changes):
    fields = dict(field.split("=") for field in f"{_REPORT}|{changes}".split("|"))
    return Message(fields.pop("35"), tuple((int(tag), v) for tag, v in fields.items() if v))


@pytest.mark.parametrize(
    ("changes", "news"),
    [
        ("32=0.00", News.ACCEPTED),
        (FILL, News.FILL),
        (f"{FILL}|20=", News.FILL),
        (f"{FILL}|20=1", News.NOTHING),
        (f"{FILL}|442=2", News.LEG),
        (f"{FILL}|442=3", News.FILL),
        ("150=8|20=3", News.STATUS),
        ("150=3", News.EXPIRED),
        ("150=C", News.EXPIRED),
        ("150=4", News.CANCELLED),
        ("150=5", News.REPLACED),
        ("150=6", News.NOTHING),
        ("150=8", News.REFUSED),
        *((f"35={kind}", News.REFUSED) for kind in "39j"),
        *((f"35=b|297={status}", News.ACCEPTED) for status in "014"),
        ("35=b|297=5", News.REFUSED),
        ("35=UCC", News.NOTHING),
    ],
)
def test_the_news_in_a_message(changes, news):
    assert news_of(message(changes)) is news


def test_a_report_that_lacks_a_number_is_an_error():
    with pytest.raises(ClientError, match="not a well-formed Execution Report"):
        Report.read(message("151="))


@pytest.mark.parametrize(
    ("reports", "client_id", "filled", "notional", "leaves"),
    [
        ([FILL, f"{FILL}|31=1.01", f"{FILL}|442=2", f"{FILL}|11=other"], "a", 8, 804, 2),
        ([FILL, "11=R1|41=a|150=5", f"{FILL}|11=R1"], "R1", 8, 800, 12),
        (["35=9|11=R1|41=a"], "a", 0, 0, 10),
        ([FILL, "11=R2|41=a|150=4|39=4"], "a", 4, 400, 0),
        (["11=mass-cancel|41=a|150=4|39=4"], "a", 0, 0, 0),
        (["150=3|39=3"], "a", 0, 0, 0),
        (["150=8|39=8"], "a", 0, 0, 0),
        (["150=8|39=0"], "a", 0, 0, 10),  # the reject of a duplicate
        (["150=8|39=8|20=3"], "a", 0, 0, 10),
    ],
)
def test_an_order_is_followed(reports, client_id, filled, notional, leaves):
    blotter = Blotter("R")
    working = blotter.add("ref", Order("a", C50, BUY, 10, 101))
    assert blotter.replace("ref", 20, 102).matches({11: "R1", 41: "a", 38: "20", 44: "1.02"})
    assert blotter.cancel("ref").matches({11: "R2", 41: "a"})
    for report in reports:
        blotter.apply(message(report))
    found = working.order.client_id, working.filled, working.notional, working.leaves
    assert found == (client_id, filled, notional, leaves)
