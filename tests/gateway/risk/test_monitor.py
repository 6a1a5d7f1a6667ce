"""The monitor over FIX. miaxsim/cases/risk.scn has the rules of counting."""

import pytest

from config.risk import MetricSettings
from config.sessions import SessionSettings
from engine.events import Cancelled
from engine.views import Top
from gateway.risk.group import Metric
from miaxsim.client import QuoteEntry, mass_quote, new_order, order_status
from miaxsim.exchange.exchange import STEPS_A_BATCH
from miaxwire.terms import MILLISECOND, SELL, TimeInForce
from tests.gateway.fix.orders.rig import C55, buy, table
from tests.gateway.fix.orders.test_stock import BUY_WRITE
from tests.gateway.risk.rig import bid, group, metric, monitored, offer, seen

NOTICE = (926, *range(9000, 9012))
TWO_CLASSES = [
    {"symbol": symbol, "expiries": ["2035-01-19"], "strikes": [50, 55]} for symbol in ("XYZ", "ABC")
]


async def test_a_notice_has_every_tag_and_precedes_the_reject():
    async with monitored(group(metric(3, name="ORDERS"))) as floor:
        assert table(floor.greeting, 35, *NOTICE) == ["CB 100 G ORDERS O A 1 1000 3 0 0 0 B FIRM1"]
        *_, notice, reject = answers = await floor.firm.ask(bid(), bid(), bid(), bid())
        assert seen(answers) == "000T8"
        assert table([notice], *NOTICE) == ["100 G ORDERS O T 2 1000 3 4 4 133 B FIRM1"]
        assert (notice[60], reject[103], reject[58][:4]) == (reject[60], "3", "443:")
        [finding] = floor.control.findings.latest()
        assert "by ORDERS of G" in finding.cause and "risk-reset" in finding.advice
        floor.risk.reset("G")
        assert table(await floor.firm.sync(), 9003, 9004, 9007) == ["R 3 0"]
        floor.wait(1_000)  # what was cleared must not be taken off again as it ages
        assert seen(await floor.firm.ask(bid(), bid(), bid(), bid())) == "000T8"


async def test_a_groups_mpids_count_together_over_members_and_classes():
    async with monitored(group(metric(2)), classes=TWO_CLASSES) as floor:
        other = await floor.join("FIRM2")
        elsewhere = bid(mpid="FRMB").changed({55: "ABC"})
        assert seen(await other.ask(elsewhere, bid(mpid="FREE"))) == "00"
        assert seen(await floor.firm.ask(bid())) == "0"
        assert seen(await other.ask(bid(mpid="FRMB"), bid(mpid="FREE"))) == "80"
        assert seen(await floor.firm.ask(bid())) == "T8"


async def test_quotes_the_house_and_status_requests_are_neither_counted_nor_blocked():
    async with monitored(group(metric(1), metric(1, "contracts", name="C"))) as floor:
        order, quote = (
            buy("a", mpid="FRMA"),
            mass_quote("q", [QuoteEntry(C55, 50, 9, 60, 9)], "FRMA"),
        )
        floor.control.house.order("XYZ 55C", SELL, 5, 50, mpid="FRMA")
        answers = await floor.firm.ask(new_order(order), order_status(order), quote, bid(), quote)
        assert [m[9001] for m in answers if m.type == "CB"] == ["M"]
        assert seen(answers).startswith("00") and seen(answers).endswith("T8b")
        assert [one.count for one in floor.risk.all()[0].metrics] == [2, 0]


async def test_orders_in_one_write_meet_the_cancels_that_the_first_set_off():
    async with monitored(group(metric(4, "contracts", "cancel"))) as floor:
        other = await floor.join("FIRM2")
        await floor.firm.ask(bid(20))
        assert seen(await other.ask(offer(5), offer(5))) == "020"
        answers = await floor.firm.sync()
        assert seen(answers) == "1T4"
        assert table(answers[1:2], 9002, 9007, 9009, 9010) == ["C 5 125 M"]
        assert answers[2][58].startswith("444:")


async def test_the_groups_own_order_in_the_same_write_is_cancelled_in_time_too():
    async with monitored(group(metric(4, "contracts", "cancel"))) as floor:
        assert (
            seen(await floor.firm.ask(bid(20), offer(5), offer(5))).replace("21", "12") == "0012T40"
        )


async def test_many_cancels_span_batches_unless_a_request_is_under_way():
    async with monitored(group(metric(4, "contracts", "cancel"))) as floor:
        other, batches = await floor.join("FIRM2"), []
        floor.exchange.observers.append(
            lambda events, _: batches.append(sum(type(one) is Cancelled for one in events))
        )
        for requests, spans in ([offer(5)], True), ([offer(5), offer(5, 90)], False):
            await floor.firm.ask(bid(5), *(bid(1, 90) for _ in range(STEPS_A_BATCH + 9)))
            batches.clear()
            assert seen(await other.ask(*requests)) == "020"[: len(requests) + 1]
            await floor.exchange.cancels_done()
            assert (sum(batches), max(batches) < sum(batches)) == (STEPS_A_BATCH + 9, spans)
            floor.risk.reset("G")


async def test_a_cancel_takes_only_its_own_groups_orders_and_a_block_none():
    other = group(metric(1), group="H", mpids=["OTHR"])
    async with monitored(group(metric(1, response="cancel")), other) as floor:
        assert seen(await floor.firm.ask(offer(price=200), offer(price=200))) == "0T8"
        assert seen(await floor.firm.ask(bid(), bid())) == "0T48"


async def test_a_blocked_groups_fills_can_engage_another_metric():
    async with monitored(group(metric(1), metric(1, "contracts", "cancel", "C"))) as floor:
        await floor.firm.ask(bid(999), bid())
        await (await floor.join("FIRM2")).ask(offer(3))
        answers = await floor.firm.sync()
        assert (seen(answers), answers[1][9009]) == ("1T4", "255")
        floor.risk.reset("G")
        assert table(await floor.firm.sync(), 9001, 9003) == ["M R", "C R"]


async def test_an_engaged_metric_does_not_engage_again():
    async with monitored(group(metric(1, "contracts"))) as floor:
        other = await floor.join("FIRM2")
        await floor.firm.ask(bid())
        for expected in ("1T", "1"):
            await other.ask(offer(2))
            assert seen(await floor.firm.sync()) == expected
            floor.wait(1_000)


async def test_a_routed_fill_counts():
    async with monitored(group(metric(4, "contracts")), venue="pearl") as floor:
        floor.control.house.away_quote("XYZ 50C", Top(90, 5, 100, 5), "X")
        await floor.firm.ask(bid(5, origin="customer"))
        assert floor.risk.all()[0].blocked


async def test_a_stock_legs_shares_do_not_count():
    async with monitored(group(metric(100, "contracts"))) as floor:
        floor.control.stocks.change("XYZ", bid=5_200, offer=5_202)
        floor.control.house.quote("XYZ 50C", Top(300, 5, 320, 5))
        floor.control.house.order("+100 XYZ -1 XYZ 50C", SELL, 2, 4_890)
        await floor.firm.ask(new_order(buy("b", 2, 4_890, BUY_WRITE, mpid="FRMA")))
        assert floor.risk.all()[0].metrics[0].count == 2


async def test_a_block_outlasts_a_logon_and_its_notice_waits_for_the_member():
    async with monitored(group(metric(1, "contracts"))) as floor:
        await floor.firm.ask(bid())
        await floor.firm.log_out()
        await (await floor.join("FIRM2")).ask(offer(2))
        await floor.firm.log_on()
        assert seen(await floor.firm.sync()) == "1T"
        assert seen(await floor.firm.ask(bid())) == "8"


async def test_a_days_first_notices_go_before_any_other_to_a_member_who_is_away():
    sessions = [{"member": "FIRM1"}, {"member": "RISK"}]
    async with monitored(group(metric(1), notify=["RISK"]), sessions=sessions) as floor:
        assert seen(floor.greeting + await floor.firm.ask(bid(), bid())) == "08"
        sent = await floor.control.sessions.messages("RISK")
        assert [f.meaning for m in sent for f in m.fields if f.tag == 9003] == ["ADDED", "ENGAGED"]


@pytest.mark.parametrize("start", ["roll", "reset"])
async def test_a_new_day_starts_unblocked_and_announces_each_metric(start):
    async with monitored(group(metric(1), metric(9, name="N")), classes=TWO_CLASSES) as floor:
        await floor.firm.ask(bid(time_in_force=TimeInForce.GTC), bid())
        floor.risk.pause("G", "N")
        await floor.firm.sync()
        getattr(floor.control.day, start)()
        assert table(await floor.firm.sync(), 9001, 9003) == ["M A", "N A"]
        assert seen(await floor.firm.ask(bid())) == "0"
        assert [one.count for one in floor.risk.all()[0].metrics] == [1, 1]


async def test_a_restart_keeps_the_block_within_the_day_only(tmp_path):
    def start(day, *metrics):
        market = {"date": f"2034-01-0{day}"}
        return monitored(group(*metrics), data_dir=tmp_path, market=market)

    fills = metric(1, "contracts", name="C")
    async with start(3, metric(1), fills) as floor:
        assert seen(await floor.firm.ask(bid(), bid())) == "0T8"
    async with start(3, metric(5), fills) as floor:
        assert seen(floor.greeting + await floor.firm.ask(bid())) == "8"
        await (await floor.join("FIRM2")).ask(offer(2))
        assert table((await floor.firm.sync())[1:], 9001, 9003, 9004) == ["C T 4"]
    async with start(4, metric(5), fills) as floor:
        assert seen(floor.greeting + await floor.firm.ask(bid())) == "AA0"


async def test_a_restart_keeps_a_reset_and_the_operators_changes(tmp_path):
    def start(limit=1):
        tables = group(metric(limit), metric(7, name="GONE"))
        return monitored(tables, data_dir=tmp_path, market={"date": "2034-01-03"})

    async with start() as floor:
        await floor.firm.ask(bid(), bid())
        floor.risk.reset("G")
        floor.risk.pause("G", "M")
        floor.risk.delete("G", "GONE")
        for name in "HI":
            floor.risk.add_group(name, ["OTHR"], ["FIRM1"])
        floor.risk.delete_group("I")
        floor.risk.add("H", **metric(1))
        await floor.firm.ask(offer(price=200), offer(price=200))
    for limit, states in (1, ["paused"]), (2, ["paused", "counting"]):
        async with start(limit) as floor:
            found = {one.group: [m.state for m in one.metrics] for one in floor.risk.all()}
            assert found == {"G": states, "H": ["engaged"]}
            assert seen(await floor.firm.ask(offer(price=200), bid())) == "80"
    async with start() as floor:
        floor.control.day.reset()
    async with start() as floor:
        assert [(one.group, len(one.metrics)) for one in floor.risk.all()] == [("G", 2)]


async def test_the_status_comes_on_the_exchanges_clock_with_the_peak_since_the_last():
    async with monitored(group(metric(9, period_ms=100), pulse_ms=500)) as floor:
        await floor.firm.ask(bid(), bid())
        floor.wait(499)
        assert seen(await floor.firm.ask(bid())) == "0"
        floor.wait(1_001)
        statuses = table(await floor.firm.sync(), 9003, 9004, 9007, 9008)
        assert statuses == ["S 0 1 2", "S 0 0 1", "S 0 0 0"]
        floor.exchange.clock.jump(5_200 * MILLISECOND)
        floor.wait(299)
        assert seen(await floor.firm.sync()) == "S"
        floor.wait(1)
        assert seen(await floor.firm.sync()) == "S"
        await floor.firm.log_out()
        floor.wait(1_000)
        await floor.firm.log_on()
        assert await floor.firm.sync() == []


async def test_each_of_the_operators_changes_has_its_notice_and_covers_open_orders():
    async with monitored() as floor:
        await floor.firm.ask(bid())
        floor.risk.add_group("G", ["FRMA"], ["FIRM1"])
        floor.risk.add("G", **metric(1))
        for change in floor.risk.pause, floor.risk.resume, floor.risk.delete:
            change("G", "M")
        floor.risk.add("G", **metric(1, "contracts", "cancel"))
        await (await floor.join("FIRM2")).ask(offer(2))
        floor.risk.reset("G")
        floor.risk.delete_group("G")
        assert seen(await floor.firm.sync()) == "APUDA1T4RD"


@pytest.mark.parametrize(
    ("limits", "blocked"), [({"order_rate": 2}, "443"), ({"contract_rate": 19}, "444")]
)
async def test_a_sessions_rate_is_a_block_that_waiting_does_not_lift(limits, blocked, tmp_path):
    sessions = [{"member": "FIRM1", "limits": limits | {"window_ms": 100}}, {"member": "FIRM2"}]
    tables = {"data_dir": tmp_path, "sessions": sessions, "market": {"date": "2034-01-03"}}
    async with monitored(**tables) as floor:
        await (await floor.join("FIRM2")).ask(offer(99))
        await floor.firm.ask(bid())
        floor.wait(100)
        assert seen(await floor.firm.ask(bid(mpid="ANY"), bid(), bid())) == "02028"
    async with monitored(**tables) as floor:
        floor.wait(60_000)
        assert [m[58][:3] for m in await floor.firm.ask(bid())] == [blocked]
        floor.risk.reset("FIRM1")
        assert seen(await floor.firm.ask(bid())) == "02"


async def test_a_session_that_the_operator_lists_has_its_group_until_it_is_removed():
    async with monitored() as floor:
        floor.control.sessions.add(SessionSettings(member="NEW", limits={"order_rate": 1}))
        firm = await floor.join("NEW")
        assert seen(await firm.ask(bid(), bid())) == "08"
        await firm.log_out()
        await firm.log_on()
        assert seen(await firm.ask(bid())) == "8"
        await firm.log_out()
        await floor.control.sessions.remove("NEW")
        assert floor.risk.all() == []


async def test_the_monitor_forgets_an_order_that_is_done():
    async with monitored(group(metric(9))) as floor:
        await floor.firm.ask(bid(), offer(), bid(time_in_force=TimeInForce.IOC))
        assert floor.exchange.gateway.risk._orders == {}


def test_a_history_has_at_most_an_entry_for_each_millisecond_of_its_period():
    counted = Metric(MetricSettings(**metric(1, period_ms=10)))
    for now in range(0, 50 * MILLISECOND, MILLISECOND // 4):
        counted.add(now, 1)
    assert (len(counted._history), counted.count) == (10, 40)


async def test_a_group_that_the_operator_adds_has_its_status_too():
    async with monitored() as floor:
        floor.risk.add_group("G", ["FRMA"], ["FIRM1"], pulse_ms=100)
        floor.risk.add("G", **metric(1))
        floor.wait(200)
        assert seen(await floor.firm.sync()) == "ASS"
