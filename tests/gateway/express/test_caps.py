"""What the exchange keeps for one username is capped, whatever MPIDs it uses."""

import shutil

from miaxwire.terms import BUY
from tests.gateway.express.rig import TWO_SIDES, market


async def test_open_meo_orders_of_either_kind():
    async with market("pearl", express_server={"max_open_orders": 2}) as m:
        standard, automatic = {"order_id": 1}, {"order_id": 2, "unit": "A", "mpid": "B"}
        more = [{"order_id": 3, "mpid": "C"}, automatic | {"order_id": 4}]
        assert await m.maker.units(standard, automatic, *more, automatic) == ["", "", "G", "G", ""]
        assert "2 open orders (express_server.max_open_orders)" in m.causes()
        async with m.client("TWO", "MMBB") as other:
            assert await other.units(standard) == [""]
        cancel = {"unit": "C", "order_id": 5, "target_id": 1}
        assert await m.maker.units(cancel, *more) == ["", "", "G"]
        await m.reset()
        assert await m.maker.units(standard, *more) == ["", "", "G"]


async def test_meo_ids_with_room_left_to_cancel_and_to_quote_again():
    async with market("pearl", express_server={"max_client_ids": 3}) as m:
        automatic, replace = {"order_id": 9, "unit": "A"}, {"unit": "R", "target_id": 1}
        units = [
            *({"order_id": 1}, automatic, replace | {"order_id": 2}),
            *({"order_id": 3, "mpid": "B"}, automatic | {"order_id": 8}),
            replace | {"order_id": 4, "target_id": 2},
            {"unit": "C", "order_id": 5, "target_id": 2},
            *(automatic, automatic | {"price": 0, "size": 0}, automatic),
        ]
        assert await m.maker.units(*units) == ["", "", "", *"ZZZ", "", "", "", ""]
        await m.roll()
        assert await m.maker.units(*units[:4]) == ["", "", "", "Z"]


async def test_equotes():
    caps = {"max_open_orders": 1, "max_client_ids": 2}
    async with market(express_server=caps, market={"start": "pre-open"}) as m:

        async def two(kind):
            return [(await m.maker.equote(kind, BUY, 1, 200, product_id=1))["status"] for _ in "ab"]

        assert await two("O") == ["", "Z"]
        m.control.day.open(force=True)
        assert await two("I") == ["", "Z"]


async def test_quotes_count_once_for_each_mpid_and_series_and_can_be_withdrawn():
    async with market(express_server={"max_quotes": 2}) as m:
        sides = [TWO_SIDES[0]._replace(product_id=n) for n in (2, 3)]
        withdrawal = sides[1]._replace(price=0, size=0)
        assert await m.maker.quote([withdrawal, *TWO_SIDES, *sides]) == ["", "", "", "", "X"]
        assert "2 quotes (express_server.max_quotes)" in m.causes()
        await m.roll()
        assert await m.maker.quote(sides) == ["", ""]


async def test_a_refused_request_leaves_no_table_of_ids_behind():
    async with market("pearl") as m:
        assert await m.maker.units({"unit": "C", "order_id": 1, "target_id": 9}) == ["T"]
        assert not m.control.runtime.exchange.gateway.express.context.open_orders._taken


async def test_a_restart_gives_no_ids_back(tmp_path):
    caps = {"max_client_ids": 3}
    async with market("pearl", tmp_path / "live", express_server=caps) as m:
        await m.maker.units({"order_id": 1}, {"order_id": 2, "time_in_force": "I"})
        shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    async with market("pearl", tmp_path / "crashed", express_server=caps) as m:
        assert await m.maker.units(*({"order_id": 1, "mpid": mpid} for mpid in "BC")) == ["", "Z"]
