"""A sound client passes, a client with a bug fails for that bug, and every test can fail."""

import asyncio
from dataclasses import replace

import pytest

from miaxsim.certify.suites import CASES
from miaxsim.client import Message, new_order
from miaxsim.client.message import utc_timestamp
from miaxsim.control import Control
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Action
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.reference.handler import FeedHandler
from miaxsim.judging.reference.harness import Harness, Parts, Session
from miaxsim.judging.reference.maker import Maker
from miaxsim.judging.taps.tap import Timing
from miaxsim.judging.transcript import Kind
from miaxsim.judging.verdicts import Verdict
from miaxsim.subscriber import Subscriber
from miaxsim.subscriber.link import Login, connect
from miaxwire.terms import Origin
from tests.harness import quiet_settings

# These wait for the wall clock. The command's own tests run them.
SLOW = frozenset(
    {
        "session.heartbeat",
        "session.silence",
        "feeds.heartbeat",
        "feeds.silence",
        "express.heartbeat",
        "clearing.heartbeat",
    }
)


def reasons(results, *verdicts):
    return {test.id: test.reason for test in results.tests if test.verdict in verdicts}


def wrong(results):
    return reasons(results, Verdict.FAILED, Verdict.ERROR)


@pytest.mark.parametrize("suite", dict.fromkeys(bug.test.split(".")[0] for bug in BUGS.values()))
async def test_each_bug_fails_its_test_for_a_reason_that_names_it(certify, suite):
    """Together, because several of them can only be found by waiting."""
    bugs = {name: bug for name, bug in BUGS.items() if bug.test.startswith(f"{suite}.")}
    newest = quiet_settings(edition=2026)
    runs = await asyncio.gather(
        *(
            certify(bug.test, harness=Harness(bug.parts), settings=newest, patience=5)
            for bug in bugs.values()
        )
    )
    verdicts = {name: results.tests[0] for name, results in zip(bugs, runs, strict=True)}
    assert {
        name: (one.verdict, one.reason)
        for name, one in verdicts.items()
        if one.verdict is not Verdict.FAILED or bugs[name].says not in one.reason
    } == {}


class DeafToSilence(Session):
    def send(self, *messages):
        return super().send(*(Message("0") if m.type == "1" else m for m in messages))


class StaysOnADeadLine(Session):
    def drop(self, why=""):
        if "TestRequest" not in why:
            super().drop(why)


class LeavesWithoutLogout(Session):
    async def log_out(self):
        self.drop()

    def on_logout(self, message):
        self.drop()


class NeverResets(Session):
    def send(self, *messages):
        return super().send(*(message.changed({141: None}) for message in messages))


class StartsAtFive(Session):
    def send(self, *messages):
        self.next_out = max(self.next_out, 5)
        return super().send(*(message.changed({141: None}) for message in messages))


class AcceptsOldNumbers(Session):
    def on_duplicate(self, message):
        if message.type == "1":
            self.on_test_request(message)


class AsksTooLate(Session):
    def on_gap(self, first):
        super().on_gap(first + 1)


class ResendsHeartbeats(Session):
    def fill_gap(self, first, after):
        for number in range(first, after):
            header = (34, str(number)), (49, self.member), (56, self.exchange)
            self.resend(Message("0", (*header, (52, utc_timestamp().decode()))).encode())


class ChangesWhatItResends(Session):
    def resend(self, frame):
        original = Message.decode(frame)
        super().resend(original.changed({38: "11"}).encode() if original.type == "D" else frame)


class WrongChecksum(Session):
    def write(self, data):
        super().write(data.replace(b"\x0138=10\x01", b"\x0138=11\x01"))


class NoFeedHeartbeats(FeedHandler):
    async def open(self):
        login = Login("127.0.0.1", "AISX")
        await self._stack.enter_async_context(connect(login, self.port, 1, heartbeats=False))

    def __init__(self, where, prompt):
        super().__init__(where, prompt)
        self.port = where["port"]


def ordering(**changes):
    return Parts(new_order=lambda order: new_order(replace(order, **changes)))


class JoinsLive(Maker):
    async def start(self):
        await self.log_in(replay=False)


class TakesOneMore(Maker):
    async def send_once(self, series, params):
        await super().send_once(series, params | {"quantity": params["quantity"] + 1})


MISTAKES = [
    ("session.logon", Parts(session=StartsAtFive), "MsgSeqNum (34) is 5 and should be 1"),
    ("drop-copy.logon", BUGS["drops-test-id"].parts, "did not answer TestRequest"),
    ("session.reset", Parts(session=NeverResets), "MsgSeqNum too low"),
    ("session.silence", Parts(session=DeafToSilence), "it sent no TestRequest"),
    ("session.silence", Parts(session=StaysOnADeadLine), "stayed on a dead connection"),
    ("session.logout", Parts(session=LeavesWithoutLogout), "no Logout from the client"),
    ("session.exchange-logout", Parts(session=LeavesWithoutLogout), "did not answer the exchange"),
    ("session.number-too-low", Parts(session=AcceptsOldNumbers), "it must log out"),
    ("session.gap", Parts(session=AsksTooLate), "leaves out the missing message, 2"),
    ("session.resend-admin", Parts(session=ResendsHeartbeats), "must be gap-filled instead"),
    ("session.resend-order", Parts(session=ChangesWhatItResends), "differs from the original"),
    ("session.both-gaps", BUGS["ignores-gaps"].parts, "ignored a sequence gap"),
    ("simple.limit", Parts(session=WrongChecksum), "check its BodyLength (9) and CheckSum (10)"),
    ("simple.limit", ordering(position=""), "OpenClose (77) is missing"),
    ("simple.limit", ordering(client_id="X" * 31), "The exchange rejected the order"),
    ("simple.limit", ordering(origin=Origin.BROKER), "(204) is 2 and should be 1"),
    ("simple.iso", ordering(iso=False), "ExecInst (18) lacks f"),
    ("simple.do-not-route", ordering(do_not_route=False), "(76) is missing and should be DNR"),
    ("complex.auction", ordering(auction_on_arrival=False), "(9018) is missing and should be A"),
    ("feeds.heartbeat", Parts(handler=NoFeedHeartbeats), "heartbeat"),
    ("feeds.silence", BUGS["ignores-feed-gaps"].parts, "stayed on a dead feed"),
    ("express.login", Parts(maker=JoinsLive), "wants sequence number 0"),
    ("express.immediate", Parts(maker=TakesOneMore), "size is 11 and should be 10"),
    ("express.response", Parts(maker=TakesOneMore), "size is 11 and should be 10"),
    ("express.mass-cancel", BUGS["never-resets"].parts, "did not reset"),
]


async def test_other_mistakes_are_named_too(certify):
    runs = await asyncio.gather(
        *(certify(test, harness=Harness(parts), patience=5) for test, parts, _ in MISTAKES)
    )
    for (test, _, reason), results in zip(MISTAKES, runs, strict=True):
        assert reason in reasons(results, Verdict.FAILED).get(test, "passed"), test


class Miscounts(Harness):
    """Sends what it is told, but is one out in whatever it has to know for itself."""

    async def _value(self, term):
        return await super()._value(term) + isinstance(term, dict)


class Mishears(Harness):
    async def _value(self, term):
        return await super()._value(term) + (term != 0)


@pytest.mark.lenient
async def test_every_test_has_a_client_that_fails_it(certify):
    emerald = quiet_settings("emerald")
    miscounts = await certify(harness=Miscounts(Parts()), settings=emerald, skipped=SLOW)
    assert reasons(miscounts, Verdict.ERROR) == {}
    assert len(wrong(miscounts)) >= 50
    failed = {bug.test for bug in BUGS.values()} | {test for test, _, _ in MISTAKES}
    rest = {case.id for case in CASES} - failed - set(wrong(miscounts))
    mishears = await certify(*rest, harness=Mishears(Parts()), settings=emerald)
    assert set(reasons(mishears, Verdict.FAILED)) == rest


async def test_a_failed_test_does_not_spoil_the_next(certify):
    harness = Harness(BUGS["resends-without-possdup"].parts)
    results = await certify("session", "simple.limit", harness=harness, skipped=SLOW)
    assert set(wrong(results)) == {
        f"session.{n}" for n in ("resend-order", "resend-admin", "both-gaps")
    }


@pytest.mark.parametrize("ticks", ["N", "D"])
async def test_a_class_of_the_users_own_will_do(certify, ticks):
    listed = {"symbol": "ABC", "ticks": ticks, "expiries": ["2035-06-15"], "strikes": [7.5]}
    settings = quiet_settings(classes=[listed], complex={"mpc": 0.01}, protection={"ticks": 0})
    results = await certify("simple", "opening", "complex", settings=settings)
    assert wrong(results) == {}
    assert results.passed


async def test_a_plain_client_passes_what_it_supports(certify):
    supported = frozenset({Feature.ORDERS, Feature.COMPLEX, Feature.AOC})
    harness = Harness(Parts(session=NeverResets))
    results = await certify(harness=harness, supported=supported, skipped=SLOW)
    assert wrong(results) == {}
    assert {"complex.response", "opening.imbalance"} <= set(reasons(results, Verdict.PASSED))
    skipped = reasons(results, Verdict.SKIPPED)
    assert skipped["simple.iso"] == "The client does not support: iso, ioc."
    assert skipped["simple.post-only"] == "MIAX Options does not offer: post-only."
    assert skipped["session.silence"] == "Left out with --skip."


class LogsInAgain(FeedHandler):
    def __init__(self, where, prompt):
        super().__init__(where, prompt)
        self._subscriber = Subscriber(where["host"], where["port"], prompt["feed"])


async def test_a_handler_may_fill_a_gap_by_logging_in_again(certify):
    results = await certify("feeds.gap", harness=Harness(Parts(handler=LogsInAgain)))
    assert "The client logged in again from" in reasons(results, Verdict.PASSED)["feeds.gap"]


class AnswersNothingGapFilled(Session):
    """As QuickFIX does, it drops the held messages that a gap fill covers."""

    def on_sequence_reset(self, message):
        super().on_sequence_reset(message)
        self._held = {n: held for n, held in self._held.items() if n >= self.next_in}


async def test_a_gap_left_by_an_earlier_connection_is_not_held_against_the_client(certify):
    def lose_a_number(prompt, _certification, runtime):
        if (prompt.action, prompt.test) == (Action.LOGON, "session.gap"):
            session = runtime.exchange.gateway.fix.sessions["FIRM1"]
            session.set_numbers(next_out=session.status().next_out + 1)

    harness = Harness(Parts(session=AnswersNothingGapFilled))
    results = await certify(
        "session.logout", "session.gap", harness=harness, on_prompt=lose_a_number
    )
    assert wrong(results) == {}


async def test_a_client_that_never_comes_times_out_and_stops_the_run(certify):
    results = await certify(
        "simple", timing=Timing(0.05, 0.05, 1), on_prompt=lambda p, *_: p.action is Action.LOGON
    )
    assert list(wrong(results).values()) == 3 * [
        "No Logon came with SenderCompID FIRM1 and TargetCompID MIAX (waited 0.05 s)."
    ]
    assert results.stopped == "the client ignored 3 prompts to log on"


async def test_a_market_that_is_disturbed_is_not_blamed_on_the_client(certify):
    def halt(prompt, _certification, runtime):
        if prompt.action is Action.ORDER:
            Control(runtime).day.halt()

    results = await certify("simple.partial-fills", on_prompt=halt)
    assert "should have 7 filled and 3 open" in reasons(results, Verdict.ERROR).popitem()[1]
    assert not results.passed


class Floods(Session):
    def on_test_request(self, request):
        self.send(*[Message("0", ((112, "x" * 20_000),))] * 60)


async def test_a_flood_fails_the_test_at_a_cap(certify):
    results = await certify(
        "session.test-request", harness=Harness(Parts(session=Floods)), patience=5
    )
    assert "flooded" in results.tests[0].reason
    assert sum(len(entry.raw) for entry in results.tests[0].outcome.transcript) <= 1_000_000


async def test_the_transcript_says_what_was_asked_and_what_the_exchange_did(certify):
    results = await certify("session.reconnect")
    told = {(entry.kind, entry.title) for entry in results.tests[0].outcome.transcript}
    assert any(kind is Kind.PROMPT and "Log on" in text for kind, text in told)
    assert any(kind is Kind.FAULT and "with no Logout" in text for kind, text in told)
