"""Runs the tests one after another, against an exchange in this process."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final

from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.catalogue import Case
from miaxsim.judging.conductor import Conductor
from miaxsim.judging.plan import Plan
from miaxsim.judging.prompts import Command, Reply
from miaxsim.judging.results import Result
from miaxsim.judging.verdicts import WRONG, Outcome, Verdict

MAX_ATTEMPTS: Final = 20
_MAX_LOGONS_AWAITED: Final = 3


class Certification(Conductor):
    def __init__(self, runtime: Runtime, plan: Plan, kept: Sequence[Result] = ()) -> None:
        """`kept` holds an earlier run's passes, which are not run again."""
        super().__init__(runtime, plan)
        self.trial.clearing.watch()
        earlier = {result.id: result.outcome for result in kept}
        for result in self.results.tests:
            result.outcome, result.earlier = earlier.get(result.id), result.id in earlier

    async def _conduct(self) -> None:
        for case, result in zip(self._plan.cases, self.results.tests, strict=True):
            if not result.earlier and not self.results.stopped:
                await self._take(case, result)
                self._stop_if_absent()

    def _set_the_market(self, case: Case) -> None:
        self.trial.market.clear(self._plan.member, open_=case.suite.starts_open)

    async def _take(self, case: Case, result: Result) -> None:
        if reason := self._plan.why_skipped(case):
            self._announce(result, Outcome(Verdict.SKIPPED, reason))
            return
        for attempt in range(1, MAX_ATTEMPTS + 1):
            ending = await self._attempt(case)
            if isinstance(ending, Outcome):
                self._announce(result, replace(ending, attempts=attempt))
                if ending.verdict not in WRONG:
                    return
                reply = await self._next_reply(case) if self._plan.pauses else Reply(Command.NEXT)
            else:
                reply = ending
            if reply.command is Command.QUIT:
                self.results.stopped = reply.reason or "the user quit"
                return
            if reply.command is Command.SKIP and reply is ending:
                self._skip(result, reply, attempt)
            await self._mend(case)
            if reply.command is not Command.AGAIN:
                return
        if result.outcome is None:
            self._announce(result, Outcome(Verdict.FAILED, f"Begun {MAX_ATTEMPTS} times over."))

    def _stop_if_absent(self) -> None:
        """Spare a CI job from waiting out every test for a client that is not there."""
        if self.trial.orders.logons_awaited >= _MAX_LOGONS_AWAITED and not self._plan.pauses:
            self.results.stopped = f"the client ignored {_MAX_LOGONS_AWAITED} prompts to log on"

    def _skip(self, result: Result, reply: Reply, attempt: int) -> None:
        """A test that has failed stays failed until it passes."""
        reason = f"Skipped: {reply.reason}" if reply.reason else "Skipped on request."
        transcript = tuple(self._script.transcript.entries)
        skipped = Outcome(Verdict.SKIPPED, reason, 0, transcript, attempts=attempt)
        self._announce(result, result.outcome or skipped)
