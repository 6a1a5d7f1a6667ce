from itertools import count

import pytest

from engine.commands import AwayQuote
from miaxsim.client import FixClient
from miaxsim.express.client import MAKERS_TERMS
from miaxsim.express.message import build
from miaxwire.express import meo
from miaxwire.terms import BUY, SELL
from tests.gateway.express.rig import TEN_O_CLOCK, fields_of, market, user
from tests.miaxsim.store.rig import as_if_killed

XYZ = {"underlying": "XYZ"}
A_CUSTOMERS = {"origin": "0", "position": "O", "cover": "U"}


async def test_a_standard_order_is_filled_replaced_and_cancelled():
    async with market("pearl") as m:
        assert await m.maker.units({"order_id": 1}) == [""]
        await m.order(SELL, 4, 200)
        assert await m.maker.heard("order_id", "size", "liquidity") == [("EN", 1, 4, "M")]
        replace = {"unit": "R", "order_id": 2, "target_id": 1, "price": 19_000, "size": 7}
        assert (await m.maker.units(replace), m.top()) == ([""], [(BUY, 190, 3)])
        cancels = [{"unit": "C", "order_id": 3 + n, "target_id": n} for n in (1, 2)]
        assert await m.maker.units(*cancels) == ["T", ""]
        assert await m.maker.heard("size", "reason") == [("XN", 3, "J")]


async def test_each_unit_has_its_own_status():
    changes = {
        "": {"order_id": 99},
        "e": {"order_id": 99},
        "N": {"order_id": 0},
        "U": {"mpid": "ZZZZ"},
        "O": {"product_id": 99},
        "2": {"time_in_force": "G"},
        "7": {"instruction": "?"},
        "1": {"origin": "3"},
        "P": {"price": 20_001},
        "Q": {"size": 0},
        "S": {"side": "A"},
        "5": {"price": 0},
        "a": {"origin": "5"},
        "K": {"unit": "A", "price": 0, "size": 0},
    }
    async with market("pearl", express=[user()]) as m:
        units = [{"order_id": n, **change} for n, change in enumerate(changes.values(), 1)]
        assert await m.maker.units(*units) == list(changes)


async def test_five_auto_replace_orders_stand_on_a_side_and_a_refused_one_goes():
    async with market("pearl") as m:
        six = [{"unit": "A", "order_id": n} for n in range(1, 7)]
        assert await m.maker.units(*six) == [""] * 5 + ["N"]
        assert await m.maker.units(six[0] | {"size": 3}, six[1] | {"price": 20_001}) == ["", "P"]
        assert await m.maker.heard("order_id", "reason") == [("XN", 2, "G")]
        assert [leaves for _, _, leaves in m.top()] == [3, 10, 10, 10]


async def test_a_hybrid_mass_cancel_lets_immediate_orders_through():
    async with market("pearl") as m:
        await m.maker.units({"order_id": 1})
        await m.maker.request("xq", underlying="XYZ", scope="D")
        assert await m.maker.heard("reason", "trigger") == [("XN", "U"), ("QP", "U")]
        immediate = {"order_id": 3, "time_in_force": "I"}
        assert await m.maker.units({"order_id": 2}, immediate) == ["R", ""]


async def test_an_order_is_copied_when_it_is_taken_and_when_it_expires():
    async with market("pearl", express=[user(order_copies=True)]) as m:
        await m.maker.units({"order_id": 1})
        await m.order(SELL, 4, 200)
        m.control.day.close()
        news = [one for one in await m.maker.heard("size") if len(one) > 1]
        assert news == [("ON", 10), ("EN", 4), ("DD", 6)]


TERMS = [
    ({"position": "?"}, "8"),
    ({"position": "C", "cover": "C"}, ""),
    ({"cover": "?"}, "9"),
    (A_CUSTOMERS, ""),
    (A_CUSTOMERS | {"position": "N"}, "8"),
    (A_CUSTOMERS | {"cover": "N"}, "9"),
    ({"origin": "5", "clearing_account": "MMAA"}, ""),
    ({"protection_ticks": 21}, "0"),
    ({"protection_ticks": -9}, ""),
    ({"instruction": "P", "time_in_force": "I"}, "6"),
    (A_CUSTOMERS | {"price": 0, "time_in_force": "I"}, "5"),
    (A_CUSTOMERS | {"price": 0, "product_id": 2}, "E"),
    (A_CUSTOMERS | {"price": 0, "product_id": 2, "side": "S"}, "B"),
    (A_CUSTOMERS | {"price": 0, "unit": "A"}, "5"),
    ({"unit": "A", "time_in_force": "I"}, "6"),
    ({"unit": "A", "instruction": "S"}, "7"),
    ({"unit": "A", "size": 0}, "Q"),
    ({"slap_codes": 1}, ""),
    ({"slap_codes": 1, "time_in_force": "I"}, "v"),
    ({"slap_codes": 1, "instruction": "S"}, "v"),
    ({"unit": "R", "target_id": 99}, "T"),
]


async def test_an_orders_terms_must_fit_each_other():
    async with market("pearl") as m:
        units = [{"order_id": n, **change} for n, (change, _) in enumerate(TERMS, 1)]
        assert await m.maker.units(*units) == [status for _, status in TERMS]


async def test_an_ordinary_member_clears_a_market_makers_order_in_its_name():
    async with market("pearl", express=[user(market_maker=False)]) as m:
        units = {"order_id": 1}, {"order_id": 2, "clearing_account": "MMBB"}
        assert await m.maker.units(*units, {"order_id": 3, **A_CUSTOMERS}) == ["a", "", ""]


async def test_a_response_has_each_units_number_and_open_size():
    async with market("pearl") as m:
        await m.maker.units({"order_id": 1})
        await m.order(SELL, 4, 200)
        response = await m.maker.bulk(
            {"unit": "R", "order_id": 2, "target_id": 1, "size": 7},
            {"order_id": 3, "size": 0},
            {"order_id": 4, "size": 5},
            {"unit": "A", "order_id": 1, "size": 6},
            {"unit": "C", "order_id": 5, "target_id": 4},
        )
        assert (response["count"], response["rejected"], response.time) == (5, 1, TEN_O_CLOCK)
        assert [one["open_size"] for one in response["entries"]] == [3, 0, 5, 6, 0]
        refused, *numbers = sorted(one["engine_number"] for one in response["entries"])
        assert (refused, len(set(numbers) - {0})) == (0, 4)
        assert "(lm) got status Q, bad size: 100: The quantity" in m.causes()
        assert m.control.express.all()[0].entries == 6


async def test_a_bulk_message_with_a_wrong_count_or_an_unknown_unit():
    async with market("pearl") as m:
        most = [{"order_id": n} for n in range(1, 26)]
        for units, stated in (([], 0), ([*most, {"order_id": 26}], 26), (most[:1], 2)):
            head = build(meo.BULK_ORDERS, {"id": 7, "count": stated, "entries": []}, {})
            m.maker.write(head + bytes(meo.UNIT_SIZE * len(units)))
            assert await m.maker.heard("status", "count") == [("LR", "R", 0)]
        assert "(lm) got status R, the whole message is invalid" in m.causes()
        head = build(meo.BULK_ORDERS, {"id": 7, "count": 1, "entries": []}, {})
        m.maker.write(head + b"?" * meo.UNIT_SIZE)
        assert (await m.maker.expect("LR")).statuses == ["g"]
        assert await m.maker.units(*most) == [""] * 25


async def test_a_fill_and_a_cancel_name_the_unit_that_set_the_terms():
    async with market("pearl") as m:
        await m.order(BUY, 4, 200)
        sell = {"order_id": 2, "side": "S", "time_in_force": "I"}
        await m.maker.bulk({"order_id": 1, "product_id": 2}, sell, id=77)
        about = {"time": TEN_O_CLOCK, "mpid": "MMAA", "product_id": 1, "interest": "O"}
        about |= {"id": 77, "order_id": 2, "index": 2, "side": "S"}
        assert [fields_of(one) for one in await m.maker.news()] == [
            (
                "EN",
                "S",
                about | {"trade_status": "E", "price": 20_000, "size": 4, "liquidity": "T"},
            ),
            ("XN", "U", about | {"size": 6, "reason": "S"}),
        ]


async def test_a_replace_may_change_only_price_size_position_cover_and_slap_codes():
    changes = [
        ({"side": "S"}, "V"),
        ({"product_id": 2}, "V"),
        ({"instruction": "P"}, "V"),
        ({"protection_ticks": 2}, "V"),
        ({"cmta": 5}, "V"),
        ({"price": 20_001}, "P"),
        ({"size": 0}, "Q"),
        ({"order_id": 1}, "e"),
        ({"unit": "C", "product_id": 2}, "W"),
        ({"price": 19_000, "size": 3, "position": "C", "cover": "C", "slap_codes": 1}, ""),
        ({}, "T"),
    ]
    async with market("pearl") as m:
        await m.maker.units({"order_id": 1, "account": "MINE", "text": "note"})
        units = [
            {"unit": "R", "order_id": n, "target_id": 1, **change}
            for n, (change, _) in enumerate(changes, 2)
        ]
        assert await m.maker.units(*units) == [status for _, status in changes]
        assert (await m.maker.news(), m.top()) == ([], [(BUY, 190, 3)])


async def test_the_id_of_a_refused_order_or_a_cancel_is_used_and_a_new_day_frees_it():
    async with market("pearl") as m:
        cancel = {"unit": "C", "order_id": 3, "target_id": 2}
        await m.maker.units({"order_id": 1, "size": 0}, {"order_id": 2}, cancel)
        again = [{"order_id": n} for n in (1, 2, 3)]
        assert await m.maker.units(*again, cancel | {"order_id": 4, "target_id": 1}) == [*"eeeT"]
        for start_again in (m.roll, m.reset):
            await start_again()
            assert await m.maker.units(*again) == ["", "", ""]


async def test_a_replace_that_the_rules_refuse_gives_its_id_back():
    async with market("pearl") as m:
        replace = {"unit": "R", "order_id": 2, "target_id": 1}
        assert await m.maker.units({"order_id": 1}, replace | {"size": 0}, replace) == ["", "Q", ""]


async def test_an_auto_replace_order_is_replaced_quietly_and_cancelled_by_size_0():
    async with market("pearl") as m:
        bid = {"unit": "A", "order_id": 1}
        nothing = bid | {"price": 0, "size": 0}
        await m.maker.units(bid, bid | {"side": "S", "price": 22_000}, {"order_id": 1, "size": 2})
        assert await m.maker.units(bid | {"size": 4}) == [""]
        assert await m.maker.units(nothing, nothing) == ["", "K"]
        assert await m.maker.units(bid | {"side": "S", "price": 22_000, "cmta": 1}) == ["V"]
        assert await m.maker.heard("side", "size", "reason") == [
            ("XN", "B", 4, "J"),
            ("XN", "S", 10, "G"),
        ]
        assert m.top() == [(BUY, 200, 2)]


@pytest.mark.parametrize("ending", ["fill", "refusal", "mass cancel", "reset"])
async def test_an_auto_replace_order_that_is_done_makes_room_for_another_id(ending):
    async with market("pearl") as m:
        five = [{"unit": "A", "order_id": n, "size": 1} for n in range(1, 6)]
        await m.maker.units(*five[:4], five[4] | {"size": 0 if ending == "refusal" else 1})
        if ending == "fill":
            await m.order(SELL, 1, 200)
        elif ending == "mass cancel":
            await m.maker.mass_cancel("XYZ")
            await m.maker.reset("XYZ")
        elif ending == "reset":
            m.control.day.reset()
        assert await m.maker.units({"unit": "A", "order_id": 6}) == [""]


async def test_what_needs_an_open_series_is_refused_before_it_and_the_opening_has_no_taker():
    async with market("pearl", market={"start": "pre-open"}) as m:
        units = {"order_id": 1, "time_in_force": "I"}, {"order_id": 2, "instruction": "S"}
        assert await m.maker.units(*units, {"order_id": 3, **A_CUSTOMERS}) == ["I", "J", ""]
        await m.order(SELL, 4, 200)
        m.control.runtime.exchange.execute("XYZ", AwayQuote("AWAY", 1, 195, 5, 205, 5))
        m.control.day.open()
        m.control.day.step(5_000)
        assert ("EN", 4, "") in await m.maker.heard("size", "liquidity")
        m.control.day.close()
        assert await m.maker.units({"order_id": 4}) == ["C"]


async def test_a_post_only_order_does_not_trade_and_protection_ticks_stop_a_sweep():
    async with market("pearl") as m:
        await m.order(SELL, 1, 200)
        await m.order(SELL, 1, 201)
        await m.maker.units({"order_id": 1, "instruction": "P"})
        assert await m.maker.heard() == []
        await m.maker.units({"order_id": 2, "price": 20_100, "protection_ticks": 0, **A_CUSTOMERS})
        assert await m.maker.heard("size", "reason") == [("EN", 1), ("XN", 9, "A")]


async def test_a_copy_has_the_orders_terms_and_goes_to_each_port_that_asks():
    ports = [
        user(),
        user("COPY", order_copies=True),
        user("P", order_copies=True, port_type="purge"),
    ]
    async with (
        market("pearl", express=ports) as m,
        m.client("COPY") as copies,
        m.client("P") as purge,
    ):
        await copies.news()
        await m.maker.bulk({"order_id": 1, "account": "MINE", "cmta": 9}, id=70)
        await m.maker.bulk(
            {"unit": "R", "order_id": 2, "target_id": 1, "size": 7, "cmta": 9}, id=71
        )
        terms = {"time": TEN_O_CLOCK, "index": 1, "mpid": "MMAA", "product_id": 1, **MAKERS_TERMS}
        terms |= {
            "price": 20_000,
            "side": "B",
            "clearing_account": "",
            "cmta": 9,
            "account": "MINE",
        }
        assert [fields_of(one) for one in await copies.news()] == [
            ("ON", "U", terms | {"id": 70, "order_id": 1, "target_id": 0, "size": 10}),
            ("ON", "U", terms | {"id": 71, "order_id": 2, "target_id": 1, "size": 7}),
        ]
        await purge.mass_cancel("NOPE")
        assert (await m.maker.news(), list(purge.inbox)) == ([], [])


async def test_a_limited_port_sends_one_immediate_order_at_a_time():
    async with market("pearl", express=[user(port_type="limited")]) as m:
        ioc, iso = {"order_id": 1, "time_in_force": "I"}, {"order_id": 2, "instruction": "S"}
        messages = [ioc, iso], [{"order_id": 3}], [ioc | {"unit": "A"}], [ioc], [iso]
        answers = [await m.maker.units(*units) for units in messages]
        assert answers == [["X", "X"], ["X"], ["X"], [""], [""]]


async def test_a_bad_request_gets_the_status_that_names_its_fault():
    arm = {"action": "S", "percentage": 105, "period_ms": 150}
    stranger = {"mpid": "ZZZZ"}
    cases = [
        ("xq", XYZ | {"scope": "?"}, "J"),
        ("xq", XYZ | {"scope": "S"}, "B"),
        ("xq", {"scope": "A"}, "U"),
        ("xq", XYZ | {"scope": "A"} | stranger, "M"),
        ("xq", XYZ | {"scope": "S", "slap_codes": 1}, "."),
        ("xq", XYZ | {"scope": "S", "slap_codes": 1}, "A"),
        ("xq", XYZ | {"scope": "A"}, "."),
        ("xq", XYZ | {"scope": "D"}, "N"),
        ("xq", XYZ | {"scope": "S", "slap_codes": 2}, "D"),
        ("P1", XYZ | {"scope": "D"}, "S"),
        ("P1", XYZ | {"scope": "S"}, "B"),
        ("P1", XYZ | {"scope": "S", "slap_codes": 1}, "D"),
        ("PX", XYZ, "."),
        ("P1", XYZ | {"scope": "S", "slap_codes": 1}, "."),
        ("SS", {"product_id": 99, "side": "B"}, "C"),
        ("SS", {"product_id": 1, "side": "A"}, "S"),
        ("SA", {"product_id": 1, "action": "A"}, "."),
        ("SA", {"product_id": 2, "action": "U"}, "P"),
        ("SA", {"product_id": 99, "action": "A"}, "I"),
        ("SA", {"product_id": 1, "action": "?"}, "A"),
        ("SA", {"product_id": 1, "action": "A", "mpid": "EEM"}, "E"),
        ("SA", stranger, "M"),
        ("SP", {"action": "D"}, "E"),
        ("SP", {"action": "?"}, "A"),
        ("SP", stranger, "M"),
        ("AS", arm, "."),
        ("2S", {}, "Z"),
    ]
    ports = [
        user(mpids=["MMAA", "EEM"], single_side_protection=True),
        user("E", mpids=["EEM"], market_maker=False),
    ]
    async with market("pearl", express=ports) as m:
        answers = await m.maker.answers(*(case[:2] for case in cases))
        assert answers == [case[2] for case in cases]


async def test_slap_cancels_its_orders_and_an_order_whose_replace_it_refuses():
    async with market("pearl") as m:
        await m.maker.units({"order_id": 1, "slap_codes": 3}, {"order_id": 2})
        await m.maker.request("xq", **XYZ, scope="S", slap_codes=1)
        replace = {"unit": "R", "order_id": 3, "target_id": 2, "slap_codes": 1}
        assert await m.maker.units(replace) == ["u"]
        assert await m.maker.heard("order_id", "reason", "blocked_codes") == [
            ("XN", 1, "H"),
            ("SL", 1),
            ("XN", 2, "I"),
        ]


async def test_single_side_protection_cancels_the_sides_other_orders_until_its_reset():
    async with market("pearl", express=[user(single_side_protection=True)]) as m:
        await m.maker.bulk({"order_id": 1, "price": 19_000}, {"order_id": 2}, id=70)
        await m.order(SELL, 10, 200)
        _, cancel, notice = await m.maker.news()
        assert (cancel["order_id"], cancel["reason"]) == (1, "Q")
        about = {"time": TEN_O_CLOCK, "mpid": "MMAA", "product_id": 1, "side": "B"}
        assert fields_of(notice) == ("QX", "S", about | {"id": 70, "index": 2})
        await m.maker.request("SS", product_id=1, side="S")
        assert await m.maker.units({"order_id": 3}) == ["s"]
        await m.maker.request("SS", product_id=1, side="B")
        assert await m.maker.units({"order_id": 4}) == [""]


@pytest.mark.parametrize(
    ("seller", "outcome"),
    [("MMAA", [("XN", "C")]), ("MMAB", [("XN", "C")]), ("MMCC", [("EN",)])],
)
async def test_self_trade_protection_covers_the_mpids_of_one_table(seller, outcome):
    ports = [user(mpids=["MMAA", "MMAB"]), user("OTHER", mpids=["MMCC"])]
    async with market("pearl", express=ports) as m, m.client("OTHER") as other:
        await m.maker.units({"order_id": 1})
        sell = {"order_id": 2, "mpid": seller, "side": "S"}
        assert await (other if seller == "MMCC" else m.maker).units(sell) == [""]
        assert await m.maker.heard("reason") == outcome


async def test_an_ordinary_member_has_no_arm_and_no_self_trade_protection_until_it_asks():
    ids = count(1)

    async def cross():
        for side in "BS":
            await m.maker.units({"order_id": next(ids), "side": side, **A_CUSTOMERS})
        heard = [one.type for one in await m.maker.news() if one.type in ("EN", "XN", "QP")]
        sold = next(ids) - 1
        await m.maker.units({"unit": "C", "order_id": sold + 1, "target_id": sold})
        await m.maker.news()
        return heard

    async with market("pearl", express=[user(market_maker=False)]) as m:
        assert await cross() == ["EN", "EN"]
        for action, heard in (("D", ["XN"]), ("U", ["EN", "EN"]), ("D", ["XN"])):
            assert await m.maker.answers(("SP", {"action": action})) == ["."]
            assert await cross() == heard
        m.control.day.reset()
        assert await cross() == ["EN", "EN"]


async def test_a_fill_reaches_the_drop_copy():
    sessions = [{"member": "FIRM1"}, {"member": "MMAA", "role": "drop-copy"}]
    async with (
        market("pearl", sessions=sessions) as m,
        FixClient(m.ports["fix"], "MMAA", "MPRL") as copies,
    ):
        await m.maker.units({"order_id": 1})
        await m.order(SELL, 6, 200)
        [fill], [report] = await m.maker.news(), await copies.sync()
        assert (report[17], report[32], report[54]) == (str(fill["execution_id"]), "6", "1")


async def test_a_kill_leaves_the_ids_of_open_orders_used(tmp_path):
    async with market("pearl", tmp_path / "live") as m:
        await m.maker.units({"order_id": 1})
        await m.order(BUY, 1, 100)
        assert [one.leaves for one in m.control.orders.open("MM001:express")] == [10]
        as_if_killed(tmp_path / "live", tmp_path / "killed")
    async with market("pearl", tmp_path / "killed") as m:
        await m.maker.reset("XYZ")
        assert await m.maker.units({"order_id": 1}, {"order_id": 2}) == ["e", ""]
