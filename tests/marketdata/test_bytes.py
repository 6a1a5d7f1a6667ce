"""Every message type, byte for byte. The examples are worked out from MIAX's layout tables."""

import os
from pathlib import Path

import pytest

from engine.events import (
    AbboChanged,
    Cancelled,
    Collared,
    DayStarted,
    Filled,
    Notice,
    PhaseChanged,
    StrategyListed,
    TradeAmended,
    Traded,
)
from engine.reasons import REQUESTED
from marketdata.manual import message_reference
from miaxwire.feeds.layouts import LAYOUTS, layouts_of
from miaxwire.sesm import mach
from miaxwire.terms import (
    BUY,
    SECOND,
    SELL,
    Leg,
    MarketState,
    NoticeKind,
    Origin,
    Phase,
    TimeInForce,
    TradeKind,
)
from tests.marketdata.rig import CONTRACTS, NOW, TODAY, Feeds, order, rests, top

LEGS = (Leg(1, BUY, 1), Leg(3, SELL, 2))
TRADE = Traded(NOW, 0x0A0B, 1, 0, 8, 125, TradeKind.ISO, 5, 6)
CUSTOMER_BUY = order(origin=Origin.CUSTOMER)
CUSTOMER_SELL = order(origin=Origin.CUSTOMER, side=SELL)
DETAILED = order(
    0x0102_0304_0506,
    SELL,
    origin=Origin.PROFESSIONAL,
    time_in_force=TimeInForce.GTC,
    position="C",
    do_not_route=True,
    attributable=True,
)
SPREAD = order(product_id=0, price=5_000, legs=LEGS, origin=Origin.MM)


def zeros(count):
    return "00" * count


# Venue, feed, events, and the last message that they give. Quoted words are ASCII, with _ for a
# space, and the rest is hex. 04030201 is the nanoseconds.
EXAMPLES = [
    ("miax", "TOM", [PhaseChanged(NOW + SECOND, "XYZ", Phase.HALTED), None], "'1 3e4c5b7a"),
    (
        "miax",
        "CTOM",
        [PhaseChanged(NOW, "XYZ", Phase.CLOSED)],
        "'S 04030201 'CTOM1.3_ 01000000 'C",
    ),
    (
        "miax",
        "AIS",
        [DayStarted(NOW, "XYZ", TODAY, CONTRACTS)],
        "'P 04030201 03000000 'XYZ________ 'XYZ___ '20370116 346e0800 'C '09:30:00 '16:00:00 "
        f"'N 'Y 'A 'P 'P 'E 50c30000 {zeros(8)}",
    ),
    (
        "pearl",
        "PLF",
        [DayStarted(NOW, "XYZ", TODAY, CONTRACTS), None],
        "'P 04030201 02000000 'XYZ________ 'XYZ___ '20350119 20a10700 'P '09:30:00 '16:00:00 "
        f"'N 'N 'A 'P 'P 'E {zeros(12)}",
    ),
    (
        "miax",
        "MOR",
        [PhaseChanged(NOW, "XYZ", Phase.TRADING, NOW + SECOND + 1, reopening=True)],
        "'H 04030201 'XYZ________ 'R 'M 3e4c5b7a 05030201",
    ),
    (
        "miax",
        "CTOM",
        [StrategyListed(NOW, "XYZ", 9, LEGS)],
        f"'C 04030201 09000000 'XYZ________ 'A 00 'N {zeros(10)} 02 "
        f"01000000 0100 'B {zeros(8)} 03000000 0200 'A {zeros(8)}",
    ),
    (
        "miax",
        "AIS",
        [
            Notice(
                NOW, NoticeKind.ROUTE, 77, 2, 0, SELL, 125, 0, 1, 2, 3, 4, 7, "AB", Origin.CUSTOMER
            )
        ],
        "'L 04030201 02000000 'R 4d000000 d4300000 'A 01000000 02000000 03000000 04000000 "
        f"'AB__ '5 {zeros(7)}",
    ),
    (
        "emerald",
        "AIS",
        [Notice(NOW, NoticeKind.IMBALANCE, 77, 2, 0, BUY, 125, 0, 1, 2, 3, 4)],
        "'L 04030201 02000000 'O 00000000 d4300000 'B 01000000 02000000 03000000 04000000 "
        f"'____ {zeros(8)}",
    ),
    (
        "miax",
        "AISX",
        [Notice(NOW, NoticeKind.RFR, 78, 0, 9, BUY, -5_000, 0, 5, 0, -3, origin=Origin.FIRM)],
        "'l 04030201 09000000 'C 4e000000 'B 78ecffffffffffff 05000000 fdffffff '____ '4 "
        + zeros(7),
    ),
    (
        "pearl",
        "AISX",
        [AbboChanged(NOW, 1, 130, 20, 125, 30)],
        "'a 04030201 01000000 c8320000 14000000 d4300000 1e000000 'X",
    ),
    ("miax", "TOM", [top((125, 10, 0))], "'B 04030201 01000000 7d00 0a00 0000 'A"),
    ("miax", "TOM", [top(offer=(65_535, 65_535, 2))], "'O 04030201 01000000 ffff ffff 0200 'B"),
    ("miax", "TOM", [top((65_536, 10, 0))], "'W 04030201 01000000 00006400 0a000000 00000000 'A"),
    (
        "miax",
        "TOM",
        [top(offer=(125, 65_536, 0))],
        "'A 04030201 01000000 d4300000 00000100 00000000 'A",
    ),
    (
        "miax",
        "TOM",
        [*rests(CUSTOMER_BUY), top((125, 10, 10))],
        "'h 04030201 01000000 7d00 0a00 0a00 'B",
    ),
    (
        "miax",
        "TOM",
        [*rests(CUSTOMER_SELL), top(offer=(125, 10, 10))],
        "'i 04030201 01000000 7d00 0a00 0a00 'B",
    ),
    (
        "miax",
        "TOM",
        [*rests(CUSTOMER_BUY), top((125, 70_000, 70_000))],
        "'j 04030201 01000000 d4300000 70110100 70110100 'B",
    ),
    (
        "miax",
        "TOM",
        [*rests(CUSTOMER_SELL), top(offer=(125, 70_000, 70_000))],
        "'k 04030201 01000000 d4300000 70110100 70110100 'B",
    ),
    (
        "miax",
        "TOM",
        [top((125, 10, 3), (130, 20, 0), MarketState.OFFER_NOT_FIRM)],
        "'d 04030201 01000000 7d00 0a00 0300 'B 8200 1400 0000 'C",
    ),
    (
        "miax",
        "TOM",
        [top((125, 10, 0), (70_000, 20, 0))],
        "'D 04030201 01000000 d4300000 0a000000 00000000 'A c0cf6a00 14000000 00000000 'A",
    ),
    (
        "miax",
        "CTOM",
        [top((-5_000, 10, 4), strategy_id=9)],
        "'b 04030201 09000000 ceff 0a00 0400 'A",
    ),
    (
        "miax",
        "CTOM",
        [
            top(state=MarketState.WIDE, strategy_id=9),
            top(offer=(-3_276_800, 10, 0), state=MarketState.WIDE, strategy_id=9),
        ],
        "'o 04030201 09000000 0080 0a00 0000 'W",
    ),
    (
        "miax",
        "CTOM",
        [top((-3_276_900, 10, 0), strategy_id=9)],
        "'e 04030201 09000000 9cffcdffffffffff 0a000000 00000000 'A",
    ),
    (
        "miax",
        "CTOM",
        [
            top(state=MarketState.LEG_BUSY, strategy_id=9),
            top(offer=(3_276_800, 10, 0), state=MarketState.LEG_BUSY, strategy_id=9),
        ],
        "'f 04030201 09000000 0000320000000000 0a000000 00000000 'S",
    ),
    (
        "miax",
        "CTOM",
        [top((-5_000, 10, 0), (0, 20, 0), MarketState.AUCTION, strategy_id=9)],
        "'m 04030201 09000000 ceff 0a00 0000 'C 0000 1400 0000 'C",
    ),
    (
        "miax",
        "CTOM",
        [top((-5_000, 70_000, 1), (12_500, 20, 0), strategy_id=9)],
        "'w 04030201 09000000 78ecffffffffffff 70110100 01000000 'A "
        "d430000000000000 14000000 00000000 'A",
    ),
    ("miax", "TOM", [TRADE], "'T 04030201 01000000 0b0a0000 00 00000000 00 d4300000 08000000 'S"),
    (
        "miax",
        "TOM",
        [TRADE, TradeAmended(NOW, TRADE, 2, 5, 130)],
        "'T 04030201 01000000 0b0a0000 02 0b0a0000 01 c8320000 05000000 'S",
    ),
    (
        "miax",
        "TOM",
        [TRADE, TradeAmended(NOW, TRADE, 1, 0, 0)],
        "'X 04030201 01000000 0b0a0000 00 d4300000 08000000 'G",
    ),
    (
        "miax",
        "CTOM",
        [Traded(NOW, 0x0A0B, 0, 9, 8, -5_000, TradeKind.LEGGED, 5, 0)],
        f"'t 04030201 09000000 0b0a0000 78ecffffffffffff 08000000 'L {zeros(16)}",
    ),
    (
        "miax",
        "MOR",
        [*rests(DETAILED), Filled(NOW, DETAILED.order_id, 1, 4, 125, 6, 4, 500)],
        "'F 04030201 'O 01000000 0605040302010000 'S 'L d4300000 0a000000 06000000 'G '8 'C 'D "
        f"'ABCD 00000000 {zeros(28)}",
    ),
    (
        "miax",
        "MOR",
        [*rests(SPREAD, 9, is_reversed=True), Collared(NOW, 7, -6_000)],
        "'R 04030201 'O 09000000 0700000000000000 'S 'L 78ecffffffffffff 0a000000 0a000000 'D '4 "
        f"'____ {zeros(28)}",
    ),
    (
        "miax",
        "MOR",
        [*rests(SPREAD, 9), Cancelled(NOW, 7, 10, REQUESTED)],
        "'x 04030201 'R 0700000000000000",
    ),
    (
        "pearl",
        "PLF",
        rests(order(post_only=True, position="O")),
        "'F 04030201 'O 01000000 0700000000000000 'B 'L d4300000 0a000000 0a000000 'D '1 'O 'P "
        + zeros(8),
    ),
    (
        "pearl",
        "PLF",
        [*rests(order()), Cancelled(NOW, 7, 10, REQUESTED)],
        "'x 04030201 0700000000000000",
    ),
]


def spelt(text):
    return b"".join(
        word[1:].replace("_", " ").encode() if word[0] == "'" else bytes.fromhex(word)
        for word in text.split()
    )


@pytest.mark.parametrize(
    ("venue", "feed", "events", "text"), EXAMPLES, ids=[f"{e[1]}-{e[3][1]}" for e in EXAMPLES]
)
def test_events_give_these_bytes_and_the_decoder_reads_them_back(venue, feed, events, text):
    expected = spelt(text)
    feeds = Feeds(venue)
    if text[1] in "BOWAbe":  # a first quote has both sides
        feeds.publish(top(strategy_id=9 if feed == "CTOM" else 0))
    # Each None steps one message back from the last.
    sent = feeds.raw(feed, *filter(None, events))[-1 - list(events).count(None)]
    assert sent.hex(" ") == expected.hex(" ")
    layout = layouts_of(feed)[text[1]]
    assert layout.encode(layout.decode(expected + b"a field of the future")) == expected


def test_every_layout_has_an_example():
    assert {layouts_of(feed)[text[1]] for _, feed, _, text in EXAMPLES} == set(LAYOUTS)


def test_prices_decode_to_one_unit_whatever_the_form():
    layouts = layouts_of("CTOM")
    compact = layouts["b"].decode(spelt("'b 04030201 09000000 ceff 0a00 0400 'A"))
    wide = layouts["e"].decode(spelt("'e 04030201 09000000 78ecffffffffffff 0a000000 04000000 'A"))
    assert compact == wide
    assert wide == {
        "nanoseconds": 0x01020304,
        "strategy_id": 9,
        "bid": -5_000,
        "bid_size": 10,
        "bid_customer_size": 4,
        "bid_condition": "A",
    }


def test_the_message_reference_is_up_to_date():
    page = Path(__file__).parents[2] / "docs" / "feed-messages.md"
    assert page.read_text() == message_reference()


@pytest.mark.skipif(
    "MIAXSIM_FEED_SAMPLES" not in os.environ,
    reason="MIAXSIM_FEED_SAMPLES does not name a folder of captured MIAX packets",
)
def test_packets_captured_from_miax_decode_and_encode_to_the_same_bytes():
    letters = set()
    for table in Path(os.environ["MIAXSIM_FEED_SAMPLES"]).glob("*.tsv"):
        layouts = layouts_of(table.name.split("-")[0].upper())
        for row in table.read_text().splitlines()[1:]:
            _, mach_type, letter, size, text = row.split("\t")
            captured = bytearray.fromhex(text)
            [(kind, session, sequence, message)] = mach.unbundle(bytes(captured))
            assert (kind, len(message)) == (int(mach_type), int(size))
            if kind == mach.DATA:
                letters.add(letter)
                message = layouts[letter].encode(layouts[letter].decode(message))
            if letter == "C":
                captured[12 + 21] = 0  # reserved today
            if letter == "t":
                captured[12 + 26 :] = bytes(16)
            assert mach.packet(kind, session, sequence, message) == captured
    assert letters >= set("1SPCHtBOT")
