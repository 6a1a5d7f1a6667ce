"""What the customer whom we play makes of a router's reports."""

import pytest

from miaxsim.client import Message
from miaxsim.judging.facts import by_the_blotter
from miaxsim.judging.taps.tap import Script, Timing
from miaxsim.judging.upstream.customer import Customer
from miaxsim.judging.upstream.reach import Upstream
from miaxsim.judging.verdicts import MistakeError
from tests.gateway.fix.orders.rig import buy

FILL = {11: "A", 37: "R1", 17: "E1", 150: "1", 39: "1", 54: "1", 55: "XYZ"}
FILL |= {32: "4", 31: "1.05", 14: "4", 151: "6", 6: "1.05"}
SECOND = {17: "E2", 32: "2", 31: "1.10", 14: "6", 151: "4", 6: "1.07"}


def told(*changes, version="4.2", type="8"):
    """Returns what a customer with an order for 10 takes to be filled after these reports."""
    customer = Customer(Upstream("", 1, version), Script(print, Timing(1, 1, 1)), print)
    customer._blotter.add("o1", buy("A", quantity=10))
    for change in changes:
        report = Message(type, tuple(FILL.items())).changed(change)
        customer._session.on_message(Message.decode(report.encode()))
    customer.check()
    return by_the_blotter(customer._blotter, {"fact": "filled", "refs": ["o1"]})


def test_it_takes_what_standard_fix_allows():
    assert told({}, SECOND) == 6  # an average that is rounded to the cent
    assert told({}, {97: "Y"}) == 4
    assert told({32: "4.0", 14: "4.00", 151: "6.0"}) == 4
    assert told({150: "F"}, {150: "I", 17: "0"}, version="4.4") == 4
    assert told({}, {17: "E2", 150: "C", 39: "C", 32: None, 151: "0"}) == 4
    assert told({150: "A", 39: "A", 32: None, 14: "0", 151: "10", 6: "0"}) == 0


@pytest.mark.parametrize(
    ("changes", "how", "reason"),
    [
        ([{11: "R-1"}], {}, "a ClOrdID (11) that it never used: R-1"),
        ([{11: "R-1"}], {"type": "9"}, "a ClOrdID (11) that it never used"),
        ([{}, {}], {}, "a fill twice, as ExecID E1"),
        ([{14: None}], {}, "not well formed"),
        ([{32: "4.5"}], {}, "not well formed"),
        ([{150: "5", 32: None}], {}, "a replace that A did not ask for"),
        ([{54: "2"}], {}, "Side (54) is 2 and should be 1"),
        ([{55: "ABC"}], {}, "Symbol (55) is ABC and should be XYZ"),
        ([{14: "5"}], {}, "CumQty (14) is 5 and should be 4"),
        ([{151: "10"}], {}, "LeavesQty (151) is 10 and should be 6"),
        ([{}, SECOND | {6: "1.06"}], {}, "AvgPx (6) is 1.06 and should be 1.0667"),
        ([{6: None}], {}, "AvgPx (6) is missing"),
        ([{150: "F"}], {}, "ExecType (150) is F and should be 1"),
        ([{}], {"version": "4.4"}, "ExecType (150) is 1 and should be F"),
        ([{45: "7", 58: "No"}], {"type": "j"}, "rejected its customer's message 7: No"),
    ],
)
def test_it_names_what_is_wrong(changes, how, reason):
    with pytest.raises(MistakeError) as raised:
        told(*changes, **how)
    assert reason in str(raised.value)
