"""What a certification and a soak share: prompts out, replies in, and one test's play."""

import asyncio
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Final

import structlog

from config.settings import Settings
from engine.events import Event
from gateway.errors import SessionError
from gateway.traffic import Traffic
from miaxsim.control import ControlError
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.catalogue import Case
from miaxsim.judging.plan import Plan
from miaxsim.judging.prompts import FORMAT_VERSION, Action, Command, Prompt, Reply
from miaxsim.judging.results import Result, Results
from miaxsim.judging.taps.findings_tap import FindingsTap
from miaxsim.judging.taps.fix_tap import FixTap
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.tickets import instrument_params
from miaxsim.judging.transcript import Entry
from miaxsim.judging.trial import Trial
from miaxsim.judging.upstream.customer import Customer
from miaxsim.judging.verdicts import (
    MistakeError,
    NoAnswerError,
    NotTestedError,
    Outcome,
    StagingError,
    Verdict,
)
from miaxsim.judging.witnesses import Person
from miaxwire.venues import express_protocol

_MAX_REPLIES: Final = 100

log = structlog.get_logger()


class Conductor(ABC):
    _DOING = "Certifying"

    def __init__(self, runtime: Runtime, plan: Plan) -> None:
        self.listeners: list[Callable[[Prompt], None]] = []
        self._runtime = runtime
        self._plan = plan
        self.trial = self._new_trial()
        self._script = self.trial.script
        self._findings = FindingsTap(self._script)
        self._replies: asyncio.Queue[Reply] = asyncio.Queue(_MAX_REPLIES)
        self._running = ""
        self._person = Person(self._script)
        self._customer: Customer | None = None
        if plan.attended:
            self.trial.witness = self._person
        elif plan.upstream:
            self.trial.witness = self._customer = Customer(plan.upstream, self._script, self.reply)
            self.trial.orders.comes_by_itself = True
            self.listeners.append(self._customer.hear)
        runtime.answer = self.answer
        self.results = Results(
            plan.member,
            plan.settings.profile.title,
            time.time(),
            [str(feature) for feature in sorted(plan.features)],
            [_result_for(case, plan) for case in plan.cases],
            dialect=plan.dialect,
            strict=plan.strict,
            edition=plan.settings.edition,
        )

    def reply(self, reply: Reply) -> None:
        if self._replies.full():
            log.warning("too many replies are waiting; the oldest is dropped")
            self._replies.get_nowait()
        self._replies.put_nowait(reply)

    def answer(self, text: str) -> None:
        """A person's, to the question that is open. Raises ValueError."""
        self._person.say(text)

    async def run(self) -> Results:
        results, runtime = self.results, self._runtime
        runtime.exchange.observers.append(self._observe)
        runtime.exchange.findings.watchers.append(self._findings.watch)
        helpers = [asyncio.create_task(self.trial.feed.watch())]
        if self._customer:
            helpers.append(asyncio.create_task(self._customer.run()))
        runtime.trading.add_done_callback(
            lambda _: self.reply(Reply(Command.QUIT, "the exchange stopped trading"))
        )
        try:
            self._tell(self._greeting())
            await self._conduct()
        finally:
            for task in helpers:
                task.cancel()
            runtime.exchange.observers.remove(self._observe)
            runtime.exchange.findings.watchers.remove(self._findings.watch)
        text = f"Stopped: {results.stopped}. " * bool(results.stopped) + results.summary
        if results.warnings:
            text += f"; {len(results.warnings)} warning{'s' * (len(results.warnings) > 1)}"
        if faults := sum(bool(results.strict_fault(result)) for result in results.tests):
            text += f"; --strict fails {faults}"
        if results.unchecked:
            text += f". Not checked: {', '.join(results.unchecked)}"
        counts = {str(verdict): results.counts[verdict] for verdict in Verdict}
        self._tell(Prompt(Action.END, "", text, {"success": results.passed, **counts}))
        return results

    @abstractmethod
    async def _conduct(self) -> None:
        """Play the tests, and fill in the results."""

    @abstractmethod
    def _set_the_market(self, case: Case) -> None:
        """A test is about to begin. What this sends is not in its transcript."""

    def _observe(self, events: list[Event], traffic: list[Traffic]) -> None:
        """The exchange would trade on, but no verdict can rest on a transcript with a hole."""
        try:
            self.trial.observe(events, traffic)
        except Exception:
            self.reply(Reply(Command.QUIT, "internal error: see the exchange's log"))
            raise

    def _new_trial(self) -> Trial:
        plan = self._plan
        return Trial(self._runtime, plan.member, plan.features, Script(self._tell, plan.timing))

    async def _attempt(self, case: Case) -> Outcome | Reply:
        """Run a test to its verdict, or until it is interrupted."""
        play = asyncio.create_task(self._play(case))
        interruption = asyncio.create_task(self._next_reply(case, ignoring=Command.NEXT))
        try:
            await asyncio.wait([play, interruption], return_when=asyncio.FIRST_COMPLETED)
        finally:
            play.cancel()
            interruption.cancel()
            await asyncio.wait([play, interruption])
        if play.cancelled():
            return interruption.result()
        if not interruption.cancelled() and interruption.result().command is Command.QUIT:
            self.reply(interruption.result())
        return play.result()

    async def _mend(self, case: Case) -> None:
        self._script.begin(case.id)
        await asyncio.gather(self.trial.orders.mend(), self.trial.drop_copy.mend())

    async def _next_reply(self, case: Case, ignoring: Command | None = None) -> Reply:
        while True:
            reply = await self._replies.get()
            if reply.command is Command.QUIT or (
                reply.command is not ignoring and reply.test in ("", case.id)
            ):
                return reply

    async def _play(self, case: Case) -> Outcome:
        script, started = self._script, time.monotonic()
        evidence: Entry | None = None
        self._running = case.id
        self._tell(Prompt(Action.TEST, case.id, case.title, {"rule": case.rule}))
        try:
            try:
                self._set_the_market(case)
            finally:
                script.begin(case.id)
                self._findings.begin()
            verdict, reason = await self._verdict_of(case)
            self._check_taps()
        except MistakeError as error:
            verdict, reason, evidence = Verdict.FAILED, str(error), error.evidence
            refused = self._findings.refused_logon
            if refused is not None and isinstance(error, NoAnswerError):
                reason, evidence = f"{reason} {refused.title}", refused
        except SessionError as error:
            verdict, reason = Verdict.FAILED, f"The client left in the middle of the test: {error}."
        except (StagingError, ControlError) as error:
            verdict, reason = Verdict.ERROR, f"The exchange could not play its part. {error}"
        except Exception as error:  # the other tests and the report are still worth having
            log.exception("a certification test broke", test=case.id)
            verdict, reason = Verdict.ERROR, _how_it_broke(error, case)
        self._runtime.exchange.commit()
        entries = tuple(script.transcript.entries)
        place = entries.index(evidence) if evidence in entries else None
        warnings = tuple(self._findings.warnings)
        return Outcome(verdict, reason, time.monotonic() - started, entries, place, 0, warnings)

    async def _verdict_of(self, case: Case) -> tuple[Verdict, str]:
        try:
            reason = str(await case.play(self.trial) or "Passed.")
            await self._review()
        except NotTestedError as why:
            return Verdict.SKIPPED, str(why)
        finally:
            if self._customer:
                self._customer.check()  # a wrong report may be why the test went wrong
        return Verdict.PASSED, reason

    async def _review(self) -> None:
        """Judge the reports that a router has sent its customer."""
        if self._customer:
            await self._customer.review(self.trial.desk)

    def _check_taps(self) -> None:
        """What went wrong after the last thing that a test waited for fails it too."""
        self._runtime.exchange.commit()
        trial = self.trial
        for tap in (trial.orders, trial.drop_copy, trial.feed, trial.express, trial.clearing):
            tap.scan()

    def _announce(self, result: Result, outcome: Outcome) -> None:
        result.outcome, self._running = outcome, ""
        self._tell(Prompt(Action.VERDICT, result.id, outcome.reason, {"verdict": outcome.verdict}))

    def _tell(self, prompt: Prompt) -> None:
        self._runtime.certification = self._progress(prompt)
        for listener in self.listeners:
            listener(prompt)

    def _progress(self, prompt: Prompt) -> dict[str, object]:
        running = {self._running: "running"}
        tests = [
            {
                "id": result.id,
                "suite": result.suite,
                "title": result.title,
                "verdict": running.get(result.id, result.verdict if result.outcome else "pending"),
                "reason": result.reason if result.outcome else "",
                "rule": result.rule,
            }
            for result in self.results.tests
        ]
        return {
            "member": self._plan.member,
            "venue": self._plan.settings.venue,
            "finished": prompt.action is Action.END,
            "prompt": prompt.text if self._running else None,
            "question": self._person.is_asked,
            "tests": tests,
        }

    def _greeting(self) -> Prompt:
        plan, trial, ports = self._plan, self.trial, self._runtime.ports
        fix, feeds = plan.settings.fix, plan.settings.feeds
        listed = [trial.market.call, trial.market.put]
        express = _express(plan.settings, ports)
        clearing = {
            "host": plan.settings.ctd_server.host,
            "port": ports["ctd"],
            "protocol": plan.settings.profile.clearing.protocol,
            "username": trial.clearing.username,
        }
        rows = [
            f"{self._DOING} {plan.member} on {plan.settings.profile.title}.",
            f"Edition     {plan.settings.edition}",
            f"Dialect     {plan.dialect}",
            f"FIX 4.2     {fix.host}:{ports['fix']}",
            f"  orders    {_comp_ids(trial.orders)}",
            f"  drop copy {_comp_ids(trial.drop_copy)}",
            f"Feeds       {feeds.host}:{ports['feed']}, gap fill on {ports['gapfill']}",
            f"{trial.express.protocol:11} {express['host']}:{express['port']}",
            f"CTD         {clearing['host']}:{clearing['port']}, as {clearing['username']}",
            f"Series      {listed[0]} and {listed[1]}",
        ]
        if upstream := plan.upstream:
            rows.append(
                f"Customer    FIX {upstream.version} to {upstream.host}:{upstream.port}, "
                f"SenderCompID {upstream.customer}, TargetCompID {upstream.router}"
            )
        if "http" in ports:
            rows.append(f"Console     http://{plan.settings.http.host}:{ports['http']}/")
        params: dict[str, object] = {
            "version": FORMAT_VERSION,
            "venue": plan.settings.venue,
            "edition": plan.settings.edition,
            "dialect": plan.dialect,
            "member": plan.member,
            "fix": {
                "host": fix.host,
                "port": ports["fix"],
                "orders": trial.orders.session.exchange,
                "drop-copy": trial.drop_copy.session.exchange,
            },
            "feeds": {"host": feeds.host, "port": ports["feed"], "gapfill_port": ports["gapfill"]},
            "express": express,
            "clearing": clearing,
            "series": [instrument_params(series)["series"] for series in listed],
        }
        return Prompt(Action.START, "", "\n".join(rows), params)


def _how_it_broke(error: Exception, case: Case) -> str:
    """With where in the test's own file it happened."""
    file = case.play.__code__.co_filename
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    where = f", at {Path(file).name}:{lines[-1]}" if lines else ""
    return f"The test itself broke: {error!r}{where}."


def _result_for(case: Case, plan: Plan) -> Result:
    declared = plan.declared.issuperset(case.needs)
    if plan.upstream and plan.upstream.why_not(case.id, case.needs):
        declared = False
    names = case.id, case.suite.title, case.title, case.rule
    return Result(*names, declared=declared, needs=list(map(str, case.needs)))


def _comp_ids(tap: FixTap) -> str:
    return f"SenderCompID {tap.session.member}, TargetCompID {tap.session.exchange}"


def _express(settings: Settings, ports: dict[str, int]) -> dict[str, object]:
    """With no [[express]] table, any username and MPID will do."""
    user = next((one for one in settings.express if one.port_type == "full"), None)
    return {
        "host": settings.express_server.host,
        "port": ports["express"],
        "protocol": express_protocol(settings.venue),
        "username": user.username if user else "MM001",
        "mpid": user.mpids[0] if user else "MMAA",
    }
