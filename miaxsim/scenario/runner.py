"""Play a case through a driver, and judge it."""

import time
import traceback
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from itertools import zip_longest

from engine.views import Top
from miaxsim.scenario.driver import Driver, DriverError
from miaxsim.scenario.engine_driver import EngineDriver
from miaxsim.scenario.outcomes import Outcome, compared, pair_off, summed
from miaxsim.scenario.script import BboCheck, Case, Check, OrderCheck, SourceLine, Step
from miaxwire.prices import format_price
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
                    failure = await _judge_check(item, driver)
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


async def _judge_check(check: Check, driver: Driver) -> Failure | None:
    if isinstance(check, BboCheck):
        top = check.instrument.as_written(await driver.top(check.instrument))
        expected, found = _top_text(check.top), _top_text(top)
    elif isinstance(check, OrderCheck):
        view, sign = driver.order_view(check.order), check.order.named.sign
        prices = {"book": view.book_price, "shown": view.display_price} if view else {}
        fields: dict[str, int | None] = {k: p * sign for k, p in prices.items() if p is not None}
        fields["open"] = driver.leaves(check.order)
        expected = _order_text(check.fields)
        found = _order_text({key: fields.get(key) for key in check.fields})
    else:
        expected, found = (
            "yes" if x else "no" for x in (check.open, driver.is_open(check.contract))
        )
    if expected == found:
        return None
    details = _side_by_side([], [(expected, found)])
    return Failure(check.line, f"expected {expected}, found {found}", details)


def _top_text(top: Top) -> str:
    sides = (top.bid, top.bid_size), (top.offer, top.offer_size)
    return " ".join(f"{size}@{format_price(p or 0)}" if size else "-" for p, size in sides)


def _order_text(fields: dict[str, int | None]) -> str:
    return " ".join(
        f"{key}={'-' if value is None else value if key == 'open' else format_price(value)}"
        for key, value in fields.items()
    )


def _side_by_side(
    agreed: Sequence[tuple[str, str]], differing: Sequence[tuple[str, str]]
) -> tuple[str, ...]:
    rows = [(" ", "expected", "happened")]
    rows += [(" ", *pair) for pair in agreed] + [("!", *pair) for pair in differing]
    width = max(len(left) for _, left, _ in rows)
    return tuple(f"{mark} {left:{width}} | {right}" for mark, left, right in rows)
