"""Each message, byte for byte. The offsets are the specification's, and not taken from a layout."""

import struct

import pytest

from miaxsim.client import Order, new_order
from miaxwire.terms import BUY, Origin
from tests.gateway.clearing.rig import cleared
from tests.gateway.express.rig import TEN_O_CLOCK
from tests.miaxsim.control.rig import C50

SECOND = 10**9


def laid_out(size, *parts):
    """Each part is an offset, and then text or a struct code and a number. The rest is zero."""
    message = bytearray(size)
    for offset, *part in parts:
        data = part[0] if len(part) == 1 else struct.pack(f"<{part[0]}", part[1])
        message[offset : offset + len(data)] = data
    return bytes(message)


def start(trade_id, execution_id, side, fees, condition):
    return (
        *((0, b"T"), (1, "Q", TEN_O_CLOCK), (9, "Q", TEN_O_CLOCK), (21, b"NA")),
        *((23, "I", trade_id), (27, "Q", execution_id), (36, "I", trade_id), (53, b"1")),
        *((74, "I", 1), (78, b"XYZ        EXYZ   "), (96, "I", 20350119), (100, "I", 500_000)),
        *((104, b"C"), (113, side), (114, "I", 22_000), (118, "I", 4), (122, condition)),
        (131, fees + b"P "),
    )


async def a_trade(m):
    order = Order("A1", C50, BUY, 4, 220, origin=Origin.CUSTOMER, account="ACC", text="note")
    m.firm.send(new_order(order).changed({50: "FRMA", 439: "123", 440: "SUB"}))
    fill = (await m.firm.sync())[-1]
    maker = await m.maker.expect("EN")
    sides = {one["side"]: one.raw for one in await m.drop.news(m)}
    return int(fill[1003]), int(fill[17]), maker, sides


def the_customers(trade_id, execution_id, fees):
    return (
        *start(trade_id, execution_id, b"B", fees, b"I"),
        *((138, b" NT N   Q"), (159, b"FRMA"), (163, "I", 20340103), (167, b"A1".ljust(30))),
        *((202, b"OO R 0FRMA       "), (223, b"FRMAEC"), (233, "I", 123)),
        *(
            (237, b"SUB  ACC       note             "),
            (273, b" "),
            (281, b"MMAAMM"),
            (295, b"0   "),
        ),
    )


@pytest.mark.parametrize(("venue", "fees"), [("miax", b"C"), ("emerald", b"M")])
async def test_both_sides_of_a_trade(venue, fees):
    async with cleared(venue) as m:
        trade_id, execution_id, maker, sides = await a_trade(m)
    assert sides["B"] == laid_out(311, *the_customers(trade_id, execution_id, fees))
    assert sides["S"] == laid_out(
        311,
        *start(trade_id, maker["execution_id"], b"S", fees, b"I"),
        *((138, b"RNT N   O"), (159, b"MMAA"), (167, b" " * 30), (197, "I", maker["id"])),
        *((201, "B", 2), (202, b" Q A 0MMAA       "), (223, b"MMAAMM"), (237, b" " * 32)),
        *((273, b" "), (281, b"FRMAEC"), (291, "I", 123), (295, b"0   ")),
    )


async def test_both_sides_of_a_trade_on_pearl():
    async with cleared("pearl") as m:
        trade_id, execution_id, maker, sides = await a_trade(m)
    assert sides["B"] == laid_out(
        319,
        *start(trade_id, execution_id, b"B", b"M", b"I"),
        *((138, b"T1"), (160, b"FRMA"), (164, "I", 20340103), (168, b"A1".ljust(30))),
        *((207, b"OFT0"), (231, b"FRMAEC"), (241, "I", 123)),
        *((245, b"SUB  ACC       note         "), (289, b"MMAAMP"), (303, b"0")),
    )
    assert sides["S"] == laid_out(
        319,
        *start(trade_id, maker["execution_id"], b"S", b"M", b"I"),
        *((138, b"T1"), (160, b"MMAA"), (168, b" " * 30), (198, "I", 1), (202, "I", maker["id"])),
        *((206, "B", 2), (207, b"OBM0"), (231, b"MMAAMP"), (245, b" " * 28), (289, b"FRMAEC")),
        *((299, "I", 123), (303, b"0")),
    )


async def test_a_correction_and_then_a_bust():
    async with cleared() as m:
        trade_id, execution_id, _, _ = await a_trade(m)
        m.control.day.step(1_000)
        m.control.trades.correct(trade_id, 3, 210)
        m.control.day.step(1_000)
        m.control.trades.bust(trade_id)
        correction, bust = (one.raw for one in await m.drop.news(m) if one["side"] == "B")
    amended = *the_customers(trade_id, execution_id, b"C"), (114, "I", 21_000), (118, "I", 3)
    assert correction == laid_out(
        311,
        *(*amended, (1, "Q", TEN_O_CLOCK + SECOND), (21, b"C"), (35, "B", 1)),
        *((40, "Q", TEN_O_CLOCK), (48, "I", trade_id), (53, b"2")),
    )
    later = 1, "Q", TEN_O_CLOCK + 2 * SECOND
    assert bust == laid_out(311, *amended, later, (21, b"X"), (35, "B", 1))


async def test_the_rate_monitors_notice():
    metric = {"name": "M", "counts": "orders", "limit": 1, "period_ms": 500, "response": "block"}
    group = {"group": "G", "mpids": ["FRMA"], "notify": ["FIRM1"], "metrics": [metric]}
    async with cleared(risk=[group]) as m:
        for _ in range(2):
            await m.order(BUY, 1, 100, mpid="FRMA")
        [notice] = [one for one in await m.drop.news(m) if one["event"] == "T"]
    assert notice.sequence and notice["event_id"]
    assert notice.raw == laid_out(
        161,
        *((0, b"R"), (1, "Q", TEN_O_CLOCK), (9, b"G".ljust(32) + b"M".ljust(32))),
        *((73, b"FIRM1".ljust(32) + b"OBT"), (108, "I", notice["event_id"]), (112, "I", 500)),
        *((116, "I", 1), (120, "I", 2), (124, "I", 2), (128, "B", notice["percent"])),
    )


async def test_the_end_of_the_day():
    async with cleared() as m:
        session = m.drop.session
        m.control.day.roll()
        state = await m.drop.expect("S")
    expected = (0, b"S"), (1, "Q", state.time), (9, b"CTD2.6d "), (17, "I", session), (21, b"C")
    assert state.raw == laid_out(22, *expected)
