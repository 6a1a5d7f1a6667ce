"""The Clearing Trade Drop. The house trades under the handler's MPID, and it is asked the sums."""

import math

from miaxsim.client.order import Instrument
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.facts import Fact
from miaxsim.judging.features import Feature
from miaxsim.judging.trial import Trial
from miaxsim.judging.witnesses import examine
from miaxwire.prices import format_price
from miaxwire.terms import BUY, SELL, Contract, Side, opposite

suite = Suite("clearing", "Clearing Trade Drop", needs=(Feature.CLEARING,))

_PRICE = 100
_TRADE = "CTD, Trade (T)"
_UNAPPLIED = "the handler did not apply what was replayed"


@suite.case("Logs in, and replays the day", "SesM 1.1, Login Request")
async def login(trial: Trial) -> str:
    _trade(trial, BUY, 6)
    await trial.clearing.logs_in_from_one()
    _trade(trial, BUY, 1)
    return await _prove(trial, BUY, 7, {1: _UNAPPLIED})


@suite.case("Sends SesM heartbeats", "SesM 1.1, Client Heartbeat")
async def heartbeat(trial: Trial) -> str:
    await trial.clearing.log_in()
    return await trial.clearing.heartbeats()


@suite.case("Books each side, even both of one trade", _TRADE)
async def sides(trial: Trial) -> str:
    await trial.clearing.log_in()
    _trade(trial, BUY, 3)
    _trade(trial, SELL, 2)
    for side in (BUY, SELL):
        trial.market.order(side, 5, trial.market.call, _PRICE, mpid=trial.clearing.mpid)
    lost = "the handler keeps one side for each trade id"
    await _prove(trial, BUY, 8, {3: lost, 5: lost, 15: "the handler booked a sale as bought"})
    return await _prove(trial, SELL, 7, {2: lost, 5: lost})


@suite.case("Books every leg of a strategy", _TRADE, Feature.COMPLEX)
async def legs(trial: Trial) -> str:
    market, tap = trial.market, trial.clearing
    await tap.log_in()
    _trade(trial, SELL, 1, market.put)
    market.quote(market.call, 600, 650)
    market.quote(market.put, 300, 330)
    market.order(BUY, 4, market.spread, 350, mpid=tap.mpid)
    lost = "the handler keeps one side for each transaction id, which legs share"
    return await _prove(trial, SELL, 5, {1: lost}, market.put)


@suite.case("Books a stock leg in shares", _TRADE, Feature.COMPLEX, Feature.STOCK)
async def stock(trial: Trial) -> str:
    market = trial.market
    await trial.clearing.log_in()
    market.control.stocks.change(market.stock, bid=5_000, offer=5_002)
    market.quote(market.call, 90, 110)
    _trade(trial, BUY, 2, market.buy_write, 4_901)
    return await _prove(
        trial, BUY, 200, {2: "the handler booked shares as contracts"}, market.stock
    )


@suite.case("Applies each correction in place of the last", _TRADE)
async def correct_size(trial: Trial) -> str:
    await trial.clearing.log_in()
    trade_id = _trade(trial, BUY, 8)
    for size in (5, 6):
        trial.market.control.trades.correct(trade_id, size)
    mistakes = {
        8: "the handler ignored the corrections",
        5: "the handler ignored the second correction",
        19: "the handler took the corrections for trades",
    }
    return await _prove(trial, BUY, 6, mistakes)


@suite.case("Applies a corrected price", _TRADE)
async def correct_price(trial: Trial) -> str:
    await trial.clearing.log_in()
    trial.market.control.trades.correct(_trade(trial, BUY, 4), price=90)
    mistakes = {_PRICE: "the handler ignored the correction"}
    fact = trial.clearing.fact("price", "the price paid", trial.market.call, 90, mistakes)
    return await _ask(trial, fact, is_price=True)


@suite.case("Removes a busted trade, though it was corrected", _TRADE)
async def bust(trial: Trial) -> str:
    await trial.clearing.log_in()
    trade_id = _trade(trial, BUY, 5)
    _trade(trial, BUY, 4)
    trial.market.control.trades.correct(trade_id, 3)
    trial.market.control.trades.bust(trade_id)
    ignored = "the handler ignored the bust, which repeats the last correction's number"
    return await _prove(trial, BUY, 4, {7: ignored, 10: "the handler took the bust for a trade"})


@suite.case("Counts a duplicate once", "SesM 1.1, Sequenced Data")
async def duplicate(trial: Trial) -> str:
    await trial.clearing.log_in()
    trial.script.fault("The exchange sends messages twice, each under one number.")
    trial.clearing.user.faults.duplicate = 2
    _trade(trial, BUY, 4)
    return await _prove(trial, BUY, 4, {8: "the handler counted a duplicate as a second trade"})


@suite.case("Notices a gap, and replays it", "SesM 1.1, Login Request")
async def gap(trial: Trial) -> str:
    tap = trial.clearing
    await tap.log_in()
    trial.script.fault("The exchange leaves messages out. Only a new login can replay them.")
    tap.user.faults.skip, missing = 2, tap.user.highest + 1
    for size in (4, 2, 1):
        _trade(trial, BUY, size)
    await tap.comes_back(missing, f"The handler ignored a gap: it never replayed {missing}")
    return await _prove(trial, BUY, 7, {1: _UNAPPLIED, 3: _UNAPPLIED})


@suite.case("Reconnects, and books each trade once", "SesM 1.1, Login Request")
async def reconnect(trial: Trial) -> str:
    tap = trial.clearing
    await tap.log_in()
    _trade(trial, BUY, 3)
    await _prove(trial, BUY, 3, {})
    trial.script.fault("The connection drops as a trade is sent.")
    tap.user.faults.silent_until, missing = math.inf, tap.user.highest + 1
    _trade(trial, BUY, 4)
    tap.cut_off()
    await tap.comes_back(missing, "The handler did not reconnect")
    twice = "the handler booked a replayed trade a second time"
    return await _prove(trial, BUY, 7, {3: _UNAPPLIED, 10: twice})


def _trade(
    trial: Trial, side: Side, size: int, instrument: Instrument | None = None, price: int = _PRICE
) -> int:
    """Returns the trade's id."""
    market, instrument = trial.market, instrument or trial.market.call
    market.order(opposite(side), size, instrument, price)
    market.order(side, size, instrument, price, mpid=trial.clearing.mpid)
    return market.control.trades.latest(limit=1)[0].trade_id


async def _prove(
    trial: Trial, side: Side, value: int, mistakes: dict[int, str], held: Contract | str = ""
) -> str:
    word = "bought" if side is BUY else "sold"
    fact = trial.clearing.fact(
        word, f"the quantity {word}", held or trial.market.call, value, mistakes
    )
    return await _ask(trial, fact)


async def _ask(trial: Trial, fact: Fact, *, is_price: bool = False) -> str:
    """A person needs no FIX session to answer."""
    if trial.witness is None:
        await trial.orders.ready()
        await (trial.prove_price if is_price else trial.prove_quantity)(fact)
    else:
        await examine(trial.witness, fact, is_price=is_price)
    return f"The handler knew {fact.text}: {format_price(fact.value) if is_price else fact.value}."
