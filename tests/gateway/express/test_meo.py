from miaxwire.terms import BUY, SELL
from tests.gateway.express.rig import market, user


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
