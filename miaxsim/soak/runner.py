"""Deals the rounds from a seeded deck, again and again, while the counterparty trades."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from random import Random
from typing import Final

from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.catalogue import Case
from miaxsim.judging.conductor import Conductor
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Action, Command, Prompt, Reply
from miaxsim.judging.tickets import instrument_params
from miaxsim.judging.transcript import Entry
from miaxsim.judging.verdicts import WRONG, MistakeError, Outcome, Verdict
from miaxsim.soak.evidence import around, of_a_pass
from miaxsim.soak.plan import SoakPlan
from miaxsim.soak.rounds import BASICS, BETWEEN_FAULTS, INTRUDED, LEFT_BEHIND, VERDICTS, rounds_for
from miaxsim.soak.rounds.catalogue import Round
from miaxsim.soak.script import SoakScript
from miaxsim.soak.timeline import FINDING, Mark, Timeline, clock_time
from miaxsim.soak.trial import SoakTrial
from miaxwire.serving.findings import Finding

_SERIES_NAMED: Final = 20
_MAX_WARNINGS: Final = 50
_ENOUGH_FAILURES: Final = 3  # to end on time: each may have had to be waited for
_FIRST_LOGON: Final = (10, 600)  # seconds: the soak's own length, within these


class Soak(Conductor):
    _DOING = "Soaking"
    _plan: SoakPlan
    trial: SoakTrial
    _script: SoakScript

    def __init__(self, runtime: Runtime, plan: SoakPlan) -> None:
        super().__init__(runtime, plan)
        self.timeline = Timeline(plan.seconds)
        self.round = 0  # its place in the deal
        self.played = 0
        self._deck = rounds_for(plan.harnessed)
        self._results = {result.id: result for result in self.results.tests}
        self._results["session.reconnect"].needs.append(Feature.RESUME)  # if that is in play
        self._out: set[str] = set()  # rounds that failed or were declined, and are dealt no more
        self._passes: Counter[str] = Counter()
        self._played_at: dict[str, float] = {}
        self._staged: Round | None = None
        for case in plan.cases:
            self._results[case.id].declared = False  # --strict is about warnings alone
            if reason := plan.why_skipped(case):
                self._decline(case, "Left out." if case.id in plan.skipped else reason)

    @property
    def failures(self) -> int:
        return sum(result.verdict in WRONG for result in self.results.tests)

    def _new_trial(self) -> SoakTrial:
        script = SoakScript(self._tell, self._plan.timing)
        return SoakTrial(self._runtime, self._plan, script, self._on_the_wire)

    async def _conduct(self) -> None:
        trial, plan, exchange = self.trial, self._plan, self._runtime.exchange
        trial.market.start(simulate=plan.simulate)
        exchange.gateway.fix.order_entry.before_request = trial.counterparty.race
        exchange.findings.watchers.append(self._on_finding)
        flow = asyncio.create_task(trial.counterparty.run(plan.rate))
        try:
            await self._await_the_client()
            self.timeline.begin()
            # A short soak hurries, so that it has time for every round.
            trial.pause = min(plan.pause, plan.seconds / (4 * len(self._deck)))
            for dealt in self._deal():
                await self._take(dealt)
                await self._between_faults()
                if flow.done():
                    self.results.stopped = f"the counterparty broke: {flow.exception()!r}"
        finally:
            flow.cancel()
            trial.counterparty.paused = True
        if trial.orders.session.logged_on == bool(self.results.stopped):
            self._decline(LEFT_BEHIND, "The soak was cut short, or had dropped the client.")
        for last in VERDICTS:
            if last.case.id not in self._out and self._is_playable(last):
                await self._play_and_judge(last.case)
        self.timeline.end()
        if not trial.books.counts["questions"]:
            self.results.unasked.append("the client's books of its own trading")
        exchange.findings.watchers.remove(self._on_finding)
        for result in self.results.tests:
            result.outcome = result.outcome or Outcome(Verdict.SKIPPED, "The soak ended first.")

    def _deal(self) -> Iterator[Round]:
        """The order depends on the seed alone. The first deck is finished, even if late."""
        random = Random(self._plan.seed)
        for decks in count():
            deck = random.sample(self._deck, len(self._deck))
            if not decks:
                deck.sort(key=lambda one: one.case.id not in BASICS)
            for one in deck:
                is_over = self.timeline.seconds >= self._plan.seconds
                if self.results.stopped or (
                    is_over and (decks or self.failures >= _ENOUGH_FAILURES)
                ):
                    return
                self.round += 1
                if one.case.id not in self._out:
                    yield one
            if all(one.case.id in self._out for one in self._deck):
                yield Round(BETWEEN_FAULTS)

    async def _await_the_client(self) -> None:
        script, usual = self._script, self._script.timing
        if not self._plan.harnessed:
            least, most = _FIRST_LOGON
            script.timing = replace(usual, prompted=min(max(self._plan.seconds, least), most))
        await self._between_faults()
        script.timing = usual

    async def _between_faults(self) -> None:
        session = self.trial.orders.session
        while not self.results.stopped:
            was_away, logons = not session.logged_on, session.logons
            await self._play_and_judge(BETWEEN_FAULTS)
            if session.logged_on:
                return
            if was_away and session.logons == logons and not self.results.stopped:
                self.results.stopped = "the client " + (
                    "left, and did not come back" if logons else "did not log on"
                )
            elif self.timeline.seconds >= self._plan.seconds and was_away:
                self.results.stopped = self.results.stopped or "the client would not stay on"

    async def _take(self, dealt: Round) -> None:
        case, trial = dealt.case, self.trial
        is_resting = time.monotonic() < self._played_at.get(case.id, -dealt.rest) + dealt.rest
        if is_resting or not self._is_playable(dealt):
            return
        self._played_at[case.id] = time.monotonic()
        self.played += 1
        trial.random = Random(f"{self._plan.seed} {self.round}")
        self._staged = dealt if dealt.staged else None
        try:
            await self._play_and_judge(case)
        finally:
            self._staged = None

    def _is_playable(self, dealt: Round) -> bool:
        if obstacle := dealt.obstacle(self.trial):
            self._pass_over(dealt.case, obstacle)
        return not obstacle

    async def _review(self) -> None:
        if self._staged is not None:  # otherwise the counterparty trades on, and a round reconciles
            await super()._review()

    def _set_the_market(self, case: Case) -> None:
        trial = self.trial
        for tap in (trial.orders, trial.drop_copy):
            tap.begin()
        trial.express.begin(prompting=self._staged is not None and Feature.EXPRESS in case.needs)
        if self._staged is not None:
            trial.counterparty.paused = True
            trial.market.clear_the_stage()
            if trial.express.prompting:
                trial.market.lift_blocks()
            if Feature.AOC in case.needs or case.suite.name not in ("feeds", "mach"):
                trial.market.hold_the_clock()

    async def _play_and_judge(self, case: Case) -> None:
        trial, began, intrusions = self.trial, self.timeline.seconds, self.trial.intrusions
        ending = await self._attempt(case)
        is_pass = isinstance(ending, Outcome) and ending.verdict is Verdict.PASSED
        if isinstance(ending, Reply):
            self._obey(case, ending)
        elif not is_pass and self._staged is not None and trial.intrusions > intrusions:
            self._pass_over(case, INTRUDED)
        elif ending.verdict is Verdict.SKIPPED:
            self._pass_over(case, ending.reason)
        elif is_pass:
            self._pass(case, ending, began)
        else:
            wrong = None if ending.evidence is None else ending.transcript[ending.evidence]
            self._fail(case.id, ending, wrong)
            trial.books.set_aside()
        self._tidy()
        if not is_pass and not self.results.stopped:
            await self._mend(case)

    def _tidy(self) -> None:
        trial = self.trial
        for tap in (trial.orders, trial.drop_copy):
            tap.session.clear_faults()
        for stream in trial.exchange.feeds.streams.values():
            stream.faults.clear()
        if not self._plan.harnessed or trial.feed.name == "TOM":
            trial.feed.name = ""  # to decode all of a busy feed would hold the exchange up
        if trial.express.logged_in:
            trial.express.user.faults.clear()
        if trial.express.prompting and trial.express.has_come:
            trial.market.withdraw_maker(trial.express.user.mpids.values())
        if self._staged is not None:
            trial.market.release_the_clock()
            trial.market.clear_the_stage()
            trial.counterparty.paused = False

    def _obey(self, case: Case, reply: Reply) -> None:
        if reply.command is Command.QUIT:
            self.results.stopped = reply.reason or "the user quit"
        elif reply.command is Command.SKIP and case is BETWEEN_FAULTS:
            self.trial.takes_orders = False
        elif reply.command is Command.SKIP:
            self._decline(case, f"Skipped: {reply.reason or 'on request'}.")
            self._tell(Prompt(Action.VERDICT, case.id, reply.reason, {"verdict": Verdict.SKIPPED}))

    def _decline(self, case: Case, reason: str) -> None:
        self._out.add(case.id)
        self._pass_over(case, reason)

    def _pass_over(self, case: Case, reason: str) -> None:
        result = self._results[case.id]
        if result.verdict is Verdict.SKIPPED:
            result.outcome = Outcome(Verdict.SKIPPED, reason)

    def _pass(self, case: Case, outcome: Outcome, began: float) -> None:
        result = self._results[case.id]
        self._passes[case.id] += 1
        if case.suite is not BETWEEN_FAULTS.suite:
            self._mark(case.id, outcome.verdict, outcome.reason, began)
        earlier = result.outcome or Outcome(Verdict.SKIPPED, "")
        warnings = tuple(dict.fromkeys(earlier.warnings + outcome.warnings))[:_MAX_WARNINGS]
        if earlier.verdict in (Verdict.PASSED, Verdict.SKIPPED):
            times = self._passes[case.id]
            reason = f"Passed {times:,} times. The last: " * (times > 1) + outcome.reason
            transcript = of_a_pass(self.trial)
            seconds = earlier.seconds + outcome.seconds
            self._announce(result, Outcome(outcome.verdict, reason, seconds, transcript))
        result.outcome = replace(result.outcome or earlier, warnings=warnings)

    def _on_the_wire(self, judge: str, error: MistakeError) -> None:
        if judge not in self._out:
            self._fail(judge, Outcome(Verdict.FAILED, str(error)), error.evidence)

    def _fail(self, test: str, outcome: Outcome, evidence: Entry | None) -> None:
        """A test's first failure is kept whole. It is then played no more, if it can be spared."""
        result, script = self._results[test], self._script
        self._mark(test, outcome.verdict, outcome.reason, self.timeline.seconds)
        self._out.add(test)
        if result.verdict in WRONG:
            return
        where = f"At {clock_time(self.timeline.seconds)}, round {self.round} of seed "
        where += str(self._plan.seed)
        if script.last_fault is not None:
            where += f". The latest fault ({script.faulted}): {script.last_fault.title}"
        transcript = around(self.trial, evidence)
        place = transcript.index(evidence) if evidence is not None else None
        warnings = outcome.warnings + (result.outcome.warnings if result.outcome else ())
        running = self._running
        reason = f"{outcome.reason} {where.removesuffix('.')}."
        kept = Outcome(outcome.verdict, reason, outcome.seconds, transcript, place, 0, warnings)
        self._announce(result, kept)
        self._running = running * (running != test)

    def _on_finding(self, finding: Finding) -> None:
        if finding.count == 1:
            seconds, text = self.timeline.seconds, f"{finding.kind.title()}: {finding.text}"
            self.timeline.add(Mark(seconds, self.round, finding.topic, FINDING, "", text))

    def _mark(self, test: str, verdict: Verdict, reason: str, seconds: float) -> None:
        script = self._script
        is_its_own = script.last_fault in script.transcript.entries or verdict is not Verdict.PASSED
        fault = script.last_fault.title if script.last_fault and is_its_own else ""
        self.timeline.add(Mark(seconds, self.round, test, verdict, fault, reason))

    def _greeting(self) -> Prompt:
        prompt, plan, market = super()._greeting(), self._plan, self.trial.market
        others = [
            instrument_params(series)["series"]
            for series in self._runtime.exchange.directory.contracts.values()
            if series.symbol == market.call.symbol
            and series.expiry == market.call.expiry
            and series not in (market.call, market.put)
        ]
        soak = {
            "seconds": plan.seconds,
            "seed": plan.seed,
            "features": self.results.features,
            "series": others[:_SERIES_NAMED],
        }
        rows = [row for row in prompt.text.split("\n") if plan.harnessed or row[:6] != "Series"]
        rows.append(f"Classes     {', '.join(c.symbol for c in plan.settings.classes[:10])}")
        rows.append(f"Soak        {clock_time(plan.seconds)} from the Logon, seed {plan.seed}")
        return Prompt(Action.START, "", "\n".join(rows), {**prompt.params, "soak": soak})
