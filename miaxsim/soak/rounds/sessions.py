"""Faults on a FIX session. The order session and the drop copy get the same."""

import asyncio
import time
from typing import Final

from gateway.fix.sessions.faults import Fault
from miaxsim.certify.suites import session as tests
from miaxsim.judging.features import Feature
from miaxsim.judging.transcript import Source
from miaxsim.judging.verdicts import MistakeError, NotTestedError
from miaxsim.soak.busy_tap import BusyTap
from miaxsim.soak.reconciling import reconcile
from miaxsim.soak.rounds.catalogue import Rounds
from miaxsim.soak.trial import SoakTrial

_RECOVERY: Final = "FIX 4.2, Message Recovery"
_INTERVALS_NEEDED: Final = 6  # heartbeat intervals, for a round that waits some out
_REMINDERS: Final = 3
_POLL_SECONDS: Final = 0.05


def without_a_drop_copy(trial: SoakTrial) -> str:
    is_there = trial.plan.harnessed or trial.drop_copy.session.logged_on
    return "" if is_there else "The drop copy session was not logged on."


def _too_short(trial: SoakTrial) -> str:
    interval = trial.orders.session.status().heartbeat_seconds
    if not interval:
        return "HeartBtInt (108) is 0."
    if trial.plan.seconds < (needed := _INTERVALS_NEEDED * interval):
        return f"With HeartBtInt {interval}, this needs a soak of {needed} s or more."
    return ""


def _faults_on(source: Source, rounds: Rounds) -> Rounds:
    def obstacle(trial: SoakTrial) -> str:
        return without_a_drop_copy(trial) if source is Source.DROP_COPY else ""

    async def begin(trial: SoakTrial) -> BusyTap:
        tap = trial.tap_of(source)
        await tap.ready()
        await trial.have_an_order_to_fill()
        return tap

    @rounds.add("Answers a TestRequest", "FIX 4.2, Test Request", obstacle=obstacle)
    async def test_request(trial: SoakTrial) -> str:
        tap = await begin(trial)
        trial.script.fault("The exchange sends a TestRequest.")
        return await tests.test_request(trial.through(tap)) + await reconcile(trial, source)

    @rounds.add("Asks for skipped numbers", _RECOVERY, obstacle=obstacle)
    async def gap(trial: SoakTrial) -> str:
        return await tests.gap(trial.through(await begin(trial))) + await reconcile(trial, source)

    @rounds.add("Recovers a lost fill", _RECOVERY, obstacle=obstacle)
    async def lost_fill(trial: SoakTrial) -> str:
        return await _spoil(trial, await begin(trial), Fault.LOSE_OUTBOUND, "is lost on the way")

    @rounds.add("Ignores a garbled fill, and recovers it", "FIX 4.2, CheckSum", obstacle=obstacle)
    async def garbled(trial: SoakTrial) -> str:
        return await _spoil(trial, await begin(trial), Fault.GARBLE, "has a wrong CheckSum")

    @rounds.add("Counts a duplicate fill once", "FIX 4.2, Possible Duplicates", obstacle=obstacle)
    async def duplicate(trial: SoakTrial) -> str:
        tap = await begin(trial)
        trial.script.fault("The exchange sends a fill twice, the second time with PossDupFlag.")
        stand_in = _hit_a_fill(trial, tap, Fault.DUPLICATE)
        await tap.answers(", after a duplicate")
        return f"The client stayed in step.{stand_in}{await reconcile(trial, source)}"

    @rounds.add("Fills the gap over a lost message", "FIX 4.2, Resend Request", obstacle=obstacle)
    async def lost_inbound(trial: SoakTrial) -> str:
        tap = await begin(trial)
        lost = await tests.lose_a_heartbeat(trial.through(tap), "message")
        tap.test_request()
        return await tests.resends(tap, lost) + await reconcile(trial, source)

    @rounds.add("Reconnects, and recovers what it missed", _RECOVERY, obstacle=obstacle)
    async def reconnect(trial: SoakTrial) -> str:
        tap = await begin(trial)
        await tap.answers()
        tap.cut()
        trial.exchange.commit()
        missing = tap.next_out
        if tap.resumes:
            _hit_a_fill(trial, tap, None)
        await tap.closed()
        return await tap.returns(missing) + await reconcile(trial, source)

    @rounds.add("Answers a Logout, and comes back", "FIX 4.2, Logout", obstacle=obstacle)
    async def exchange_logout(trial: SoakTrial) -> str:
        tap = await begin(trial)
        await tests.exchange_logout(trial.through(tap))
        return await tap.returns() + await reconcile(trial, source)

    return rounds


orders = _faults_on(Source.ORDERS, Rounds("session", "FIX session"))
drop_copy = _faults_on(Source.DROP_COPY, Rounds("drop-copy", "Drop copy", Feature.DROP_COPY))


@orders.add("Answers a ResendRequest for its orders", "FIX 4.2, Resend Request")
async def resend_order(trial: SoakTrial) -> str:
    tap = trial.orders
    await trial.have_an_order_to_fill()
    await tap.answers()
    await tap.in_step()
    last = tap.next_in - 1
    first = min(tap.recall_request() or last, last)
    trial.script.fault(f"The exchange asks for the client's message {first} again.")
    tap.session.send_resend_request(first, first)
    return await tests.resends(tap, first) + await reconcile(trial)


@orders.add("Bears reports that come late", "FIX 4.2, Heartbeat")
async def delay(trial: SoakTrial) -> str:
    tap, seconds = trial.orders, trial.random.uniform(0.05, 0.25)
    await trial.have_an_order_to_fill()
    trial.script.fault(f"The exchange sends everything {seconds * 1_000:.0f} ms late.")
    tap.session.inject(Fault.DELAY, seconds=seconds)
    trial.counterparty.fill_one()
    await tap.answers(", while messages were late")
    tap.session.clear_faults()
    return f"The client stayed in step.{await reconcile(trial)}"


@orders.add("Sends Heartbeats when idle", "FIX 4.2, Heartbeat", obstacle=_too_short)
async def heartbeat(trial: SoakTrial) -> str:
    tap = trial.orders
    interval = tap.session.status().heartbeat_seconds
    trial.script.fault("The exchange lets the line fall idle, and waits for a Heartbeat.")
    trial.script.own_trading("pause", f"Send nothing but Heartbeats for {interval} s.")
    busy_from, reminders = time.monotonic() + interval, 0
    try:
        with trial.quiet():
            while reminders < _REMINDERS:
                requests = tap.requests
                await asyncio.sleep(_POLL_SECONDS)
                while found := tap.scan(lambda e: e.sent("1") or (e.received("0") and not e[112])):
                    if found.received("0"):
                        return f"A Heartbeat came unasked, with HeartBtInt {interval}."
                    reminders, reminder = reminders + 1, found
                if tap.requests > requests and time.monotonic() > busy_from and not reminders:
                    raise NotTestedError("The client was never idle.")
                if time.monotonic() > busy_from + 4 * _REMINDERS * interval:
                    raise NotTestedError("The line never stayed idle for long enough.")
    finally:
        trial.script.own_trading("resume", "Trade again.")
    raise MistakeError(
        f"The client never heartbeats by itself: with HeartBtInt {interval} it stayed silent, and "
        f"the exchange had to ask {_REMINDERS} times.",
        reminder,
    )


@orders.add("Leaves a silent exchange, and comes back", "FIX 4.2, Heartbeat", obstacle=_too_short)
async def silence(trial: SoakTrial) -> str:
    tap = trial.orders
    await trial.have_an_order_to_fill()
    await tap.answers()
    missing = tap.next_out
    await tests.goes_silent(trial, tap.session.status().heartbeat_seconds)
    return await tap.returns(missing) + await reconcile(trial)


async def _spoil(trial: SoakTrial, tap: BusyTap, fault: Fault, how: str) -> str:
    trial.exchange.commit()
    tap.scan()
    missing = tap.next_out
    trial.script.fault(f"The exchange sends a fill that {how}.")
    stand_in = _hit_a_fill(trial, tap, fault)
    request = await tap.recovers(missing, f"message {missing}, which {how}")
    return f"The client asked from {request[7]}.{stand_in}{await reconcile(trial, tap.source)}"


def _hit_a_fill(trial: SoakTrial, tap: BusyTap, fault: Fault | None) -> str:
    """If the client has no order to fill, a Heartbeat stands in. Returns the words for that."""
    number = tap.next_out
    if fault is not None:
        tap.session.inject(fault)
    is_filled = trial.counterparty.fill_one()
    if tap.next_out == number:
        tap.session.send(b"0", b"")
    trial.exchange.commit()
    return "" if is_filled else " It had no order to fill, so a Heartbeat stood in."
