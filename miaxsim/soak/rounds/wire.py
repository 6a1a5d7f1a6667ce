"""What is judged between the rounds, and all the while. The verdicts of `Watch` come at the end."""

import asyncio
import time
from typing import Final

from miaxsim.judging.features import Feature
from miaxsim.judging.transcript import Source
from miaxsim.judging.verdicts import require
from miaxsim.soak.rounds.catalogue import Rounds
from miaxsim.soak.trial import SoakTrial
from miaxwire.terms import TimeInForce

rounds = Rounds("wire", "All the while")

_WORKING_ORDERS: Final = 4
_WORTH_A_QUESTION: Final = 1  # seconds. After a shorter pause, the next round asks
_TURN_SECONDS: Final = 0.1
_NAMES_SHOWN: Final = 5


def _absent(trial: SoakTrial) -> str:
    return "" if trial.orders.session.logons else "The client never logged on."


def _without_requests(trial: SoakTrial) -> str:
    return "" if trial.watch.counts["requests"] else "The client sent no request of its own."


def _without_changes(trial: SoakTrial) -> str:
    sent_one = trial.watch.counts["changes"]
    return "" if sent_one else "The client sent no cancel or replace of its own."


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
        for tap in (trial.orders, trial.drop_copy, trial.feed):
            tap.scan()
    if trial.pause < _WORTH_A_QUESTION:
        return "The client stayed logged on."
    return f"The client stayed logged on.{await trial.reconcile(Source.ORDERS)}"


@rounds.add("Sends valid messages, and rejects none of ours", "FIX 4.2, Reject", obstacle=_absent)
async def valid_messages(trial: SoakTrial) -> str:
    return "There was no Reject or Business Message Reject, either way."


@rounds.add("Marks all that it resends", "FIX 4.2, Possible Duplicates", obstacle=_absent)
async def possdup(trial: SoakTrial) -> str:
    return "No number came again without PossDupFlag."


@rounds.add(
    "Uses each ClOrdID once a day",
    "New Order Single (11)",
    Feature.ORDERS,
    obstacle=_without_requests,
)
async def reused_clordid(trial: SoakTrial) -> str:
    return f"None came twice, in {trial.watch.counts['requests']:,} requests of its own."


@rounds.add(
    "Names an order by its latest ClOrdID",
    "Order Cancel Request (41)",
    Feature.ORDERS,
    obstacle=_without_changes,
)
async def stale_clordid(trial: SoakTrial) -> str:
    return f"None was stale, in {trial.watch.counts['changes']:,} cancels and replaces of its own."


@rounds.add(
    "Leaves an order alone once it has ended",
    "Order Cancel Reject",
    Feature.ORDERS,
    obstacle=_without_changes,
)
async def late_request(trial: SoakTrial) -> str:
    return f"None was late, in {trial.watch.counts['changes']:,} cancels and replaces of its own."


@rounds.add(
    "Causes no storm of rejects",
    "Execution Report (150=8)",
    Feature.ORDERS,
    obstacle=_without_requests,
)
async def reject_storm(trial: SoakTrial) -> str:
    counts = trial.watch.counts
    return f"{counts['rejects']:,} of {counts['requests']:,} requests of its own were rejected."


@rounds.add("Leaves no Day order behind", "Rule 516", Feature.ORDERS, obstacle=_without_requests)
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
            return f"The client was still trading at the end, with {len(left()):,} open."
        trial.script.own_trading("stop", "Stop trading, and cancel your own Day orders.")
        give_up_at = time.monotonic() + trial.script.timing.automatic
        await trial.orders.catch_up()
        while left() and time.monotonic() < give_up_at:
            await asyncio.sleep(_TURN_SECONDS)
    names = left()
    shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
    require(not names, f"The client left orders behind: {len(names):,} are still open ({shown}).")
    return "None of its own was open at the end."


@rounds.add("Sends something", "")
async def activity(trial: SoakTrial) -> str:
    orders, quotes = trial.books.counts["orders"], trial.watch.counts["mass quotes"]
    require(trial.orders.session.logons, "The client never logged on.")
    require(
        orders or quotes or Feature.ORDERS not in trial.features,
        "The client sent no order that was accepted. To soak its sessions alone, pass "
        "--without orders.",
    )
    return f"{orders:,} orders were accepted" + f", and {quotes:,} Mass Quotes" * bool(quotes) + "."
