import pytest

from miaxsim.client import FixClient
from miaxsim.express import QuoteSide
from miaxwire.terms import BUY, SELL
from tests.gateway.express.rig import TWO_SIDES, market, user
from tests.miaxsim.control.rig import VERTICAL_LEGS, told

EQUOTE = {"product_id": 1, "action": "N", "kind": "I", "price": 20_000, "size": 1, "side": "B"}


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
async def test_quotes_trade_with_fix_engage_arm_and_return_after_a_reset(venue):
    async with market(venue) as m:
        assert (await m.maker.set_arm(105, 1_000, "XYZ"))["status"] == ""
        assert await m.maker.quote(TWO_SIDES) == ["", ""]
        await m.maker.news()
        assert (await m.order(BUY, 6, 220))[-1][14] == "6"
        assert await m.maker.heard("index", "side", "size", "price") == [("EN", 2, "S", 6, 22_000)]
        await m.order(SELL, 5, 200)
        cancels = [("XN",)] * 2 if venue == "pearl" else []
        assert await m.maker.heard("trigger") == [("EN",), *cancels, ("QP", "R")]
        assert (m.top(), await m.maker.quote(TWO_SIDES)) == ([], ["R", "R"])
        assert m.control.express.protections()[0].blocked
        assert not any((await m.maker.reset("XYZ")).statuses)
        assert await m.maker.quote(TWO_SIDES) == ["", ""]


async def test_each_entry_of_a_bulk_quote_has_its_own_status():
    changes = {
        "": {},
        "O": {"product_id": 99},
        "S": {"side": "S"},
        "P": {"price": 20_001},
        "Q": {"size": 1_000_000},
    }
    async with market() as m:
        bid = m.maker.entry(QuoteSide(3, BUY, 100, 5))
        entries = [bid | change for change in reversed(changes.values())]
        response = await m.maker.request("qq", entries=entries)
        assert (response.statuses, response["rejected"]) == (list(reversed(changes)), 4)
        assert [bool(one["engine_number"]) for one in response["entries"]] == [False] * 4 + [True]
        for bad in ({"entries": []}, {"entries": [bid] * 51}, {"entries": [bid], "count": 2}):
            response = await m.maker.request("qq", **bad)
            assert (response["status"], response["count"]) == ("R", 0)
        assert m.top(3) == [(BUY, 100, 5)]
        assert "qq" in m.causes()


async def test_a_rejected_or_crossed_side_is_cancelled_and_a_withdrawn_one_goes_quietly():
    async with market() as m:
        await m.maker.quote(TWO_SIDES)
        assert await m.maker.quote([QuoteSide(1, BUY, 200, 0)]) == ["Q"]
        assert await m.maker.heard("side", "size", "reason") == [("XN", "B", 0, "A")]
        assert await m.maker.quote([QuoteSide(1, BUY, 220, 4)]) == [""]
        assert await m.maker.heard("side", "reason") == [("XN", "A", "C")]
        assert await m.maker.quote([QuoteSide(1, BUY, 0, 0), QuoteSide(2, BUY, 0, 0)]) == ["", ""]
        assert (await m.maker.news(), m.top()) == ([], [])


async def test_a_bad_request_gets_the_status_that_names_its_fault():
    arm = {"action": "S", "underlying": "XYZ", "percentage": 105, "period_ms": 1_000}
    scope = {"underlying": "XYZ", "simple": "Y", "complex": "N"}
    cases = [
        ("eq", EQUOTE | {"product_id": 99}, ["I"]),
        ("eq", EQUOTE | {"action": "?"}, ["B"]),
        ("eq", EQUOTE | {"kind": "D"}, ["T"]),
        ("eq", EQUOTE | {"size": 0}, ["V"]),
        ("eq", EQUOTE | {"side": "S"}, ["S"]),
        ("eq", EQUOTE | {"mpid": "ZZZZ"}, ["U"]),
        ("eq", EQUOTE | {"kind": "A", "event_id": 7}, ["A"]),
        ("eq", EQUOTE | {"action": "C", "target_id": 7}, ["3"]),
        ("eq", EQUOTE | {"id": 8}, [""]),
        ("eq", EQUOTE | {"id": 8}, ["4"]),
        ("AS", arm | {"percentage": 0}, ["P"]),
        ("AS", arm | {"period_ms": 150}, ["D"]),
        ("AS", arm | {"underlying": "NOPE"}, ["U"]),
        ("AS", arm | {"action": "D"}, ["N"]),
        ("RS", arm | {"mm_multiplier": 5_001}, ["B"]),
        ("xk", scope | {"simple": "N"}, ["J", "J"]),
        ("xk", scope, ["", "Q"]),
        ("xk", scope, ["N", "Q"]),
        ("eq", EQUOTE, ["5"]),
        ("PX", {"underlying": ""}, ["U"]),
        ("PX", {"underlying": "XYZ"}, [""]),
        ("SS", {"scope": "P", "instrument_id": 1, "side": "B"}, ["E"]),
        ("2S", {}, ["E"]),
    ]
    async with market(express=[user()]) as m:
        for type, fields, statuses in cases:
            assert (await m.maker.request(type, **fields)).statuses == statuses, fields


async def test_a_caoc_equote_answers_an_auction_and_is_told_of_each_leg():
    async with market() as m, m.client("MM002", "MMBB") as other:
        await other.quote([*TWO_SIDES, QuoteSide(3, BUY, 100, 10), QuoteSide(3, SELL, 120, 10)])
        await m.order(BUY, 5, 110, VERTICAL_LEGS, auction_on_arrival=True)
        [auction] = m.control.auctions.latest()
        answer = {"strategy_id": auction.strategy_id, "event_id": auction.event_id}
        first = await m.maker.equote("A", SELL, 9, 110, **answer)
        second = await m.maker.equote("A", SELL, 8, 105, **answer, target_id=first["id"])
        assert (second["status"], second["equote_id"]) == ("", first["equote_id"])
        m.control.day.step(1_000)
        call, high_call, rest = await m.maker.news()
        assert [(one["product_id"], one["side"]) for one in (call, high_call)] == [
            (1, "S"),
            (3, "B"),
        ]
        assert call["price"] - high_call["price"] == 10_500
        assert (call["id"], call["event_id"]) == (second["id"], auction.event_id)
        assert (rest.type, rest["size"], rest["reason"]) == ("XN", 3, "S")


async def test_single_side_protection_and_slap_block_only_what_they_name():
    async with market(express=[user(single_side_protection=True)]) as m:
        coded = QuoteSide(3, BUY, 100, 5, slap_codes=2)
        await m.maker.quote([*TWO_SIDES, coded])
        await m.order(BUY, 10, 220)
        slap = {"underlying": "XYZ", "simple": "S", "complex": "N", "slap_codes": 6}
        await m.maker.request("xk", **slap)
        assert [one.type for one in await m.maker.news()] == ["EN", "QX", "SL"]
        assert await m.maker.quote([*TWO_SIDES, coded]) == ["", "Y", "u"]
        await m.maker.request("SS", scope="P", instrument_id=1, side="A")
        await m.maker.request("PC", **slap)
        assert await m.maker.quote([*TWO_SIDES, coded]) == ["", "", ""]


async def test_a_quotes_story_tells_of_the_protection_that_ended_it():
    async with market() as m:
        response = await m.maker.request("qq", entries=[*map(m.maker.entry, TWO_SIDES)])
        await m.order(SELL, 6, 200)
        await m.order(BUY, 6, 220)
        story = await m.control.orders.story(response["entries"][0]["engine_number"])
        assert (story.status, story.filled) == ("cancelled", 6)
        assert "Aggregate Risk Manager" in str(told(story))


@pytest.mark.parametrize("dialect", ["lenient", "foi"])
async def test_a_fill_reaches_the_drop_copy_of_its_mpid(dialect):
    copy = {"member": "MMAA", "role": "drop-copy", "dialect": dialect}
    async with (
        market(sessions=[{"member": "FIRM1"}, copy]) as m,
        FixClient(m.ports["fix"], "MMAA") as copies,
    ):
        await m.maker.quote(TWO_SIDES)
        await m.order(BUY, 6, 220)
        [fill], [report] = await m.maker.news(), await copies.sync()
        assert (report[17], report[32], report[54]) == (str(fill["execution_id"]), "6", "2")
