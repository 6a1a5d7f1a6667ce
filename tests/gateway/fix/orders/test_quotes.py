"""Mass Quote, Quote Cancel, and the fills of quotes."""

import pytest

from engine.commands import UnderlyingOpened
from miaxsim.client import Message, QuoteEntry, mass_quote, new_order, quote_cancel
from miaxwire.terms import Contract
from tests.gateway.fix.orders.rig import C50, C55, EXPIRY, buy, opened, sell, table

UNLISTED = Contract("XYZ", False, EXPIRY, 10_000)


def tops(floor):
    views = (floor.exchange.classes["XYZ"].series_view(n).bbo for n in (1, 3))
    return [(top.bid, top.offer) for top in views]


async def test_the_acknowledgement_comes_before_the_fills(floor, firm):
    await firm.ask(new_order(sell("s1", 4, 100)))
    maker = await floor.join("MM1")
    answers = await maker.ask(mass_quote("q1", [QuoteEntry(C50, 100, 10, 110, 10, "e1")], "LMM1"))
    assert table(answers, 35, 57, 117, 297, 11, 150, 54, 38, 44, 32, 31, 151, 202) == [
        "b LMM1 q1 0 - - - - - - - - -",
        "8 LMM1 - - e1 1 1 10 1.00 4 1.00 6 50",
    ]
    await firm.ask(new_order(buy("b1", 10, 110)))
    assert table(await maker.sync(), 11, 150, 54, 44, 14) == ["e1 2 2 1.10 10"]


@pytest.mark.lenient
async def test_a_side_that_the_forced_opening_cancels_is_reported():
    async with opened(market={"start": "pre-open"}) as floor:
        maker = await floor.join("MM1")
        await maker.ask(
            mass_quote("q1", [QuoteEntry(C50, 100, 10, 110, 10, "e1")], "PLMM"),
            mass_quote("q2", [QuoteEntry(C50, 150, 30, None, 0, "e2")], "LMM1"),
        )
        floor.exchange.execute("XYZ", UnderlyingOpened())
        floor.wait(1_500)
        *_, report = await maker.sync()
    assert table([report], 57, 11, 150, 39, 54, 38, 44, 14, 6, 151) == [
        "LMM1 e2 4 4 1 30 1.50 10 1.20 0"
    ]
    assert report[58].startswith("151: ")


async def test_refused_entries_are_listed_and_the_others_stand(floor, firm):
    bad = [QuoteEntry(UNLISTED, 100, 1, 110, 1, "e1"), QuoteEntry(C55, 110, 1, 100, 1, "e2")]
    some, every = await firm.ask(
        mass_quote("q1", [*bad, QuoteEntry(C50, 100, 1, 110, 1)]), mass_quote("q2", bad)
    )
    assert (some[297], some.all(299), some.all(368)) == ("0", ["e1", "e2"], ["1", "7"])
    assert (every[297], every[300], every[58][:3]) == ("5", "1", "3: ")
    assert tops(floor) == [(100, 110), (None, None)]


async def test_a_mass_quote_as_standard_engines_write_it(floor, firm):
    text = (
        "117=q1|301=2|293=7|294=8|296=1|302=1|311=XYZ|310=CS|367=20350101-00:00:00|304=2|295=2|"
        "299=e1|55=XYZ|167=OPT|200=203501|205=19|201=1|202=50|132=1|133=1.1|62=20350101-00:00:00|"
        "299=e2|200=203501|205=19|201=1|202=55|132=0|133=0.05|134=0|135=3|60=20350101-00:00:00"
    )
    fields = tuple((int(tag), value) for tag, value in (p.split("=") for p in text.split("|")))
    assert table(await firm.ask(Message("i", fields)), 297, 296) == ["0 -"]
    top = floor.exchange.classes["XYZ"].series_view(1).bbo
    assert (top.bid_size, top.offer_size, tops(floor)[1][1]) == (7, 8, 5)


async def test_the_response_level_and_withdrawal_by_zeros(floor, firm):
    good = mass_quote("q1", [QuoteEntry(C50, 100, 1, 110, 1)])
    bad = mass_quote("q2", [QuoteEntry(UNLISTED, 100, 1, 110, 1)])
    answers = await firm.ask(*(m.changed({301: level}) for level in "01" for m in (good, bad)))
    assert table(answers, 117, 297) == ["q2 5"]
    assert table(await firm.ask(mass_quote("q3", [QuoteEntry(C50, 0, 0, 0, 0)])), 297) == ["0"]
    assert tops(floor)[0] == (None, None)


@pytest.mark.parametrize(
    ("cancel", "status", "left"),
    [
        (quote_cancel("z", [C50]), "1", [(None, None), (90, 110)]),
        (quote_cancel("z", ["XYZ"]), "1", [(None, None)] * 2),
        (quote_cancel("z", ["XYZ"]).changed({298: "3"}), "3", [(None, None)] * 2),
        (quote_cancel("z"), "4", [(None, None)] * 2),
        (quote_cancel("z", mpid="OTHER"), "4", [(290, 310), (90, 110)]),
        (quote_cancel("z", [C50, UNLISTED]), "5", [(290, 310), (90, 110)]),
    ],
)
async def test_quote_cancel(floor, cancel, status, left):
    maker = await floor.quote_legs()
    assert table(await maker.ask(cancel), 35, 117, 297) == [f"b z {status}"]
    assert tops(floor) == left


async def test_an_orders_session_cannot_quote():
    async with opened(sessions=[{"member": "FIRM1"}]) as floor:
        quote = mass_quote("q1", [QuoteEntry(C50, 100, 1, 110, 1)])
        assert table(await (await floor.join()).ask(quote), 35, 380, 379) == ["j 3 q1"]
