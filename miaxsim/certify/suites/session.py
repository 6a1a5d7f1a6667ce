"""The FIX session layer. Rules are cited by their headings in the FIX 4.2 specification."""

from gateway.fix.sessions.faults import Fault
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.features import Feature
from miaxsim.judging.inspection import Inspection
from miaxsim.judging.taps.fix_tap import FixTap, is_parting
from miaxsim.judging.transcript import Entry, Kind
from miaxsim.judging.trial import RESTING_PRICE, Trial
from miaxsim.judging.verdicts import MistakeError, require
from miaxwire.terms import SELL

suite = Suite("session", "FIX session")

_NEVER_RESENT = ("0", "1", "2", "5", "A")
_MAY_CHANGE_ON_RESEND = {"9", "10", "43", "52", "97", "122"}
_FROM_CLIENT = (Kind.RECEIVED, Kind.DISCARDED)
_REMINDERS = 3


@suite.case("Logs on, starting at sequence number 1", "FIX 4.2, Logon")
async def logon(trial: Trial) -> str:
    inspection = Inspection(await trial.orders.log_on(reset=True))
    inspection.number(34, "1", "the first number of a new session")
    inspection.conclude()
    interval = inspection.message.number(108)
    require(interval > 0, "HeartBtInt (108) is 0, so a dead line would go unnoticed.")
    return f"The Logon was accepted, with HeartBtInt {interval}."


@suite.case("Answers a TestRequest", "FIX 4.2, Test Request")
async def test_request(trial: Trial) -> str:
    await trial.orders.ready()
    return f"The Heartbeat carried TestReqID {(await trial.orders.answers())[112]}."


@suite.case("Reconnects with its numbers", "FIX 4.2, Sequence Numbers", Feature.RESUME)
async def reconnect(trial: Trial) -> str:
    tap = await _caught_up(trial)
    await tap.drop()
    message = await tap.log_on(resume=True)
    await tap.answers(", after it reconnected")
    return f"The new Logon had MsgSeqNum {message[34]}."


@suite.case("Resets both numbers at Logon", "FIX 4.2, Logon (141)", Feature.RESET)
async def reset(trial: Trial) -> str:
    tap = trial.orders
    await tap.ready()
    inspection = Inspection(await tap.log_on(reset=True))
    inspection.text(141, "Y")
    inspection.number(34, "1")
    inspection.conclude()
    await tap.answers(", after the reset")
    return "Both sides went on from 1."


@suite.case("Starts from 1 on a new trading day", "FIX 4.2, Sequence Numbers")
async def daily_reset(trial: Trial) -> str:
    tap = await _caught_up(trial)
    await tap.log_out()
    trial.script.fault("The trading day changes. The exchange starts both numbers from 1.")
    trial.market.control.day.roll()
    return await starts_a_day(tap)


async def starts_a_day(tap: FixTap) -> str:
    usual = tap.session.settings
    tap.session.settings = usual.model_copy(update={"reset_daily": True})
    try:
        await tap.log_on(reset=True, new_day=True)
    finally:
        tap.session.settings = usual
    await tap.answers(", on the new day")
    return "Both sides went on from 1."


@suite.case("Logs out", "FIX 4.2, Logout")
async def logout(trial: Trial) -> str:
    await trial.orders.ready()
    await trial.orders.log_out()
    return "The client sent a Logout before it left."


@suite.case("Answers the exchange's Logout", "FIX 4.2, Logout")
async def exchange_logout(trial: Trial) -> str:
    tap = await _caught_up(trial)
    trial.script.fault("The exchange sends a Logout.")
    tap.session.log_out("Certification: answer this Logout")
    await tap.automatic(lambda entry: entry.sent("5"), "The exchange sent no Logout")
    unanswered = "The client did not answer the exchange's Logout with a Logout of its own"
    answer = await tap.automatic(is_parting, unanswered)
    require(answer.received("5"), f"{unanswered}.", answer)
    await tap.closed()
    return "The client confirmed the Logout."


@suite.case("Sends Heartbeats when idle", "FIX 4.2, Heartbeat")
async def heartbeat(trial: Trial) -> str:
    tap = trial.orders
    interval = await _quick_heartbeats(trial)
    trial.script.fault(f"The exchange waits for a Heartbeat. Send nothing else for {interval} s.")
    never = f"The client never heartbeats by itself: with HeartBtInt {interval} it stayed silent"
    for _ in range(_REMINDERS):
        found = await tap.automatic(
            lambda entry: entry.sent("1", "5") or (entry.received("0") and not entry[112]),
            never,
            after=2 * interval,
        )
        if found.received("0"):
            return f"A Heartbeat came unasked, with HeartBtInt {interval}."
        require(found.sent("1"), f"{never} until the exchange logged it out.", found)
    raise MistakeError(f"{never}, and the exchange had to ask {_REMINDERS} times.", found)


@suite.case("Notices a silent exchange, and hangs up", "FIX 4.2, Heartbeat and Test Request")
async def silence(trial: Trial) -> str:
    return await goes_silent(trial, await _quick_heartbeats(trial))


async def goes_silent(trial: Trial, interval: int) -> str:
    tap = trial.orders
    trial.script.fault("The exchange goes silent, and keeps the connection open.")
    tap.session.inject(Fault.SILENCE)
    first = await tap.automatic(
        lambda entry: entry.received("1") or is_parting(entry),
        "The client did not notice that the exchange had gone silent: it sent no TestRequest",
        after=2 * interval,
    )
    require(first.received("1"), "The client left a quiet line, but it sent no TestRequest.", first)
    parting = await tap.automatic(
        is_parting,
        "The client stayed on a dead connection after its TestRequest went unanswered",
        after=3 * interval,
    )
    if parting.kind is not Kind.DISCONNECTED:
        await tap.closed()
    return "The client sent a TestRequest, and left when no answer came."


@suite.case("Asks for skipped numbers, and accepts a gap fill", "FIX 4.2, Message Recovery")
async def gap(trial: Trial) -> str:
    tap = trial.orders
    await tap.ready()
    missing = tap.next_out
    trial.script.fault("The exchange skips three sequence numbers.")
    tap.session.inject(Fault.SKIP_NUMBER, 3)
    request = await tap.recovers(missing, f"messages {missing} to {missing + 2}")
    return f"The client asked from {request[7]}, and went on after the gap fill."


@suite.case("Recovers a lost fill", "FIX 4.2, Message Recovery", Feature.ORDERS)
async def lost_fill(trial: Trial) -> str:
    return await _spoil_a_fill(trial, Fault.LOSE_OUTBOUND, "that is lost on the way")


@suite.case("Ignores a garbled fill, and recovers it", "FIX 4.2, CheckSum", Feature.ORDERS)
async def garbled(trial: Trial) -> str:
    return await _spoil_a_fill(trial, Fault.GARBLE, "that has a wrong CheckSum")


@suite.case("Counts a duplicate fill once", "FIX 4.2, Possible Duplicates", Feature.ORDERS)
async def duplicate(trial: Trial) -> str:
    order = await trial.resting_order()
    trial.script.fault("The exchange sends a fill twice, the second time with PossDupFlag.")
    trial.orders.session.inject(Fault.DUPLICATE)
    trial.market.order(SELL, 4, trial.market.call, RESTING_PRICE)
    trial.desk.confirm(order, filled=4, leaves=6)
    twice = "the client counted a PossDup duplicate as a second fill"
    return await trial.prove_quantity(trial.desk.filled(order, {8: twice}))


@suite.case("Answers a ResendRequest for an order", "FIX 4.2, Resend Request", Feature.ORDERS)
async def resend_order(trial: Trial) -> str:
    tap = trial.orders
    await trial.resting_order()
    number = next(entry for entry in reversed(tap.entries) if entry.received("D")).number(34)
    trial.script.fault(f"The exchange asks for the client's messages again, from {number}.")
    tap.session.send_resend_request(number)
    return await resends(tap, tap.next_in - 1)


@suite.case("Fills the gap over a lost Heartbeat", "FIX 4.2, Sequence Reset (Gap Fill)")
async def resend_admin(trial: Trial) -> str:
    tap = trial.orders
    lost = await lose_a_heartbeat(trial)
    tap.test_request()
    return await resends(tap, lost)


@suite.case("Recovers when both sides have a gap", "FIX 4.2, Message Recovery", Feature.RESUME)
async def both_gaps(trial: Trial) -> str:
    tap = trial.orders
    lost = await lose_a_heartbeat(trial)
    await tap.drop()
    missing = tap.next_out
    trial.script.fault("The exchange skips a number too, so each side has a gap at the Logon.")
    tap.session.inject(Fault.SKIP_NUMBER)
    logon = await tap.log_on(resume=True)
    await resends(tap, lost)
    since = tap.entries[tap.entries.index(logon) :]
    requests = [entry for entry in since if entry.received("2")]
    require(requests, f"The client ignored a sequence gap: it sent no ResendRequest for {missing}.")
    await tap.asked_for(missing, requests[0])
    return "The client filled the exchange's gap, and asked for its own."


@suite.case(
    "Recovers a fill made while it was away",
    "FIX 4.2, Message Recovery",
    Feature.ORDERS,
    Feature.RESUME,
)
async def missed_fill(trial: Trial) -> str:
    order = await trial.resting_order()
    await trial.orders.catch_up()
    await trial.orders.drop()
    missing = trial.orders.next_out
    trial.market.order(SELL, 3, trial.market.call, RESTING_PRICE)
    trial.desk.confirm(order, filled=3, leaves=7)
    await trial.orders.returns_for(missing)
    dropped = "the client did not apply the fill that was resent with PossDupFlag"
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes={10: dropped}))


@suite.case("Leaves when a number is too low", "FIX 4.2, Sequence Numbers")
async def number_too_low(trial: Trial) -> str:
    tap = await _caught_up(trial)
    expected = tap.next_out
    trial.script.fault("The exchange uses a sequence number again, without PossDupFlag.")
    tap.session.set_numbers(next_out=expected - 1)
    test_id = tap.test_request()
    stayed = (
        f"The client stayed logged on after MsgSeqNum {expected - 1} came again without "
        "PossDupFlag; it must log out"
    )
    found = await tap.automatic(
        lambda entry: is_parting(entry) or (entry.received("0") and entry[112] == test_id), stayed
    )
    require(is_parting(found), f"{stayed}.", found)
    if found.kind is not Kind.DISCONNECTED:
        await tap.closed()
    tap.session.set_numbers(next_out=expected)
    return "The client ended the session."


async def _caught_up(trial: Trial) -> FixTap:
    await trial.orders.ready()
    await trial.orders.catch_up()
    return trial.orders


async def _quick_heartbeats(trial: Trial) -> int:
    """Have the client log on with a short interval, and return the one that it chose."""
    tap, wanted = trial.orders, trial.script.timing.heartbeat
    if tap.comes_by_itself:
        await tap.ready()
    elif not tap.session.logged_on or tap.session.status().heartbeat_seconds > wanted:
        await tap.log_on(heartbeat=wanted)
    interval = tap.session.status().heartbeat_seconds
    longest = max(wanted, 60)
    require(
        0 < interval <= longest,
        f"HeartBtInt (108) is {interval}; this test needs one from 1 to {longest}.",
    )
    return interval


async def _spoil_a_fill(trial: Trial, fault: Fault, how: str) -> str:
    tap = trial.orders
    order = await trial.resting_order()
    missing = tap.next_out
    trial.script.fault(f"The exchange sends a fill {how}.")
    tap.session.inject(fault)
    trial.market.order(SELL, 4, trial.market.call, RESTING_PRICE)
    trial.desk.confirm(order, filled=4, leaves=6)
    await tap.recovers(missing, f"message {missing}, a fill {how}")
    mistakes = {
        10: "the client did not apply the fill that was resent with PossDupFlag",
        2: "the client applied the fill twice",
    }
    return await trial.prove_quantity(trial.desk.leaves(order, mistakes=mistakes))


async def lose_a_heartbeat(trial: Trial, called: str = "Heartbeat") -> int:
    tap = await _caught_up(trial)
    lost = tap.next_in
    trial.script.fault(f"The exchange loses the client's next {called}.")
    tap.session.inject(Fault.LOSE_INBOUND)
    tap.test_request()
    await tap.automatic(
        lambda entry: entry.kind is Kind.DISCARDED, "The client did not answer a TestRequest"
    )
    return lost


async def resends(tap: FixTap, last: int) -> str:
    """Check the answer to the exchange's next ResendRequest, as far as `last`."""
    request = await tap.automatic(
        lambda entry: entry.sent("2"), "The client sent nothing that showed the exchange its gap"
    )
    due, seen = request.number(7), []
    while due <= last:
        message = await tap.automatic(
            lambda entry: (
                entry.received("4", "D") or (entry.kind is Kind.RECEIVED and entry[43] == "Y")
            ),
            f"The client ignored the ResendRequest: it neither resent nor gap-filled message {due}",
        )
        inspection = Inspection(message)
        inspection.text(43, "Y", "without it, the exchange takes a resent message for a new one")
        inspection.number(34, str(due), "a resent message keeps its number")
        if message[35] == "4":
            inspection.text(123, "Y", "a plain reset can lose messages")
            inspection.conclude()
            require(message.number(36) > due, "The gap fill's NewSeqNo (36) is too low.", message)
            due = message.number(36)
        else:
            inspection.conclude()
            _check_copy(tap, message)
            due += 1
        seen.append("a gap fill" if message[35] == "4" else f"the {message.title} again")
    await tap.answers(", after it answered the ResendRequest")
    return f"The client sent {', then '.join(seen)}."


def _check_copy(tap: FixTap, copy: Entry) -> None:
    require(
        copy[35] not in _NEVER_RESENT,
        f"The client resent a {copy.title}. Session messages must be gap-filled instead.",
        copy,
    )
    require(copy[122], "The resent message has no OrigSendingTime (122).", copy)
    original = next(e for e in tap.entries if e.kind in _FROM_CLIENT and e[34] == copy[34])
    changed = {field.key for field in set(original.fields) ^ set(copy.fields)}
    tags = ", ".join(sorted(changed - _MAY_CHANGE_ON_RESEND))
    require(not tags, f"The resent message differs from the original in tags {tags}.", copy)
