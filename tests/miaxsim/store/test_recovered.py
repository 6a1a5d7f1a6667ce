"""What a few events add up to."""

from datetime import timedelta

import pytest
from msgspec.structs import asdict, replace

from engine import events as e
from engine import finished
from engine.commands import OpenOrder, Trading
from engine.reasons import BY_OPERATOR, REQUESTED
from gateway.traffic import SessionNumbers
from miaxsim.store.records import SessionListed, SessionRemoved
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import Contract, MarketState, Phase
from tests.miaxsim.store.rig import MONDAY, order, reports

TUESDAY = MONDAY + timedelta(1)
XYZ, ABC = Contract("XYZ", False, TUESDAY, 500_000), Contract("ABC", False, MONDAY, 500_000)
FIRST, SECOND, PAIRED = order(1), order(2), replace(order(3), cross_id="X")
MORNING = [e.DayStarted(1, "XYZ", MONDAY, {1: XYZ}), e.Accepted(1, FIRST, 1)]
CROSSES = finished.crosses_of("FIRM1")


def added_up(events):
    past = Recovered()
    past.add_events(events)
    return past


def spent(order_id, outcome, filled=0, notional=0):
    return finished.pack_finished(order(order_id), outcome, filled, notional)


CASES = {
    "a restored order has its facts": (
        [e.Restored(1, OpenOrder(FIRST, 5, 2, 200))],
        {"orders": {1: OpenOrder(FIRST, 5, 2, 200)}},
    ),
    "a rejected cross spends both ids": (
        [e.Rejected(1, PAIRED, REQUESTED)],
        {"finished": {"MPID": {"c3": spent(3, finished.REJECTED)}, CROSSES: {"X": b""}}},
    ),
    "the house spends no id": (
        [e.Accepted(1, replace(SECOND, member=""), 2), e.Cancelled(1, 2, 10, REQUESTED, "x")],
        {},
    ),
    "an open cross is marked": (
        [e.Accepted(1, PAIRED, 2, reversed=True, cross=True)],
        {
            "orders": {1: OpenOrder(FIRST, 1), 3: OpenOrder(PAIRED, 2)},
            "crosses": {3},
            "reversed": {3},
            "finished": {CROSSES: {"X": b""}},
        },
    ),
    "a filled order leaves no mark, and has the prices that it was written with": (
        [
            e.Accepted(1, SECOND, 2, reversed=True, cross=True),
            e.CancelsOwed(1, [2], REQUESTED, ""),
            e.Filled(1, 2, 1, 10, 5, 0, 10, 50),
        ],
        {"finished": {"MPID": {"c2": spent(2, finished.FILLED, 10, -50)}}},
    ),
    "a replace down to what is filled ends the order": (
        [e.Replaced(1, order(1, "r"), 1, 0)],
        {
            "orders": {},
            "finished": {
                "MPID": {"c1": spent(1, finished.SUPERSEDED), "r": spent(1, finished.FILLED)}
            },
        },
    ),
    "the first cancel that is owed stands": (
        [e.CancelsOwed(1, [1, 9], REQUESTED, "a"), e.CancelsOwed(1, [1], BY_OPERATOR, "b")],
        {"cancels": {1: (REQUESTED, "a")}},
    ),
    "a cancel waits for an away exchange": (
        [e.InFlight(1, 1, 4, 0, REQUESTED, "a"), e.InFlight(1, 1, 2, 0)],
        {"cancels": {1: (REQUESTED, "a")}, "orders": {1: OpenOrder(FIRST, 1, in_flight=2)}},
    ),
    "but not for an order that is done": ([e.InFlight(1, 9, 4, 0, REQUESTED)], {}),
    "a collar remembers where it began": (
        [e.Collared(1, 1, 105), e.Collared(1, 1, 110)],
        {"orders": {1: OpenOrder(FIRST, 1, mpc_price=110, first_mpc_price=105)}},
    ),
    "series open one by one, or together": (
        [
            e.PhaseChanged(1, "XYZ", Phase.TRADING, forced=True),
            e.SeriesOpened(1, 1, None),
            e.IdleSeriesChanged(1, "XYZ", [2, 3], MarketState.REGULAR),
            e.IdleSeriesChanged(1, "XYZ", [4], MarketState.NOT_OPEN),
        ],
        {
            "phases": {"XYZ": Phase.TRADING},
            "trading": {"XYZ": Trading(forced=True)},
            "open_series": {1, 2, 3},
        },
    ),
    "a halt shuts its own class, and outlasts a restart's pre-open": (
        [
            e.DayStarted(1, "ABC", MONDAY, {2: ABC}),
            e.IdleSeriesChanged(1, "", [1, 2], MarketState.REGULAR),
            e.PhaseChanged(1, "XYZ", Phase.HALTED),
            e.PhaseChanged(1, "XYZ", Phase.PRE_OPEN),
        ],
        {"contracts": {1: XYZ, 2: ABC}, "phases": {"XYZ": Phase.HALTED}, "open_series": {2}},
    ),
    "strategies and makers are by class": (
        [e.StrategyListed(1, "XYZ", 7, (), "FIRM1"), e.Enrolled(1, "XYZ", "MM")],
        {"strategies": {"XYZ": {7: ()}}, "creators": {7: "FIRM1"}, "makers": {"XYZ": {"MM"}}},
    ),
    "a series is listed again": (
        [e.SeriesDelisted(1, "XYZ", (1,), ()), e.SeriesListed(1, "XYZ", {2: XYZ})],
        {"contracts": {1: XYZ, 2: XYZ}, "added": {XYZ}},
    ),
    "a listed series is delisted": (
        [e.SeriesListed(1, "ABC", {2: ABC}), e.SeriesDelisted(1, "ABC", (2,), ())],
        {"contracts": {1: XYZ, 2: ABC}, "removed": {ABC}},
    ),
    "a new day keeps the orders, and the listings that have not expired": (
        [
            e.SeriesListed(1, "", {2: ABC, 3: XYZ}),
            e.Enrolled(1, "XYZ", "MM"),
            e.Rejected(1, SECOND, REQUESTED),
            e.DayStarted(9, "XYZ", TUESDAY, {}),
        ],
        {
            "contracts": {1: XYZ, 2: ABC, 3: XYZ},
            "added": {XYZ},
            "trade_date": TUESDAY,
            "time": 9,
            "day_began": 9,
            "fresh_starts": 2,
        },
    ),
    "a reset wipes the market": (
        [e.Accepted(1, PAIRED, 2, cross=True), e.SeriesOpened(1, 1, None), e.MarketReset(9)],
        {"orders": {}, "time": 9, "day_began": 9, "fresh_starts": 2},
    ),
    "a session is listed until it is removed": (
        [SessionListed(1, "A", "{}"), SessionListed(1, "B", "{}"), SessionRemoved(1, "A")],
        {"listed": {"B": "{}"}},
    ),
}


@pytest.mark.parametrize(("events", "changes"), CASES.values(), ids=CASES)
def test_events_change_what_they_should_and_nothing_else(events, changes):
    if spent := sum(map(len, changes.get("finished", {}).values())):
        changes = changes | {"spent_by": {"FIRM1": spent}}
    assert asdict(added_up(MORNING + events)) == asdict(added_up(MORNING)) | changes


@pytest.mark.parametrize(("priority", "collar"), [(1, 105), (2, None)])
def test_a_replace_keeps_its_collar_only_with_its_priority(priority, collar):
    past = added_up([*MORNING, e.Collared(1, 1, 105), e.Replaced(1, FIRST, priority, 10)])
    assert past.orders == {1: OpenOrder(FIRST, priority, 0, 0, collar, collar)}


def test_a_fix_session_keeps_its_numbers_and_its_last_logons_date():
    past = Recovered()
    past.add_traffic([replace(reports(1, 1), logon_date=MONDAY), reports(1, 1, session="X")], 1, 2)
    past.add_traffic([reports(2, 3), reports(1, 1, session="MM:express")], 3, 4)
    past.add_events([SessionRemoved(1, "X")])
    assert past.sessions == {"FIRM1": SessionNumbers(0, 7, 4, MONDAY)}
    assert past.last_seen == {"FIRM1": (3, 4), "MM:express": (3, 4)}
