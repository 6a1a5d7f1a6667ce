"""An order's attributes, to tags and back."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miaxsim.client import ClientError, Order, OrderLeg, new_order, read_order, replace_order
from miaxsim.client.order import ATTRIBUTES
from miaxwire.terms import BUY, SELL, Origin, TimeInForce
from tests.gateway.fix.orders.rig import C50, P50

PLAIN = Order("a", C50, BUY, 10, 105)
# Spelt out from the specification: both ends share the codes, so neither could find a wrong one.
SENT = [
    ("time_in_force", TimeInForce.GTC, 59, "1"),
    ("time_in_force", TimeInForce.OPG, 59, "2"),
    ("time_in_force", TimeInForce.IOC, 59, "3"),
    ("time_in_force", TimeInForce.FOK, 59, "4"),
    ("time_in_force", TimeInForce.AOC, 59, "9"),
    ("origin", Origin.CUSTOMER, 204, "0"),
    ("origin", Origin.BROKER, 204, "2"),
    ("origin", Origin.MM, 204, "4"),
    ("origin", Origin.AWAY_MM, 204, "5"),
    ("origin", Origin.PROFESSIONAL, 204, "8"),
    ("position", "C", 77, "C"),
    ("iso", True, 18, "f"),
    ("cancel_on_disconnect", True, 18, "o"),
    ("do_not_route", True, 76, "DNR"),
    ("post_only", True, 76, "PO"),
    ("directed_to", "LMM1", 79, "LMM1"),
    ("clearing_account", "AB1", 440, "AB1"),
    ("auction_only", True, 9018, "O"),
    ("abbo_protection", True, 9018, "P"),
    ("do_not_leg", True, 9018, "C"),
    ("auction_on_arrival", True, 9018, "A"),
    ("attributable", True, 9732, "Y"),
    ("protection_ticks", 0, 1090, "0"),
    ("event_id", 7, 9385, "7"),
    ("account", "ACC", 1, "ACC"),
    ("capacity", "R", 528, "R"),
    ("stock_account", "DTC1", 9372, "DTC1"),
    ("text", "two  words", 58, "two  words"),
]


def untimed(message):
    return message.changed({60: None})


def test_a_plain_order():
    assert str(untimed(new_order(PLAIN))) == (
        "35=D|11=a|38=10|40=2|44=1.05|59=0|204=1|77=O|54=1|55=XYZ|167=OPT|200=203501|205=19|201=1"
        "|202=50"
    )


@pytest.mark.parametrize(("name", "value", "tag", "code"), SENT)
def test_an_attribute_changes_its_own_tag_alone(name, value, tag, code):
    message = untimed(new_order(replace(PLAIN, **{name: value})))
    assert dict(message.fields) == dict(untimed(new_order(PLAIN)).fields) | {tag: code}


def test_every_attribute_is_spelt_out_here():
    assert {name for name, *_ in SENT} == ATTRIBUTES.keys()


def test_a_strategy_is_sold_by_buying_its_reverse():
    order = Order("b", (OrderLeg(C50, BUY), OrderLeg(P50, SELL, 2)), SELL, 3, 40, iso=True)
    assert str(untimed(replace_order(order, "a"))) == (
        "35=AC|11=b|41=a|38=3|40=2|44=-0.40|59=0|204=1|167=MLEG|555=2"
        "|600=XYZ|608=OC|611=20350119|612=50|623=1|624=2|654=1|564=O"
        "|600=XYZ|608=OP|611=20350119|612=50|623=2|624=1|654=2|564=O"
    )


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(SENT)),
    st.sampled_from([(C50, BUY), (P50, SELL), ((OrderLeg(C50, SELL, 3), OrderLeg(P50, BUY)), BUY)]),
    st.none() | st.integers(-500, 500),
)
def test_an_order_is_read_as_it_was_built(rows, what, price):
    attributes = {name: value for name, value, *_ in rows}
    order = Order("a", *what, 10, price, mpid="FRMA", **attributes)
    assert read_order(new_order(order)) == order


@pytest.mark.parametrize("damage", [{59: "7"}, {18: "f G"}, {54: "5"}, {205: None}, {1090: "x"}])
def test_what_cannot_be_read_is_not_guessed(damage):
    with pytest.raises(ClientError, match="not a well-formed order"):
        read_order(new_order(PLAIN).changed(damage))
