"""What each edition takes over FIX, and how the older one warns."""

import pytest

from gateway.fix.codec.dictionary import DIALECT
from miaxsim import client
from miaxsim.client import OrderLeg
from miaxsim.control import Control
from miaxwire.terms import BUY, SELL, Contract, CrossKind
from tests.gateway.fix.dialects.rig import cross, findings, opened_with, order, signed
from tests.gateway.fix.orders.rig import C50, C55, EXPIRY, P50, SPREAD, buy, opened, sell, table

THREE_STRIKES = [{"symbol": "XYZ", "expiries": [EXPIRY], "strikes": [45, 50, 55]}]
C45 = Contract("XYZ", False, EXPIRY, 450_000)
FLY = (OrderLeg(C45, BUY), OrderLeg(C50, SELL, 2), OrderLeg(C55, BUY))
NEWER = [
    *[order("a", 2, 190, SPREAD, t9018=words) for words in ("O", "P", "C", "A P C")],
    *[signed(cross(kind=CrossKind.PRIME), t18=words) for words in ("X", "f", "f X")],
]
OLDER = [
    ("TimeInForce (59)", order(t59="4")),
    ("Price (44)", client.new_order(sell("a", 1, 5_020, P50))),
    ("Price (44)", order("a", 1, -11, FLY)),
    ("Price (44)", client.new_order(sell("a", 1, 511, FLY))),
]


@pytest.mark.parametrize("dialect", ["foi", "lenient"])
@pytest.mark.parametrize("message", NEWER)
async def test_a_newer_instruction_is_refused_with_the_way_to_turn_it_on(dialect, message):
    for edition, kind in ((2019, "8"), (2026, "0")):
        async with opened_with(dialect, venue="emerald", edition=edition) as floor:
            if edition == 2026 and dialect == "lenient":
                floor.firm.dictionaries = (DIALECT,)  # the released one takes a single word
            answer, *_ = await floor.firm.ask(message)
            assert (answer[150], "set edition = 2026" in answer.get(58)) == (kind, kind == "8")
            assert kind == "8" or answer.get(9018) == message.get(9018)


@pytest.mark.parametrize(("tag", "message"), OLDER)
async def test_what_the_newest_would_refuse_gets_a_warning(tag, message):
    async with opened(classes=THREE_STRIKES) as floor:
        assert (await (await floor.join()).ask(message))[0][150] == "0"
        [warning] = findings(floor)
        assert warning.startswith(f"warning: MIAX would refuse this in 2026, for its {tag}: ")
    async with opened(classes=THREE_STRIKES, edition=2026) as floor:
        assert table(await (await floor.join()).ask(message), 150) == ["8"]
        assert [text[:7] for text in findings(floor)] == ["refused"]


async def test_a_replace_is_warned_of_too_and_a_price_at_the_bound_is_not():
    async with opened(classes=THREE_STRIKES) as floor:
        firm = await floor.join()
        await firm.ask(client.new_order(sell("a", 1, 5_010, P50)), order("f", 1, -10, FLY))
        assert findings(floor) == []
        await firm.ask(client.replace_order(sell("b", 1, 5_020, P50), "a"))
        assert "123: A put cannot sell" in findings(floor)[0]


@pytest.mark.parametrize("word", ["A", "O", "P", "C"])
async def test_a_replace_may_repeat_the_words_and_cannot_change_one(word):
    async with opened(venue="emerald", edition=2026, market={"start": "pre-open"}) as floor:
        firm, change = await floor.join(), client.replace_order(buy("b", 3, 190, SPREAD), "a")
        first = "P" if word != "P" else "C"
        _, changed, same = await firm.ask(
            order("a", 2, 190, SPREAD, t9018=first),
            signed(change, t9018=f"{first} {word}"),
            signed(change, t9018=first),
        )
        assert (changed[58][:3], same[150]) == ("433", "5")


async def test_a_sessions_override_cancels_what_a_bound_would_hold():
    sessions = [{"member": "FIRM1", "protection_override": True}, {"member": "FIRM2"}]
    async with opened(edition=2026, sessions=sessions) as floor:
        for member, kinds in (("FIRM1", "0 4 0 5 4"), ("FIRM2", "0 0 5")):
            reports = await (await floor.join(member)).ask(
                client.new_order(buy("a", 1, 5_020, P50)),
                client.new_order(buy("b", 1, 100, P50)),
                client.replace_order(buy("c", 1, 5_020, P50), "b"),
            )
            assert " ".join(table(reports, 150)) == kinds


async def test_a_story_names_the_newer_instructions():
    sessions = [{"member": "FIRM1", "protection_override": True}]
    async with opened(venue="emerald", edition=2026, sessions=sessions) as floor:
        firm = await floor.join()
        ack, *_ = await firm.ask(order("a", 2, 190, SPREAD, t9018="O P C"))
        story = await Control(floor.server).orders.story(int(ack[37]))
        assert story.order.instructions == [
            *("cAOAO", "ABBO protection", "do not leg", "Managed Protection Override")
        ]
