"""The reference client, which follows prompts and trades by itself as well."""

import asyncio
import re
from xml.etree import ElementTree

import pytest

from miaxsim.client import new_order
from miaxsim.client.blotter import Blotter
from miaxsim.judging.features import Feature
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.reference.harness import Parts
from miaxsim.judging.reference.trader import Trader
from miaxsim.soak import reconciling
from miaxsim.soak.counterparty import Counterparty
from miaxsim.soak.report import render

SLOW = ["*.silence", "session.heartbeat"]
# The round that finds each bug, and the words that name it.
NAMED = {
    "never-heartbeats": ("session.heartbeat", "never heartbeats"),
    "drops-test-id": ("session.test-request", "the same TestReqID"),
    "ignores-resend-request": ("session.resend-order", "ignored the ResendRequest"),
    "resends-without-possdup": ("session.lost-inbound", "without PossDupFlag"),
    "ignores-gaps": ("session.gap", "ignored a sequence gap"),
    "counts-duplicates": ("session.duplicate", "counted a PossDup duplicate"),
    "drops-resent-fills": ("session.lost-fill", "did not apply a fill that was resent"),
    "forgets-numbers": ("session.reconnect", "lost its sequence numbers"),
    "keeps-old-numbers": ("market.new-day", "kept yesterday's sequence numbers"),
    "ignores-busts": ("market.bust", "ignored the bust"),
    "ignores-feed-gaps": ("feeds.gap", "ignored a gap in the feed"),
    "skips-wide-quotes": ("feeds.wide-quote", "skipped the wide form"),
    "applies-test-traffic": ("feeds.test-traffic", "applied test traffic"),
    "ignores-trade-cancels": ("feeds.corrected-trade", "counted a corrected trade twice"),
    "reads-only-line-a": ("mach.b-line", "did not fail over to line B"),
    "knows-only-primary-port": ("mach.backup-port", "did not fail over to the backup port"),
    "ignores-price-corrections": ("drop-copy.correct-price", "ignored the correction"),
    "ignores-expiry": ("market.new-day", "still counts a Day order as open"),
    "counts-executions-twice": ("express.duplicate", "counted a duplicate as a second fill"),
    "sends-two-decimals": ("stock.four-decimals", "cut a net price of four decimals"),
}


@pytest.mark.parametrize(("venue", "dialect"), [("miax", "foi"), ("pearl", "lenient")])
async def test_the_reference_client_passes_every_round(soak, venue, dialect):
    done = await soak(
        parts=Parts(), venue=venue, dialect=dialect, skip=SLOW, strict=venue == "miax"
    )
    assert done.wrong == {} and done.results.passed
    left = [r.reason for r in done.results.tests if r.id not in done.passed and "wire" not in r.id]
    left = [why for why in left if "quoting by itself" not in why]
    assert [why for why in left if why != "Left out." and "not offer" not in why] == []
    assert done.trial.books.counts["own orders"] and done.trial.books.counts["questions"]
    assert {"express", "positions", "resume"} <= set(done.results.checked)
    assert done.results.unasked == [] and "gtc" in done.results.unchecked


async def test_a_bug_of_each_kind_fails_with_its_name(soak):
    def run(name, one):
        slow = {"heartbeat": 1, "seconds": 6} if one == "session.heartbeat" else {}
        return soak(one, parts=BUGS[name].parts, patience=5, **slow)

    runs = await asyncio.gather(*(run(name, one) for name, (one, _) in NAMED.items()))
    for (name, (_, words)), done in zip(NAMED.items(), runs, strict=True):
        assert not done.results.passed, name
        assert any(words in reason for reason in done.wrong.values()), (name, done.wrong)


async def test_a_failure_has_its_fault_and_its_messages_in_both_reports(soak):
    done = await soak("session.duplicate", parts=BUGS["counts-duplicates"].parts, seed=7)
    (result,) = [r for r in done.results.tests if r.verdict == "failed"]
    assert "of seed 7. The latest fault (session.duplicate): The exchange sends" in result.reason
    shown = result.outcome.transcript
    assert shown[result.outcome.evidence].received("D")
    assert [entry[43] for entry in shown if entry.sent("8") and entry[43]] == ["Y"]
    page = render(done)
    assert 'class="mark failed"' in page and 'class="entry received evidence"' in page
    failure = ElementTree.fromstring(done.results.junit("soak")).find(".//failure")
    assert failure.get("message") == result.reason and "43=Y" in failure.text


async def test_a_seed_deals_the_same_rounds_in_the_same_order(soak):
    async def dealt(seed):
        done = await soak("*.test-request", "*.gap", parts=Parts(), skip=["feeds"], seed=seed)
        return [(mark.round, mark.test) for mark in done.timeline.marks() if mark.fault][:4]

    first, again, other = await asyncio.gather(dealt(3), dealt(3), dealt(4))
    assert len(first) == 4 and first == again != other
    assert {test for _, test in other[:2]} == {"session.test-request", "session.gap"}


@pytest.mark.parametrize("error", [1, -1])
async def test_books_that_are_wrong_only_in_what_is_open_fail(soak, error):
    class Miscounts(Blotter):
        def add(self, ref, order):
            working = super().add(ref, order)
            working.quantity += error
            return working

    no_trading = type("NoTrading", (Trader,), {"_requests": lambda _: []})
    parts = Parts(blotter=Miscounts, trader=no_trading)
    done = await soak("session.test-request", parts=parts, rate=0.01)
    reason = done.wrong["session.test-request"]
    assert reason.startswith("The client's books differ") and "quantity still open" in reason


class NeverStops(Trader):
    def hear(self, trading):
        if trading == "stop":
            self._session.send(new_order(self._order()))
            self.paused = True


async def test_orders_left_behind(soak):
    done = await soak("session.gap", parts=Parts(trader=NeverStops), venue="pearl", patience=3)
    assert list(done.wrong) == ["wire.left-behind"]
    assert "left orders behind" in done.wrong["wire.left-behind"]


async def test_a_maker_is_asked_for_its_whole_day_however_often_a_round_is_played(soak):
    done = await soak("express.fills", parts=Parts(), pause=0)
    (result,) = [r for r in done.results.tests if r.id == "express.fills"]
    times, bought = map(int, re.fullmatch(r"Passed (\d+) times.*: (\d+)\.", result.reason).groups())
    assert (done.wrong, bought) == ({}, 7 * times)


async def test_only_orders_that_were_asked_about_are_said_to_agree(soak, monkeypatch):
    monkeypatch.setattr(reconciling, "_can_carry", lambda value: False)
    done = await soak("session.duplicate", parts=Parts())
    (result,) = [r for r in done.results.tests if r.id == "session.duplicate"]
    assert result.reason.endswith("The client stayed in step. Its books were not asked.")
    assert "the client's books of its own trading" in done.results.unchecked


async def test_a_round_that_amended_nothing_is_no_pass(soak, monkeypatch):
    monkeypatch.setattr(Counterparty, "fill", lambda *_: None)
    done = await soak(
        "market.bust", parts=Parts(), supported=frozenset(Feature) - {Feature.COMPLEX}
    )
    (result,) = [r for r in done.results.tests if r.id == "market.bust"]
    assert (result.verdict, "no trade was amended" in result.reason) == ("skipped", True)


@pytest.mark.parametrize(
    "rounds", [("complex.clep", "feeds.lost-rfr"), ("market.halt", "express.immediate")]
)
async def test_an_auction_or_a_block_that_one_round_leaves_does_not_spoil_the_next(soak, rounds):
    done = await soak(*rounds, parts=Parts(), pause=0, patience=3)
    assert done.wrong == {} and done.passed >= set(rounds)
