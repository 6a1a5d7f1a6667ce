"""Play a case through a driver, and judge it."""

import time
import traceback
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from itertools import zip_longest

from miaxsim.scenario.driver import Driver, DriverError
from miaxsim.scenario.engine_driver import EngineDriver
from miaxsim.scenario.outcomes import Outcome, compared, pair_off, summed
from miaxsim.scenario.script import Case, Check, SourceLine, Step
from miaxwire.text import printable


@dataclass(frozen=True)
class Failure:
    line: SourceLine
    summary: str
    details: tuple[str, ...]
    broke: bool = False  # the case could not be played to a verdict

    def __str__(self) -> str:
        heading = f"{self.line.place}: {' '.join(self.line.text.split())}"
        return "\n".join(map(printable, [heading, *(f"  {row}" for row in self.details)]))


@dataclass(frozen=True)
class Verdict:
    case: Case
    venue: str
    seconds: float
    failure: Failure | None


async def run_case(case: Case, venue: str, *, wire: bool = False) -> Verdict:
    """Run a case on a fresh exchange. It stops at its first failure."""
    started, line = time.perf_counter(), case.line
    failure: Failure | None = None
    try:
        async with _stage(case, venue, wire) as driver:
            for item in case.story:
                line = item.line
                if isinstance(item, Step):
                    failure = _judge_step(item, await driver.play(item.action))
                else:
                    failure = _judge_check(item, await item.find(driver))
                if failure:
                    break
    except DriverError as error:
        failure = Failure(line, str(error), (str(error),))
    except Exception as error:
        details = "".join(traceback.format_exception(error)).splitlines()
        failure = Failure(line, f"the exchange broke: {error!r}", tuple(details), broke=True)
    return Verdict(case, venue, time.perf_counter() - started, failure)


def _stage(case: Case, venue: str, wire: bool) -> AbstractAsyncContextManager[Driver]:
    if not wire:
        return nullcontext(EngineDriver(case, case.venues[venue]))
    # The gateway, the feeds and the store take a while to import.
    from miaxsim.scenario.wire_driver import wire_driver

    return wire_driver(case, case.venues[venue])


def _judge_step(step: Step, happened: Sequence[Outcome]) -> Failure | None:
    listed, seen = summed(step.outcomes), summed(compared(step.outcomes, happened))
    pairs = pair_off(listed, seen)
    if len(listed) == len(seen) == len(pairs):
        return None
    missing = [str(one) for index, one in enumerate(listed) if index not in pairs.values()]
    extra = [str(one) for index, one in enumerate(seen) if index not in pairs]
    agreed = [(str(listed[left]), str(seen[right])) for right, left in sorted(pairs.items())]
    differing = list(zip_longest(sorted(missing), sorted(extra), fillvalue="(nothing)"))
    summary = [f"missing: {one}" for one in missing] + [f"not listed: {one}" for one in extra]
    return Failure(step.line, "; ".join(summary), _side_by_side(agreed, differing))


def _judge_check(check: Check, found: str) -> Failure | None:
    if found == check.expected:
        return None
    details = _side_by_side([], [(check.expected, found)])
    return Failure(check.line, f"expected {check.expected}, found {found}", details)


def _side_by_side(
    agreed: Sequence[tuple[str, str]], differing: Sequence[tuple[str, str]]
) -> tuple[str, ...]:
    rows = [(" ", "expected", "happened")]
    rows += [(" ", *pair) for pair in agreed] + [("!", *pair) for pair in differing]
    width = max(len(left) for _, left, _ in rows)
    return tuple(f"{mark} {left:{width}} | {right}" for mark, left, right in rows)
