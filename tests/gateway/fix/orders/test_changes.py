"""Cancel, replace, mass cancel, status, and cancel on disconnect."""

import random
from dataclasses import replace

import pytest

from engine.commands import AwayBehaviour, AwayQuote
from miaxsim.client import (
    ClientError,
    MassCancel,
    QuoteEntry,
    cancel_order,
    mass_cancel,
    mass_quote,
    new_order,
    order_status,
    replace_order,
)
from miaxwire.terms import Contract, Origin, TimeInForce
from tests.gateway.fix.orders.rig import C50, C55, EXPIRY, SPREAD, buy, opened, sell, table

GTC = TimeInForce.GTC


@pytest.mark.lenient
async def test_a_chain_in_one_read_is_answered_in_order(firm):
    reports = await firm.ask(
        new_order(buy("a", account="ACC")),
        replace_order(buy("b", 20, 101), "a"),
        replace_order(buy("c", 5, 102, time_in_force=GTC), "b"),
        cancel_order(buy("c"), "d"),
        cancel_order(buy("c"), "e"),
    )
    assert table(reports, 35, 11, 41, 150, 39, 38, 44, 59, 151, 1, 102) == [
        "8 a - 0 0 10 1.00 0 10 ACC -",
        "8 b a 5 5 20 1.01 0 20 ACC -",
        "8 c b 5 5 5 1.02 1 5 ACC -",
        "8 d c 4 4 5 1.02 1 0 ACC -",
        "9 e c - 4 - - - - - 0",
    ]
    assert len({m[37] for m in reports}) == 1


async def test_a_burst_gets_the_answers_that_its_messages_get_one_at_a_time():
    rng = random.Random(7)
    messages = []
    for n in range(300):
        name, target = f"o{rng.choice([n, n, n, n - 1])}", f"o{n - rng.randint(1, 3)}"
        side = rng.choice([buy, buy, sell])
        order = side(name, rng.randint(1, 5), rng.choice([0, 99, 100, 100, 101]))
        cancel = cancel_order(replace(order, client_id=target), name)
        status = order_status(replace(order, client_id=target))
        messages.append(
            rng.choice([new_order(order)] * 3 + [replace_order(order, target), cancel, status])
        )
    tags = (35, 11, 41, 37, 150, 39, 14, 151, 102, 103, 58)
    async with opened() as floor:
        together = table(await (await floor.join()).ask(*messages), *tags)
    async with opened() as floor:
        firm = await floor.join()
        alone = [row for message in messages for row in table(await firm.ask(message), *tags)]
    assert together == alone
    assert {"0", "2", "4", "5", "8", "-"} <= {row.split()[4] for row in alone}


@pytest.mark.lenient
async def test_a_fill_that_beats_a_cancel(firm):
    await firm.ask(new_order(buy("b1")))
    reports = await firm.ask(new_order(sell("s1")), cancel_order(buy("b1"), "c1"))
    mine = [m for m in reports if m[11] != "s1"]
    assert table(mine, 35, 11, 41, 39, 102, 434) == ["8 b1 - 2 - -", "9 c1 b1 2 0 1"]
    assert mine[0][37] == mine[1][37]


async def test_a_replace_keeps_the_fills(firm):
    await firm.ask(new_order(buy("b1")), new_order(sell("s1", 4)))
    reports = await firm.ask(replace_order(buy("b2", 6), "b1"), new_order(sell("s2", 2)))
    mine = [m for m in reports if m[11] == "b2"]
    assert table(mine, 150, 39, 38, 14, 151) == ["5 1 6 4 2", "2 2 6 6 0"]


@pytest.mark.parametrize(
    "changes", [{54: "2"}, {202: "55"}, {201: "0"}, {76: "DNR"}, {44: "0"}, {38: "0"}]
)
@pytest.mark.lenient
async def test_a_refused_replace_leaves_the_order_untouched(firm, changes):
    (ack,) = await firm.ask(new_order(buy("b1")))
    reject, status, cancel = await firm.ask(
        replace_order(buy("b2", 7, 101), "b1").changed(changes),
        order_status(buy("b1")),
        cancel_order(buy("b1"), "b2"),
    )
    assert table([reject], 35, 11, 41, 37, 39, 434, 102) == [f"9 b2 b1 {ack[37]} 0 2 2"]
    assert table([status], 39, 54, 202, 38, 44) == ["0 1 50 10 1.00"]
    assert cancel[150] == "4"


async def test_a_replace_may_repeat_what_cannot_change(firm):
    await firm.ask(new_order(buy("b1", do_not_route=True, protection_ticks=3)))
    (report,) = await firm.ask(replace_order(buy("b2"), "b1").changed({76: "DNR", 1090: "3"}))
    assert report[150] == "5"


@pytest.mark.lenient
async def test_refused_cancels(floor, firm):
    await firm.ask(new_order(buy("a")), replace_order(buy("b"), "a"))
    rejects = await firm.ask(
        cancel_order(buy("nope"), "c1"),
        cancel_order(buy("a"), "c2"),
        cancel_order(buy("b"), "a"),
        cancel_order(sell("b"), "c3"),
        cancel_order(buy("b", instrument=C55), "c4"),
        cancel_order(buy("b", mpid="OTHER"), "c5"),
    )
    rejects += await (await floor.join("FIRM2")).ask(cancel_order(buy("b", mpid="FIRM1"), "c6"))
    assert [f"{m[39]} {m[102]} {m[58][:3]}" for m in rejects] == [
        *("8 1 430", "0 2 431", "0 2 411", "0 2 433", "0 2 433", "8 1 430", "8 1 430")
    ]
    bare = cancel_order(buy("b"), "c7").changed(
        dict.fromkeys([38, 54, 55, 167, 200, 201, 202, 205])
    )
    assert table(await firm.ask(bare.changed({41: None}), bare), 35, 380, 150) == ["j 5 -", "8 - 4"]


@pytest.mark.lenient
async def test_a_cancel_is_pending_while_contracts_are_away():
    async with opened(venue="emerald") as floor:
        floor.exchange.execute(
            "XYZ", AwayBehaviour("AWY1", 500, 50), AwayQuote("AWY1", 1, 90, 10, 100, 10)
        )
        firm, order = await floor.join(), buy("b1", origin=Origin.CUSTOMER)
        early = await firm.ask(
            new_order(order),
            cancel_order(order, "c1"),
            cancel_order(order, "c2"),
            order_status(order),
        )
        assert table(early, 35, 11, 39, 102) == ["8 b1 0 -", "9 c2 6 3", "8 b1 6 -"]
        floor.wait(500)
        assert table(await firm.sync(), 11, 150, 14) == ["b1 1 5", "c1 4 5"]


@pytest.mark.lenient
@pytest.mark.parametrize("is_mass", [False, True])
async def test_a_pending_cancel_has_taken_its_clordid_under_each_mpid(is_mass):
    async with opened(venue="emerald") as floor:
        floor.exchange.execute(
            "XYZ", AwayBehaviour("AWY1", 500, 0), AwayQuote("AWY1", 1, 90, 10, 100, 30)
        )
        firm, mpids = await floor.join(), ["FIRM1", "FIRM1", "MPD2"] if is_mass else ["FIRM1"]
        orders = [buy(f"b{n}", origin=Origin.CUSTOMER, mpid=mpid) for n, mpid in enumerate(mpids)]
        cancel = mass_cancel("c", MassCancel.FIRM) if is_mass else cancel_order(orders[0], "c")
        await firm.ask(*map(new_order, orders), cancel)
        assert table(await firm.ask(*map(order_status, orders)), 39) == ["6"] * len(orders)
        again = await firm.ask(*(new_order(buy("c", price=50, mpid=mpid)) for mpid in mpids))
        assert [report[58][:3] for report in again] == ["411"] * len(orders)


@pytest.mark.lenient
async def test_status(firm):
    await firm.ask(
        *(new_order(buy("part", 10)), new_order(sell("done", 4))),
        *(new_order(buy("old", 3, 90)), replace_order(buy("new", 3, 91), "old")),
        *(new_order(buy("gone", 2, 80)), cancel_order(buy("gone"), "request")),
    )
    names = ["part", "done", "old", "gone", "request", "never"]
    reports = await firm.ask(*(order_status(buy(name)) for name in names))
    assert table(reports, 11, 41, 20, 150, 39, 54, 14, 151, 6, 103) == [
        "part - 3 1 1 1 4 6 1.00 -",
        "done - 3 2 2 2 4 0 1.00 -",
        "new old 3 0 0 1 0 3 0 -",
        "gone - 3 4 4 1 0 0 0 -",
        "request - 3 4 4 1 0 0 0 -",
        "never - 3 8 8 1 0 0 0 5",
    ]


@pytest.mark.parametrize(
    ("scope", "cancelled"),
    [
        (MassCancel.ALL, "abc-day abc-gtc day gtc"),
        (MassCancel.GTC, "abc-gtc gtc"),
        (MassCancel.DAY, "abc-day day"),
        (MassCancel.CLASS_ALL, "day gtc"),
        (MassCancel.CLASS_GTC, "gtc"),
        (MassCancel.CLASS_DAY, "day"),
        (MassCancel.FIRM, "abc-day abc-gtc day gtc other-mpid"),
    ],
)
async def test_mass_cancel(scope, cancelled):
    classes = [{"symbol": s, "expiries": [EXPIRY], "strikes": [50]} for s in ("XYZ", "ABC")]
    abc = Contract("ABC", False, EXPIRY, 500_000)
    async with opened(classes=classes) as floor:
        firm, other = await floor.join(), await floor.join("FIRM2")
        await other.ask(new_order(buy("other-session", mpid="FIRM1")))
        reports = await firm.ask(
            new_order(buy("day")),
            new_order(buy("gtc", time_in_force=GTC)),
            new_order(buy("abc-day", instrument=abc)),
            new_order(buy("abc-gtc", instrument=abc, time_in_force=GTC)),
            new_order(buy("other-mpid", mpid="MPD2")),
            mass_cancel("m1", scope, "XYZ"),
        )
        assert sorted(table(reports[5:], 41, 11, 150)) == [f"{n} m1 4" for n in cancelled.split()]
        assert await other.sync() == []


async def test_refused_mass_cancels(firm):
    await firm.ask(new_order(buy("b1", mpid="MPD2")))
    answers = await firm.ask(
        mass_cancel("m1"),
        mass_cancel("m2", MassCancel.CLASS_ALL, "NOPE"),
        mass_cancel("m3", MassCancel.CLASS_ALL),
        mass_cancel("b1", MassCancel.FIRM),
    )
    assert [(m.type, m[58].partition(":")[0]) for m in answers] == [
        *(("9", "434"), ("9", "3"), ("j", "400"), ("9", "411"))
    ]


@pytest.mark.parametrize("leave", ["log_out", "drop"])
@pytest.mark.parametrize(
    ("whole_session", "gone"), [(False, ["marked"]), (True, ["day", "marked"])]
)
async def test_cancel_on_disconnect(floor, leave, whole_session, gone):
    firm = await floor.join(cancel_on_disconnect=whole_session)
    await firm.ask(
        new_order(buy("day")),
        new_order(buy("marked", cancel_on_disconnect=True)),
        new_order(buy("gtc", time_in_force=GTC, cancel_on_disconnect=True)),
        mass_quote("q", [QuoteEntry(C50, 50, 1, 200, 1)]),
    )
    await firm.log_out() if leave == "log_out" else firm.drop()
    await (await floor.join("FIRM2")).sync()
    await firm.log_on()
    reports = await firm.sync()
    assert table(reports, 11, 150, 43) == [f"{name} 4 Y" for name in gone]
    assert reports[0][58] == "435: Cancelled on disconnect (Rule 519C)"
    assert floor.exchange.classes["XYZ"].series_view(1).bbo.offer == (
        None if whole_session else 200
    )


async def test_logons_are_refused_only_after_cancel_on_disconnect_has_fired():
    async with opened(fix={"lockout_seconds": 3_600}) as floor:
        firm = await floor.join()
        await firm.ask(new_order(buy("day")))
        await firm.log_out()
        await firm.log_on()
        await firm.ask(new_order(buy("marked", cancel_on_disconnect=True)))
        await firm.log_out()
        with pytest.raises(ClientError, match="waiting for a Logon reply"):
            await firm.log_on()
        assert (
            "cancel on disconnect" in floor.exchange.gateway.fix.sessions["FIRM1"].last_disconnect
        )


@pytest.mark.parametrize(
    ("scope", "kind", "gone", "ignored"),
    [
        ("34", "OPT", ["simple"], ""),
        ("36", "MLEG", ["spread"], ""),
        ("34", "ALL", ["simple", "spread"], ""),
        ("34", None, ["simple", "spread"], ""),
        ("31", "MLEG", ["simple", "spread"], "Symbol (55), SecurityType (167)"),
        ("37", "ALL", ["simple", "spread"], "Symbol (55)"),
    ],
)
async def test_security_type_narrows_a_mass_cancel_in_a_class(
    floor, firm, scope, kind, gone, ignored
):
    await firm.ask(new_order(buy("simple")), new_order(buy("spread", instrument=SPREAD)))
    reports = await firm.ask(mass_cancel("m", symbol="XYZ").changed({9100: scope, 167: kind}))
    assert table(reports, 41) == gone
    warnings = [found.text for found in floor.exchange.findings.listed("FIRM1")]
    assert warnings == [f"A mass cancel is not narrowed by {ignored}"] * bool(ignored)


async def test_any_other_tag_is_ignored_with_a_warning(floor, firm):
    await firm.ask(new_order(buy("a")))
    assert table(await firm.ask(mass_cancel("m").changed({54: "2", 1: "ACC"})), 41) == ["a"]
    [warning] = floor.exchange.findings.listed("FIRM1")
    assert (warning.kind, warning.text[-22:]) == ("warning", "Side (54), Account (1)")
