"""MEI or MEO. The client shows what it has read in the size of its next quote."""

import math

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.facts import Fact
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.express_tap import check_accepted, compare
from miaxsim.judging.tickets import instrument_params
from miaxsim.judging.trial import Trial
from miaxsim.judging.witnesses import examine
from miaxwire.terms import BUY, SELL, Contract

suite = Suite("express", "MEI and MEO", needs=(Feature.EXPRESS,))

_BID, _OFFER = 100, 120
_QUOTED = "1.00", "1.20"
_HARMLESS = "0.10", "9.00"
_ARM_RULE = "Rule 612; on Pearl, 517A and 517B"


@suite.case("Logs in, and replays the day", "SesM 1.1, Login Request")
async def login(trial: Trial) -> str:
    return await trial.express.logs_in_from_one()


@suite.case("Sends SesM heartbeats", "SesM 1.1, Client Heartbeat")
async def heartbeat(trial: Trial) -> str:
    await trial.express.ready()
    return await trial.express.heartbeats()


@suite.case("Quotes both sides of a series", "Rule 517; bulk quote (qq) or bulk orders (lm)")
async def quote(trial: Trial) -> str:
    await _quoted(trial)
    return "Both sides named the series by its id, and were accepted."


@suite.case("Adds up its executions", "Execution (EN)")
async def fills(trial: Trial) -> str:
    await _quoted(trial)
    _sell_to_it(trial, 3, 4)
    return await _prove_bought(trial, 7, {4: "the client took an execution for a running total"})


@suite.case("Learns that a rejected side cancels the last", "Cancel (XN), reason A or G")
async def rejected_side(trial: Trial) -> str:
    call, tap = await _quoted(trial), trial.express
    await tap.quote(call, "1.0050", _QUOTED[1], 10, refused="1.0050")
    trial.market.order(BUY, 3, call, _OFFER)
    mistakes = {17: "the client still counts the bid that its rejected entry cancelled"}
    fact = tap.fact("open", "the size still open on both sides", call, 7, mistakes)
    return await _prove(trial, fact, call)


@suite.case("Takes liquidity, and reads what was cancelled", "IOC eQuote (eq), or IOC order (lm)")
async def immediate(trial: Trial) -> str:
    market, tap = trial.market, trial.express
    await tap.ready()
    market.order(SELL, 4, market.call, _OFFER)
    kind = "eQuote" if tap.protocol == "MEI" else "order"
    terms = {"side": "buy", "quantity": 10, "price": _QUOTED[1], "time_in_force": "ioc"}
    text = f"Send an IOC {kind} over {tap.protocol}: buy 10 {market.call} at {_QUOTED[1]}."
    trial.script.ask(Action.EQUOTE, text, **instrument_params(market.call), **terms)
    request, response = await tap.request(("eq", "lm"), f"The client sent no {kind}")
    prefix, immediacy = ("", {"kind": "I"}) if kind == "eQuote" else ("1.", {"time_in_force": "I"})
    sent = {"product_id": market.product_id(market.call), "side": "B", "size": 10}
    compare(request, prefix, **sent, price=_QUOTED[1], **immediacy)
    check_accepted(response, f"{prefix}status")
    return await _prove_bought(trial, 4, {10: "the client took the response for a fill"})


@suite.case("Resets after ARM, and quotes again", _ARM_RULE)
async def arm(trial: Trial) -> str:
    call, tap = await _quoted(trial), trial.express
    trial.script.fault("The exchange trades with both sides, which engages ARM.")
    _sell_to_it(trial, 10)
    trial.market.order(BUY, 9, call, _OFFER)
    await tap.automatic(
        lambda entry: entry["type"] == "QP",
        "ARM did not engage at 190 percent: leave it on, and at no more than that",
    )
    await tap.quote(call, *_QUOTED, 10)
    return "The client reset the class, and quoted again."


@suite.case("Sends a mass cancel, and quotes again", "Rule 519C; mass cancel (xq, xk)")
async def mass_cancel(trial: Trial) -> str:
    call, tap = await _quoted(trial), trial.express
    text = f"Cancel all your quotes in {call.symbol} with a mass cancel over {tap.protocol}."
    trial.script.ask(Action.PURGE, text, symbol=call.symbol)
    _, response = await tap.request(("xq", "xk"), "The client sent no mass cancel")
    for key in ("status", "simple_status"):
        check_accepted(response, key)
    await tap.automatic(lambda entry: entry["type"] == "QP", "That cancelled only some SLAP codes")
    await tap.quote(call, *_QUOTED, 10)
    return "The client cancelled its quotes, reset the class, and quoted again."


@suite.case("Counts a duplicate execution once", "SesM 1.1, Sequenced Data")
async def duplicate(trial: Trial) -> str:
    await _quoted(trial)
    trial.script.fault("The exchange sends an execution twice, under one number.")
    trial.express.user.faults.duplicate = 1
    _sell_to_it(trial, 4, 1)
    return await _prove_bought(trial, 5, {9: "the client counted a duplicate as a second fill"})


@suite.case("Notices a gap, and replays it", "SesM 1.1, Login Request")
async def gap(trial: Trial) -> str:
    await _quoted(trial)
    user = trial.express.user
    trial.script.fault("The exchange leaves an execution out. Only a new login can replay it.")
    user.faults.skip, missing = 1, user.highest + 1
    _sell_to_it(trial, 4, 1)
    await trial.express.comes_back(
        missing, f"The client ignored a gap: it never replayed {missing}"
    )
    return await _prove_bought(trial, 5, {1: "the client did not apply what was replayed"})


@suite.case("Reconnects, replays a fill, and resets", "SesM 1.1, Login Request; Rule 519C")
async def reconnect(trial: Trial) -> str:
    await _quoted(trial)
    user = trial.express.user
    trial.script.fault("The connection drops as a fill is sent. Cancel on disconnect then blocks.")
    user.faults.silent_until, missing = math.inf, user.highest + 1
    _sell_to_it(trial, 4, 2)
    trial.express.cut_off()
    await trial.express.comes_back(missing, "The client did not reconnect")
    return await _prove_bought(trial, 6, {0: "the client did not apply what was replayed"})


@suite.case(
    "Answers an RFR with a cAOC eQuote", "Rule 518(d); complex eQuote (ce)", Feature.COMPLEX
)
async def response(trial: Trial) -> str:
    market, tap = trial.market, trial.express
    await tap.ready()
    market.quote(market.call, 600, 650)
    market.quote(market.put, 300, 330)
    market.order(BUY, 6, market.spread, 330, auction=True)
    ids = {"strategy_id": market.notice().strategy_id, "event_id": market.notice().event_id}
    terms = {"side": "sell", "quantity": 10, "price": "3.20", "time_in_force": "aoc"}
    text = "Answer event {event_id} with a cAOC eQuote: sell 10 of strategy {strategy_id} at 3.20."
    trial.script.ask(Action.EQUOTE, text.format_map(ids), **ids, **terms)
    request, answer = await tap.request(("ce",), "The client sent no complex eQuote")
    compare(request, "", **ids, kind="A", side="A", size=10, price="3.20")
    check_accepted(answer, "status")
    market.run_out()
    mistakes = {12: "the client counted both legs in one series", 10: "it took all for filled"}
    return await _prove_bought(trial, 6, mistakes, market.put)


async def _quoted(trial: Trial) -> Contract:
    await trial.express.ready()
    await trial.express.quote(trial.market.call, *_QUOTED, 10)
    return trial.market.call


def _sell_to_it(trial: Trial, *sizes: int) -> None:
    for size in sizes:
        trial.market.order(SELL, size, trial.market.call, _BID)


async def _prove_bought(
    trial: Trial, value: int, mistakes: dict[int, str], series: Contract | None = None
) -> str:
    tap, series = trial.express, series or trial.market.call
    earlier = tap.bought_earlier[str(trial.market.product_id(series))]
    mistakes = mistakes | {wrong + earlier: why for wrong, why in mistakes.items()}
    text = "the contracts bought since the last system state S"
    return await _prove(trial, tap.fact("bought", text, series, earlier + value, mistakes), series)


async def _prove(trial: Trial, fact: Fact, series: Contract) -> str:
    if trial.witness is None:
        await trial.express.quote(series, *_HARMLESS, fact)
    else:
        await examine(trial.witness, fact)
    return f"The client knew {fact.text}: {fact.value}."
