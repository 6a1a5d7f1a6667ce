import pytest

from engine.commands import AwayQuote
from miaxsim.client import FixClient, OrderLeg, QuoteEntry, mass_quote
from miaxsim.express import QuoteSide
from miaxwire.terms import BUY, SELL, Origin
from tests.gateway.express.rig import TEN_O_CLOCK, TWO_SIDES, fields_of, market, user
from tests.miaxsim.control.rig import C50, C55, VERTICAL_LEGS, told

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


async def test_a_fill_and_a_cancel_name_the_request_and_the_kind_of_interest():
    async with market() as m:
        await m.maker.request("qq", id=70, entries=[*map(m.maker.entry, TWO_SIDES)])
        await m.order(BUY, 4, 220)
        await m.order(SELL, 1, 210)
        await m.maker.request(
            "eq", **EQUOTE | {"id": 71, "price": 22_000, "size": 3, "event_id": 9}
        )
        about = {"time": TEN_O_CLOCK, "mpid": "MMAA"}
        fill = about | {"product_id": 1, "event_id": 0, "trade_status": "E"}
        cancel = about | {"instrument_id": 1}
        offer, equote = (
            {"interest": "Q", "id": 70, "index": 2},
            {"interest": "E", "id": 71, "index": 0},
        )
        assert [fields_of(one) for one in await m.maker.news()] == [
            ("EN", "S", fill | offer | {"price": 22_000, "side": "S", "size": 4}),
            ("XN", "U", cancel | offer | {"side": "A", "size": 0, "reason": "C"}),
            ("EN", "S", fill | equote | {"price": 21_000, "side": "B", "size": 1}),
            ("XN", "S", cancel | equote | {"side": "B", "size": 2, "reason": "S"}),
        ]


async def test_a_full_bulk_quote_is_taken_and_one_for_another_firms_mpid_is_not():
    async with market(express=[user()]) as m:
        entries = [m.maker.entry(TWO_SIDES[0])] * 50
        taken = await m.maker.request("qq", entries=entries)
        assert len({one["engine_number"] for one in taken["entries"] if not one["status"]}) == 50
        refused = await m.maker.request("qq", mpid="ZZZZ", entries=entries[:2])
        assert (refused.statuses, refused["rejected"]) == (["U", "U"], 2)
        assert await m.maker.quote([QuoteSide(99, BUY, 1, 1)]) == ["O"]
        port = m.control.express.all()[0]
        assert (port.entries, port.rejects) == (53, 3)  # the rig's request for news is refused too


async def test_on_emerald_a_side_may_be_post_only_and_must_stay_so():
    async with market("emerald") as m:
        await m.order(SELL, 1, 200)
        bid = m.maker.entry(TWO_SIDES[0])
        entries = [bid | {"handling": handling} for handling in (1, 0b101, 0, 2)]
        assert (await m.maker.request("qq", entries=entries)).statuses == ["", "", "A", "B"]
        assert await m.maker.heard("reason") == [("XN", "A")]


async def test_an_iso_equote_trades_through_the_away_market():
    async with market() as m:
        await m.order(SELL, 2, 200)
        m.control.runtime.exchange.execute("XYZ", AwayQuote("AWAY", 1, 180, 5, 190, 5))
        for kind, heard in (("I", "XN"), ("S", "EN")):
            await m.maker.equote(kind, BUY, 1, 200, product_id=1)
            assert await m.maker.heard() == [(heard,)]


async def test_an_equote_is_replaced_or_cancelled_by_its_latest_id():
    opg = EQUOTE | {"kind": "O", "size": 5}
    replace = opg | {"action": "R", "target_id": 1}
    cases = [
        (opg | {"id": 1}, "."),
        (opg | {"id": 2, "target_id": 1}, "3"),
        (opg | {"id": 3, "event_id": 4}, "A"),
        (opg | {"id": 4, "price": 20_001}, "P"),
        (replace | {"id": 5, "product_id": 2}, "X"),
        (replace | {"id": 6, "side": "A"}, "X"),
        (replace | {"id": 7, "kind": "A"}, "X"),
        (replace | {"id": 8, "size": 0}, "V"),
        (replace | {"id": 9, "size": 7}, "."),
        (replace | {"id": 10}, "3"),
        (opg | {"id": 9}, "4"),
        (opg | {"id": 11}, "."),
        ({"id": 12, "action": "C", "product_id": 1, "target_id": 11}, "."),
        (opg | {"id": 12}, "4"),
    ]
    async with market(market={"start": "pre-open"}) as m:
        responses = [await m.maker.request("eq", **fields) for fields, _ in cases]
        assert [one["status"] or "." for one in responses] == [status for _, status in cases]
        assert all(
            one.sequence and bool(one["equote_id"]) != bool(one["status"]) for one in responses
        )
        assert (await m.maker.news(), [leaves for *_, leaves in m.top()]) == ([], [7])
        assert "(eq) got status 4, id already used" in m.causes()


async def with_an_auction(m):
    """Return the terms of an answer to it."""
    await m.maker.quote([*TWO_SIDES, QuoteSide(3, BUY, 100, 10), QuoteSide(3, SELL, 120, 10)])
    await m.order(BUY, 5, 110, VERTICAL_LEGS, auction_on_arrival=True)
    [auction] = m.control.auctions.latest()
    terms = {"action": "N", "kind": "A", "price": 11_500, "size": 1, "side": "A"}
    return terms | {"strategy_id": auction.strategy_id, "event_id": auction.event_id}


async def test_a_complex_equote_has_faults_and_cancel_reasons_of_its_own():
    async with market() as m:
        answer = await with_an_auction(m)
        await m.order(BUY, 1, -165, (OrderLeg(C50, BUY), OrderLeg(C55, SELL, 3)))
        thrice = answer | {"strategy_id": 2, "kind": "I", "price": 0}
        assert await m.maker.answers(
            ("ce", answer | {"strategy_id": 9}),
            ("ce", answer | {"kind": "O"}),
            ("ce", thrice | {"size": 333_334}),
            ("ce", answer | {"id": 1}),
            ("eq", EQUOTE | {"action": "C", "target_id": 1}),
            ("ce", answer | {"action": "C", "target_id": 1}),
            ("ce", answer | {"kind": "I"}),
            ("ce", thrice | {"size": 333_333}),
        ) == [*"ITV.X..."]
        heard = await m.maker.heard("instrument_id", "interest", "reason")
        assert heard == [("XN", 1, "C", "J"), ("XN", 2, "C", "S")]


@pytest.mark.parametrize(
    ("stop", "heard"),
    [
        ("halt", [("UN",), ("QP", "T"), ("QC", "T")]),
        ("close", [("UN",), ("SN",)]),
        ("mass cancel", [("QP", "U"), ("QC", "U")]),
    ],
)
async def test_what_goes_with_its_whole_class_gets_no_cancel_of_its_own(stop, heard):
    async with market() as m:
        assert await m.maker.answers(("ce", await with_an_auction(m))) == ["."]
        await m.maker.mass_cancel("XYZ") if stop == "mass cancel" else getattr(
            m.control.day, stop
        )()
        assert await m.maker.heard("trigger") == heard


async def test_each_half_of_a_mass_cancel_or_a_reset_has_its_own_status():
    def halves(simple, complex, underlying="XYZ", **more):
        return {"underlying": underlying, "simple": simple, "complex": complex, **more}

    cases = [
        ("xk", halves("Y", "Y", mpid="ZZZZ"), "MM"),
        ("xk", halves("?", "Y"), "JJ"),
        ("xk", halves("Y", "?"), "JJ"),
        ("PC", halves("Q", "N"), "JJ"),
        ("xk", halves("S", "Y", slap_codes=1), "SS"),
        ("PC", halves("S", "Y", slap_codes=1), "SJ"),
        ("xk", halves("S", "N"), "BQ"),
        ("xk", halves("S", "N", "", slap_codes=1), "UQ"),
        ("xk", halves("Q", "N", ""), "UQ"),
        ("xk", halves("Q", "Y", ""), "UU"),
        ("xk", halves("Y", "Y", "NOPE"), "UU"),
        ("xk", halves("Q", "N"), ".Q"),
        ("eq", EQUOTE, "."),
        ("xk", halves("N", "Y"), "Q."),
        ("xk", halves("Y", "Y"), ".N"),
        ("PC", halves("N", "Y"), "Q."),
        ("xq", {"underlying": "XYZ"}, "N"),
        ("xk", halves("Y", "Y"), "N."),
        ("PX", {"underlying": "XYZ", "mpid": "ZZZZ"}, "M"),
    ]
    async with market(express=[user()]) as m:
        assert await m.maker.answers(*(case[:2] for case in cases)) == [case[2] for case in cases]
        m.control.day.close()
        assert await m.maker.answers(("PC", halves("Y", "Y")), ("eq", EQUOTE)) == ["CC", "C"]
    async with market("emerald") as m:
        assert await m.maker.answers(("xk", halves("S", "N", slap_codes=1))) == ["JJ"]


async def test_a_blank_underlying_cancels_every_class_that_is_not_yet_blocked():
    async with market() as m:
        await m.control.listing.add(["ABC 2035-01-19 10C", "DEF 2035-01-19 10C"])
        await m.maker.news()
        everything = "xq", {"underlying": ""}
        answers = await m.maker.answers(("xq", {"underlying": "XYZ"}), everything, everything)
        about = {"time": TEN_O_CLOCK, "mpid": "MMAA", "trigger": "U"}
        assert answers == [".", ".", "N"]
        assert [fields_of(one) for one in await m.maker.news()] == [
            ("QP", "U", about | {"underlying": symbol}) for symbol in ("XYZ", "ABC", "DEF")
        ]


@pytest.mark.parametrize("strategies", [(1, "A"), (0, "N")])
async def test_a_single_side_reset_names_a_series_a_strategy_or_all_of_either(strategies):
    def reset(scope, instrument_id, side, **more):
        return "SS", {"scope": scope, "instrument_id": instrument_id, "side": side, **more}

    ioc = {"strategy_id": 1, "action": "N", "kind": "I", "price": 8_500, "size": 1, "side": "A"}
    async with market(express=[user(single_side_protection=True)]) as m:
        await m.maker.quote([*TWO_SIDES, QuoteSide(3, BUY, 100, 10), QuoteSide(3, SELL, 120, 10)])
        await m.order(BUY, 9, 85, VERTICAL_LEGS)
        await m.order(SELL, 9, 210)
        simple, complex = ("eq", EQUOTE | {"price": 21_000}), ("ce", ioc)
        await m.maker.answers(complex, simple)
        heard = await m.maker.heard("interest", "scope", "instrument_id", "side", "reason")
        assert heard == [
            ("EN", "C", "S"),
            ("EN", "C", "B"),
            ("QX", "S", 1, "A"),
            ("EN", "E", "B"),
            ("XN", "Q", 1, "B", "B"),
            ("QX", "P", 1, "B"),
        ]
        assert await m.maker.answers(
            reset("P", 1, "B", mpid="ZZZZ"),
            reset("?", 1, "B"),
            reset("P", 99, "B"),
            reset("S", 2, "B"),
            reset("P", 0, "B"),
            reset("P", 1, "N"),
        ) == [*"MCIIIS"]
        for request, answers in (
            (reset("S", 1, "B"), ".YY"),
            (reset("P", 0, "N"), "..Y"),
            (reset("S", *strategies), ".Y."),
        ):
            assert await m.maker.answers(request, simple, complex) == [*answers]


async def test_arms_settings_have_limits():
    cases = [
        ({"percentage": 1, "period_ms": 100, "mm_multiplier": 5_000}, "."),
        ({"percentage": 65_535, "period_ms": 15_000}, "."),
        ({"percentage": 65_536}, "P"),
        ({"period_ms": 0}, "D"),
        ({"period_ms": 15_100}, "D"),
        ({"action": "?"}, "A"),
        ({"mpid": "ZZZZ"}, "M"),
    ]
    arm = {"action": "S", "percentage": 105, "period_ms": 1_000}
    async with market(express=[user()]) as m:
        answers = await m.maker.answers(*(("RS", arm | change) for change, _ in cases))
        assert answers == [status for _, status in cases]
        assert await m.maker.heard("percentage") == [("RN", 1), ("RN", 65_535)]


async def test_a_classs_arm_overrides_the_mpids_default_until_it_is_deleted():
    def percentage():
        return m.control.express.protections()[0].arm_percentage

    async with market() as m:
        await m.maker.quote(TWO_SIDES)
        await m.maker.set_arm(200, 1_000)
        await m.maker.set_arm(300, 2_000, "XYZ", {Origin.CUSTOMER: 25})
        assert percentage() == 300
        await m.maker.request("RS", action="D", underlying="XYZ")
        assert percentage() == 200
        names = "underlying", "action", "source", "percentage", "period_ms", "customer_multiplier"
        assert await m.maker.heard(*names) == [
            ("RN", "", "S", "T", 200, 1_000, 10),
            ("RN", "XYZ", "S", "T", 300, 2_000, 25),
            ("RN", "XYZ", "D", "T", 300, 2_000, 25),
        ]
        for start_again, kept in ((m.roll, 200), (m.reset, 105)):
            await start_again()
            await m.maker.quote(TWO_SIDES)
            assert percentage() == kept


@pytest.mark.parametrize(
    ("venue", "sender", "other"), [("miax", [], "RN"), ("emerald", [("AN",)], "AN")]
)
async def test_the_sender_of_the_older_arm_request_gets_no_newer_notice(venue, sender, other):
    async with market(venue, express=[user(), user("TWO")]) as m, m.client("TWO") as second:
        await second.news()
        await m.maker.request("AS", action="S", percentage=200, period_ms=100)
        assert (await m.maker.heard(), await second.heard()) == (sender, [(other,)])


async def test_what_the_same_mpid_does_over_fix_is_not_told_here():
    async with market() as m, FixClient(m.ports["fix"], "MMAA") as over_fix:
        over_fix.send(mass_quote("q", [QuoteEntry(C50, 200, 5, 220, 5)]))
        await over_fix.sync()
        await m.order(BUY, 1, 220)
        await m.maker.quote([QuoteSide(1, BUY, 220, 1)])
        assert (await m.maker.news(), m.top()) == ([], [(BUY, 220, 1)])
