"""Lists and the search read the store, so they agree with the stories and outlast a restart."""

from collections import deque
from dataclasses import replace

import pytest

from engine.views import Top
from miaxsim.client import Order, cancel_order, new_order, replace_order
from miaxsim.control import Control, NotFoundError, latest
from miaxsim.control.members import spelt
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.server import running
from miaxsim.subscriber import Subscriber
from miaxwire.serving.findings import FindingKind, Topic
from miaxwire.terms import BUY, SELL, Origin
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, VERTICAL, controlled, member


async def send(firm, *client_ids, price=100, **terms):
    firm.send(*(new_order(Order(name, C50, BUY, 5, price, **terms)) for name in client_ids))
    return await firm.sync()


def names(orders):
    return [one.order.client_id for one in orders]


async def found(control, text):
    return [(match.kind, match.name) for match in await control.search.find(text)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("ab", ["ab", "AB:express"]),
        ("Ab", ["ab", "AB", "AB:express"]),
        (" mm1 ", ["MM1:express"]),
        ("mm1:EXPRESS", ["MM1:express"]),
        ("a", []),
    ],
)
def test_a_name_as_it_is_typed_wins(typed, meant):
    assert spelt(typed, ["ab", "AB", "AB:express", "MM1:express"]) == meant


async def test_orders_by_member_mpid_and_page(control, firm):
    assert await control.orders.latest() == []
    async with member(control, "FIRM2") as other:
        await send(firm, "a", "b", mpid="Frma")
        await send(other, "c", "a")
        await send(firm, "d")
    control.house.order("XYZ 55C", BUY, 1, 100)
    orders = control.orders
    everything = await orders.latest()
    assert names(everything) == ["d", "a", "c", "b", "a"]
    assert names(await orders.latest("firm1")) == ["d", "b", "a"]
    assert names(await orders.latest("FRMA")) == ["b", "a"]
    assert [one.order.mpid for one in await orders.latest("house")] == ["HOUSE"]
    second = everything[1].order.order_id
    assert names(await orders.latest(before=second, limit=2)) == ["c", "b"]
    assert await orders.latest(client_id="a") == [everything[1], everything[4]]
    assert await orders.latest(client_id="a", limit=1) == [everything[1]]
    assert await orders.latest(client_id="a", before=second) == [everything[4]]
    assert await orders.latest("frma", "a") == [everything[4]]
    assert (await orders.story_of("a", "firm2")).order_id == second
    assert names(await orders.latest(open=True, offset=1, limit=3)) == ["b", "c", "a"]
    assert names(orders.open("frma")) == ["a", "b"] and names(orders.open("firm2")) == ["c", "a"]


async def test_what_a_list_says_of_each_end(control, firm):
    order = Order("shrunk", C50, BUY, 5, 110)
    firm.send(new_order(order))
    await send(firm, "cancelled", "expired")
    firm.send(replace_order(replace(order, client_id="less", quantity=2), "shrunk"))
    firm.send(cancel_order(replace(order, client_id="cancelled", price=100), "x"))
    await firm.sync()
    control.house.order("XYZ 50C", SELL, 2, 110)
    control.day.close()
    listed = {one.order.client_id: one.outcome for one in await control.orders.latest()}
    assert listed == {"less": "filled", "cancelled": "cancelled", "expired": "expired"}
    story = await control.orders.story_of("expired")
    assert (story.status, story.steps[-1].what) == ("expired", "Expired")


async def test_lists_go_back_to_the_day_before_and_no_further(tmp_path):
    settings = quiet_settings(market={"date": "2035-01-02"})
    async with running(settings, tmp_path, http=False) as runtime:
        for name in ("first", "second", "third"):
            if name != "first":
                runtime.day.roll()
                runtime.day.open()
            async with member(Control(runtime)) as firm:
                await send(firm, name, mpid="FRMA")
        order_id = Control(runtime).house.order("XYZ 50C", SELL, 1, 100).order_id
    async with running(settings, tmp_path, http=False) as runtime:
        control = Control(runtime)
        listed = await control.orders.latest()
        assert [(o.order.client_id, o.trade_date.day) for o in listed] == [
            ("third", 4),
            ("second", 3),
        ]
        assert (await control.orders.latest(client_id="third"))[0].leaves == listed[0].leaves == 4
        assert await found(control, "second") == [("order", str(listed[1].order.order_id))]
        assert await found(control, f"house-{order_id}") == [("order", str(order_id))]
        assert await found(control, "frma") == [("mpid", "FRMA")]
        assert [t.trade_date.day for t in await control.trades.listed()] == [4]
        assert await control.trades.listed(quick=True) == []
        with pytest.raises(NotFoundError, match="is called 'first'"):
            await control.search.find("first")


async def test_trades_beyond_those_in_memory_and_by_member(monkeypatch):
    monkeypatch.setattr(latest, "TRADES_KEPT", 2)
    async with (
        controlled(venue="emerald") as control,
        member(control) as firm,
        ExpressClient(control.runtime.ports["express"], "MM001", "MMAA", "emerald") as maker,
    ):

        async def ids(*symbol, **query):
            return [trade.trade_id for trade in await control.trades.listed(*symbol, **query)]

        await maker.quote([QuoteSide(1, SELL, 100, 5)])
        await send(firm, "a", mpid="FRMA")
        for side in (BUY, SELL) * 3:
            control.house.order("XYZ 55C", side, 1, 100)
        control.house.away_quote("XYZ 50C", Top(90, 5, 100, 5))
        assert (await send(firm, "routed", origin=Origin.CUSTOMER))[-1][39] == "2"
        control.trades.correct(1, quantity=4)
        assert await ids() == [4, 3, 2, 1] and await ids("XYZ", before=4, limit=2) == [3, 2]
        for name in ("firm1", "frma", "MM001", "mm001:express", "mmaa"):
            assert await ids(member=name) == [1]
            assert [one.net for one in await control.clearing.positions(name)][-1] in (9, -4)
        assert await ids(member="nobody") == []


async def test_a_strategy_stands_as_far_as_all_its_legs_do(control):
    control.house.quote("XYZ 50C", Top(400, 20, 410, 20))
    control.house.quote("XYZ 55C", Top(200, 20, 210, 20))
    order_id = control.house.order("+1 XYZ 50C -2 XYZ 55C", BUY, 5, 10).order_id
    doubled = next(trade for trade in control.trades.latest() if trade.quantity == 10)
    control.trades.correct(doubled.trade_id, quantity=7)
    story = await control.orders.story(order_id)
    assert (story.status, story.filled, story.first_filled) == ("filled", 3, 5)


async def test_a_reused_client_id_is_not_in_the_first_orders_messages(control, firm):
    await send(firm, "a", price=10**9)  # refused, so the ClOrdID stays free
    order_id = int((await send(firm, "a", "a"))[0][37])
    await send(firm, "a", mpid="FRMB")
    control.house.cancel(order_id)
    await send(firm, "a")
    messages = await control.sessions.messages("FIRM1", order_id)
    assert [(one.kind, one.number) for one in messages] == [
        *(("received", "4"), ("sent", "4"), ("sent", "9"))
    ]
    assert control.sessions.all()[0].order_rejects == 3


async def test_search_by_each_name(control, firm):
    order_id = (await send(firm, "a"))[0][37]
    auction = await control.stage.auction("XYZ")
    control.risk.add_group("Desk", ["FRMA"], [])
    control.house.order("XYZ 50C", SELL, 1, None)
    [side, _] = (await control.clearing.executions()).executions
    for text, match in {
        "xyz": ("class", "XYZ"),
        "x": ("class", "XYZ"),
        "fi": ("session", "FIRM1"),
        "desk": ("risk", "Desk"),
        "XYZ350119P00055000": ("series", "XYZ 2035-01-19 55P"),
        "s1": ("strategy", auction.instrument),
        "-1 XYZ 50C +1 XYZ 55C": ("strategy", auction.instrument),
        "event 1": ("auction", "1"),
        order_id: ("order", order_id),
        f"Order #{order_id}": ("order", order_id),
        "a": ("order", order_id),
        f"execution {side.execution_id}": ("trade", "1"),
    }.items():
        assert await found(control, text) == [match], text
    with pytest.raises(NotFoundError, match="the first order in a strategy lists it"):
        await control.search.find("+1 XYZ 50P -1 XYZ 55P")


async def test_strategies_with_orders_can_lead_and_depth_has_pages(control):
    for price in (100, 99, 98):
        control.house.order(VERTICAL, BUY, 1, price)
    control.house.cancel(control.house.order("+1 XYZ 50P -1 XYZ 55P", BUY, 1, -100).order_id)
    assert [one.strategy_id for one in control.books.strategies("XYZ")] == [2, 1]
    assert [one.strategy_id for one in control.books.strategies("XYZ", resting_first=True)] == [
        1,
        2,
    ]
    assert [one.limit for one in control.books.strategy_book("S1", 1, 1).bids] == [99]


async def test_a_subscriber_is_listed_however_many_came_after_it(control):
    feeds, port = control.runtime.exchange.feeds, control.runtime.ports["feed"]
    async with Subscriber("127.0.0.1", port, username="LIVE"):
        [live] = feeds.visits
        feeds.visits = deque(replace(live, id=n, username=str(n), ended="done") for n in (2, 3, 4))
        assert [one.username for one in control.feeds.connections(3)] == ["LIVE", "4", "3"]
        assert [one.username for one in control.feeds.connections(1, 3)] == ["2"]


async def test_findings_are_cleared_by_member_and_kind(control, firm):
    await send(firm, "a", "a", mpid="FRMA")
    findings = control.runtime.exchange.findings
    for name in ("FIRM1", "OTHER"):
        findings.warn(Topic.ORDER, name, "careful", "")
    assert len(control.findings.latest("frma")) == 2
    control.findings.clear("firm1", FindingKind.WARNING)
    tallies = [(one.member, one.refused, one.warnings) for one in control.findings.tallies()]
    assert tallies == [("FIRM1", 1, 0), ("OTHER", 0, 1)]
    assert sum(findings.totals.values()) == 3
