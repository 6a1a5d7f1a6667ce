"""What the market does to a client: halts, busts, races, and a change of day."""

import asyncio
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from miaxsim.certify.suites.session import starts_a_day
from miaxsim.judging.desk import order_fact
from miaxsim.judging.features import Feature
from miaxsim.judging.taps.tap import comes_true
from miaxsim.judging.transcript import Source
from miaxsim.judging.verdicts import MistakeError, NotTestedError
from miaxsim.soak.reconciling import reconcile
from miaxsim.soak.rounds.catalogue import Rounds
from miaxsim.soak.rounds.sessions import without_a_drop_copy
from miaxsim.soak.trial import SoakTrial
from miaxsim.soak.watch import STORM_SECONDS

rounds = Rounds("market", "Halts, busts and days", Feature.ORDERS)

_A_DAY: Final = 3_600  # seconds
_RETURN_SECONDS: Final = 1


def _without_prompts(trial: SoakTrial) -> str:
    return "" if trial.takes_orders else "It needs a harness."


def _without_a_trade(trial: SoakTrial) -> str:
    has_one = trial.takes_orders or trial.books.fills
    return without_a_drop_copy(trial) or ("" if has_one else "The client had no trade to amend.")


def _on_the_last_day(trial: SoakTrial) -> str:
    return "" if trial.market.outlasts_a_roll() else "A series that the client trades would expire."


@rounds.add("Keeps its orders through a halt and a reopening", "Rules 503 and 504")
async def halt(trial: SoakTrial) -> str:
    day, seconds = trial.market.control.day, trial.random.uniform(0.1, 0.2) * trial.pause
    await trial.have_an_order_to_fill()
    trial.script.fault("The exchange halts every class, then reopens them.")
    with _shut(trial):
        day.halt()
        try:
            await asyncio.sleep(seconds)
        finally:
            day.resume()
        await asyncio.sleep(trial.market.rules.opening.pause_ms / 1_000)
    trial.counterparty.fill_one()
    await trial.orders.answers(", after the reopening")
    return f"The client stayed in step.{await reconcile(trial)}"


@rounds.add("Reads a fill that beats its cancel", "Order Cancel Reject", obstacle=_without_prompts)
async def race(trial: SoakTrial) -> str:
    with trial.quiet():
        placed, order = await trial.working_order()
        trial.counterparty.sure_to_race = order
        await trial.orders.answers()
        trial.script.fault("The exchange fills the order just before it reads the cancel.")
        try:
            await trial.desk.cancel(placed)
        except MistakeError as error:
            if error.evidence is None or not error.evidence.sent("9"):
                raise
        finally:
            trial.counterparty.sure_to_race = None
        if not order.filled:
            raise NotTestedError("The order could not be filled before its cancel.")
    return f"The fill came first.{await reconcile(trial)}"


@rounds.add(
    "Takes out a busted trade",
    "Drop copy, UCC (20=1)",
    Feature.DROP_COPY,
    obstacle=_without_a_trade,
)
async def bust(trial: SoakTrial) -> str:
    return await _amend(trial, "busts a trade", 0)


@rounds.add(
    "Follows a correction", "Drop copy, UCC (20=2)", Feature.DROP_COPY, obstacle=_without_a_trade
)
async def correction(trial: SoakTrial) -> str:
    return await _amend(
        trial, "corrects the size and the price of a trade", trial.random.randint(1, 9)
    )


@rounds.add("Starts a new trading day", "Rule 516", obstacle=_on_the_last_day, rest=_A_DAY)
async def new_day(trial: SoakTrial) -> str:
    tap, market = trial.orders, trial.market
    await reconcile(trial)
    expired = (await trial.working_order())[0] if trial.takes_orders else None
    trial.script.fault("The exchange closes, and Day orders expire. The trading day changes.")
    trial.feed.name = ""  # a handler is asked afresh for the new day's feed
    was_on_express = trial.express.logged_in
    with _shut(trial):
        market.control.day.close()
        try:
            await tap.answers(", after the close")
            if not tap.comes_by_itself:
                await tap.log_out()
        finally:
            market.roll()
    if was_on_express:
        # The roll ends its session. A login of its own must not cross a later round's prompt.
        await comes_true(lambda: trial.express.logged_in, _RETURN_SECONDS)
    if tap.comes_by_itself:
        await tap.answers(", on the new day")
        started = "The client stayed logged on."
    else:
        started = await starts_a_day(tap)
    if expired is None:
        return started
    with trial.quiet():
        fresh, kept = await trial.working_order()
        text, mistake = "the quantity still open", "the client still counts a Day order as open"
        mistakes = {kept.leaves + size: mistake for size in range(1, expired.ticket.quantity + 1)}
        fact = order_fact("leaves", text, (expired, fresh), kept.leaves, mistakes)
        return f"{started} {await trial.prove_quantity(fact)}"


@contextmanager
def _shut(trial: SoakTrial) -> Iterator[None]:
    trial.watch.shut_until = math.inf
    try:
        with trial.quiet():
            yield
    finally:
        trial.market.open()
        trial.watch.shut_until = time.monotonic() + min(STORM_SECONDS, trial.pause)


async def _amend(trial: SoakTrial, what: str, more: int) -> str:
    """Two fills, so that a bust leaves a quantity to ask about."""
    await trial.drop_copy.ready()
    with trial.quiet():
        if trial.takes_orders:
            # Not the put: `feeds.corrected-trade` reads its volume, and explains one amendment.
            _, order = await trial.working_order(trial.market.call)
            for quantity in (1, 3):
                trial.counterparty.fill(order, quantity)
        trial.exchange.commit()
        if not trial.books.fills:
            raise NotTestedError("No order could be filled, so no trade was amended.")
        fill, trades = trial.books.fills.pop(), trial.market.control.trades
        while trial.books.fills and trial.books.fills[-1].trade_id == fill.trade_id:
            trial.books.fills.pop()  # the client was on both sides
        trial.script.fault(f"The exchange {what}.")
        if more:
            trades.correct(fill.trade_id, quantity=fill.quantity + more, price=fill.price + more)
        else:
            trades.bust(fill.trade_id)
    await trial.drop_copy.answers(", after a trade was amended")
    return f"The drop copy stayed in step.{await reconcile(trial, Source.DROP_COPY)}"
