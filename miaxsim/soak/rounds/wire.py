"""What is judged between the rounds, and all the while. The verdicts of `Watch` come at the end."""

import asyncio
import time
from collections.abc import Callable
from typing import Final

from miaxsim.judging.features import Feature
from miaxsim.judging.taps.tap import comes_true
from miaxsim.judging.verdicts import NotTestedError, require
from miaxsim.soak.reconciling import reconcile
from miaxsim.soak.rounds.catalogue import Rounds, SoakPlay
from miaxsim.soak.trial import SoakTrial
from miaxwire.terms import TimeInForce

rounds = Rounds("wire", "All the while")

_WORKING_ORDERS: Final = 4
_WORTH_A_QUESTION: Final = 1  # seconds. After a shorter pause, the next round asks
_TURN_SECONDS: Final = 0.1
_NAMES_SHOWN: Final = 5


def _absent(trial: SoakTrial) -> str:
    return "" if trial.orders.session.logons else "The client never logged on."


def _judges(counted: str, lack: str) -> Callable[[str, str], Callable[[SoakPlay], SoakPlay]]:
    """For the verdicts that need the client to have sent something by itself."""

    def obstacle(trial: SoakTrial) -> str:
        return "" if trial.watch.counts[counted] else f"The client sent no {lack} of its own."

    return lambda title, rule: rounds.add(title, rule, Feature.ORDERS, obstacle=obstacle)


_of_requests = _judges("requests", "request")
_of_changes = _judges("changes", "cancel or replace")


@rounds.add("Logs on, and trades on between the faults", "FIX 4.2, Session Protocol")
async def between_faults(trial: SoakTrial) -> str:
    is_first = not trial.orders.session.logons
    await trial.orders.ready()
    if is_first:
        return "The client logged on."  # the soak's time runs from here
    until = time.monotonic() + trial.pause
    while (left := until - time.monotonic()) > 0:
        working = sum(order.prompted for order in trial.books.open.values())
        if trial.takes_orders and working < _WORKING_ORDERS:
            await trial.working_order()
        await asyncio.sleep(min(left, _TURN_SECONDS))
        for tap in (trial.orders, trial.drop_copy, trial.feed, trial.express):
            tap.scan()
    if trial.pause < _WORTH_A_QUESTION:
        return "The client stayed logged on."
    return f"The client stayed logged on.{await reconcile(trial)}"


@rounds.add("Sends valid messages, and rejects none of ours", "FIX 4.2, Reject", obstacle=_absent)
async def valid_messages(trial: SoakTrial) -> str:
    return "There was no Reject or Business Message Reject, either way."


@rounds.add("Marks all that it resends", "FIX 4.2, Possible Duplicates", obstacle=_absent)
async def possdup(trial: SoakTrial) -> str:
    return "No number came again without PossDupFlag."


@_of_requests("Uses each ClOrdID once a day", "New Order Single (11)")
async def reused_clordid(trial: SoakTrial) -> str:
    return f"None came twice, in {trial.watch.counts['requests']:,} requests of its own."


@_of_changes("Names an order by its latest ClOrdID", "Order Cancel Request (41)")
async def stale_clordid(trial: SoakTrial) -> str:
    return f"None was stale, in {trial.watch.counts['changes']:,} cancels and replaces of its own."


@_of_changes("Leaves an order alone once it has ended", "Order Cancel Reject")
async def late_request(trial: SoakTrial) -> str:
    return f"None was late, in {trial.watch.counts['changes']:,} cancels and replaces of its own."


@_of_requests("Causes no storm of rejects", "Execution Report (150=8)")
async def reject_storm(trial: SoakTrial) -> str:
    counts = trial.watch.counts
    return f"{counts['rejects']:,} of {counts['requests']:,} requests of its own were rejected."


@_of_requests("Leaves no Day order behind", "Rule 516")
async def left_behind(trial: SoakTrial) -> str:
    """Only a client that has left, or was told to stop, should have none."""

    def left() -> list[str]:
        return [
            order.name
            for order in trial.books.open.values()
            if not order.prompted and order.terms.time_in_force is not TimeInForce.GTC
        ]

    if trial.orders.session.logged_on:
        if not trial.plan.harnessed:
            raise NotTestedError(f"The client was still trading, with {len(left()):,} open.")
        trial.script.own_trading("stop", "Stop trading, and cancel your own Day orders.")
        give_up_at = time.monotonic() + trial.script.timing.automatic
        await trial.orders.catch_up()
        await comes_true(lambda: not left(), give_up_at - time.monotonic())
    names = left()
    shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
    require(not names, f"The client left orders behind: {len(names):,} are still open ({shown}).")
    return "None of its own was open at the end."


@rounds.add("Sends something", "")
async def activity(trial: SoakTrial) -> str:
    orders, quotes = trial.books.counts["orders"], trial.watch.counts["mass quotes"]
    require(trial.orders.session.logons, "The client never logged on.")
    require(
        orders or quotes or trial.express.own_quotes or Feature.ORDERS not in trial.features,
        "The client sent no order that was accepted. To soak its sessions alone, pass "
        "--without orders.",
    )
    return f"{orders:,} orders were accepted" + f", and {quotes:,} Mass Quotes" * bool(quotes) + "."
