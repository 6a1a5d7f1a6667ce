"""What every report on an order repeats is capped, wherever in the order it came."""

import pytest

from gateway.fix.orders.echo import KEPT_TAGS, LONGEST_TEXT, LONGEST_VALUE, ROUTING_TAGS
from miaxsim.client import Message, new_cross, new_order, replace_order
from miaxwire.terms import CrossKind, Origin
from tests.gateway.fix.orders.rig import SPREAD, buy, sell

pytestmark = pytest.mark.lenient  # MIAX takes few long values

LONG = "x" * 9_000
FREE_TAGS = [tag for tag in (58, *ROUTING_TAGS, *KEPT_TAGS) if tag not in (50, 57, 144, 467, 528)]


def lengthened(message, tags):
    return Message(
        message.type, tuple((tag, LONG if tag in tags else value) for tag, value in message.fields)
    )


def longest(reports):
    assert reports
    return max(len(value) for report in reports for _, value in report.fields)


@pytest.mark.parametrize("tag", FREE_TAGS)
async def test_an_order_and_its_replace_are_taken_and_their_echo_is_cut(firm, tag):
    order = new_order(buy("a")).changed({tag: LONG})
    change = replace_order(buy("b", 5), "a").changed({tag: LONG})
    reports = await firm.ask(order, change, new_order(sell("s", 1)))
    assert [report[150] for report in reports] == ["0", "5", "0", "2", "1"]
    assert longest(reports) == (LONGEST_TEXT if tag == 58 else LONGEST_VALUE)


async def test_legs_and_crosses_too(firm):
    agency = buy("a", origin=Origin.CUSTOMER, account="A", text="T")
    contra = sell("c", origin=Origin.CUSTOMER, account="A", text="T")
    cross = new_cross("x", CrossKind.CUSTOMER, agency, contra, member="FIRM1")
    assert longest(await firm.ask(lengthened(cross, (1, 58)))) == LONGEST_TEXT
    spread = lengthened(new_order(buy("m", instrument=SPREAD)), (654,))
    assert longest(await firm.ask(spread, new_order(sell("n", instrument=SPREAD)))) <= LONGEST_VALUE


async def test_no_character_is_cut_in_two(firm):
    (report,) = await firm.ask(new_order(buy("a", text="€" * 2_000)))
    assert report[58] == "€" * (LONGEST_TEXT // 3)
