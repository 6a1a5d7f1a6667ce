"""The feed handler: joining, and recovering. It shows in an order what it has read."""

from itertools import takewhile

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.features import Feature
from miaxsim.judging.taps.feed_tap import HEARTBEAT, REFRESH, FeedTap
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Kind
from miaxsim.judging.trial import AUCTION_FEED, Trial
from miaxsim.judging.verdicts import require
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL, Origin, TimeInForce

suite = Suite("feeds", "Feed recovery", needs=(Feature.FEEDS,))

_OLD_OFFER = 200
_MISSED_HEARTBEATS = 3


@suite.case("Logs in, and replays the day", "SesM 1.1, Login Request")
async def replay(trial: Trial) -> str:
    await _before_joining(trial, 145)
    login = await trial.feed.subscribe(AUCTION_FEED)
    wanted = login["wanted"]
    require(wanted == "1", f"The client's login wants sequence number {wanted}, not 1.", login)
    return await _prove_away_offer(trial, 145, "The client replayed from 1.")


@suite.case("Joins late, and refreshes", "SesM 1.1, Last Value Refresh", Feature.REFRESH)
async def refresh(trial: Trial) -> str:
    await _before_joining(trial, 155)
    feed = trial.feed
    login = await feed.subscribe(AUCTION_FEED, refresh=True)
    wanted = login["wanted"]
    require(wanted == "0", f"The client's login wants sequence number {wanted}, not 0.", login)
    for kind, what in (("P", "series"), ("A", "ABBO")):
        while not any(e.title == REFRESH and e["kind"] == kind for e in feed.entries):
            await feed.prompted(
                lambda entry: entry.title == REFRESH,
                f"The client asked the gap-fill port for no refresh of the {what} (kind {kind})",
            )
    return await _prove_away_offer(trial, 155, "The client refreshed the series and the ABBO.")


@suite.case("Sends SesM heartbeats", "SesM 1.1, Client Heartbeat")
async def heartbeat(trial: Trial) -> str:
    await trial.feed.ready(AUCTION_FEED)
    trial.script.fault("The exchange waits for a heartbeat from the feed handler.")
    await trial.feed.automatic(
        lambda entry: entry.title == HEARTBEAT,
        "The client never heartbeats on the feed; SesM wants one after each idle second",
        after=1,
    )
    return "A heartbeat came."


@suite.case("Fills a gap", "SesM 1.1, Retransmission Request")
async def gap(trial: Trial) -> str:
    feed = await _subscribed(trial)
    first = feed.stream.sequence + 1
    trial.script.fault("The exchange leaves messages out of the live feed.")
    with feed.losing():
        for offer in (175, 170, 165):
            trial.market.away(trial.market.call, 80, offer)
    last = feed.stream.sequence
    feed.show_the_gap()
    how = await feed.recovers(first, last, refresh_kind="A")
    order = "the client applied only part of the gap, or not in order"
    return await _prove_away_offer(trial, 165, how, {175: order, 170: order})


@suite.case("Reconnects, and misses nothing", "SesM 1.1, Login Request")
async def reconnect(trial: Trial) -> str:
    feed = await _subscribed(trial)
    trial.script.fault("The exchange drops the feed connection. The handler must come back.")
    feed.stream.faults.inject(LineFault.DISCONNECT)
    first = feed.stream.sequence + 1
    trial.market.away(trial.market.call, 80, 185)
    return await _prove_away_offer(trial, 185, await comes_back(trial, first))


@suite.case("Notices a silent feed, and reconnects", "SesM 1.1, Server Heartbeat")
async def silence(trial: Trial) -> str:
    feed = await _subscribed(trial)
    first = feed.stream.sequence + 1
    trial.script.fault("The feed goes silent, and keeps the connection open.")
    with feed.losing():
        trial.market.away(trial.market.call, 80, 195)
    await leaves_a_silent_feed(feed)
    return await _prove_away_offer(trial, 195, await comes_back(trial, first))


@suite.case(
    "Recovers a lost RFR, and answers it",
    "SesM 1.1, Retransmission Request; Rule 518(d)",
    Feature.COMPLEX,
    Feature.AOC,
    Feature.ORDERS,
)
async def lost_rfr(trial: Trial) -> str:
    market, feed = await trial.quoted_legs(), trial.feed
    await feed.ready(AUCTION_FEED)
    first = feed.stream.sequence + 1
    trial.script.fault("The exchange leaves an auction out of the live feed. No refresh has it.")
    with feed.losing():
        market.order(BUY, 10, market.spread, 330, auction=True)
    last, notice = feed.stream.sequence, market.notice()
    feed.show_the_gap()
    how = await feed.recovers(first, last)
    event_id = trial.event_id(market.spread, notice)
    response = Ticket(SELL, 10, market.spread, 320, TimeInForce.AOC, event_id=event_id)
    await trial.answer_auction(response, filled=10)
    return f"{how} Its response named the auction, and was filled."


@suite.case("Reads the wide form of a quote", "Top of Market feed, message A", Feature.ORDERS)
async def wide_quote(trial: Trial) -> str:
    return await _better_offer(trial, 70_000, Origin.FIRM, "the wide form, A")


@suite.case("Reads a customer's new best offer", "Top of Market feed, message i", Feature.ORDERS)
async def customer_quote(trial: Trial) -> str:
    return await _better_offer(trial, 5, Origin.CUSTOMER, "the Priority Customer's form, i")


@suite.case("Ignores test traffic", "ToM 4.3, System State", Feature.ORDERS, Feature.TEST_SESSIONS)
async def test_traffic(trial: Trial) -> str:
    market = await trial.open_market()
    await trial.feed.ready("TOM")
    market.order(SELL, 10, market.call, 150)
    trial.script.fault("The exchange sends a quote between system states 1 and 2.")
    trial.feed.send_test_offer(market.product_id(market.call), 135)
    await trial.prove_offer(150, {135: "the client applied test traffic"})
    market.order(SELL, 10, market.call, 145)
    return await trial.prove_offer(145, {150: "the client ignored the feed after the test's end"})


@suite.case(
    "Counts a corrected trade once", "ToM 4.9, Trade Cancel", Feature.ORDERS, Feature.VOLUME
)
async def corrected_trade(trial: Trial) -> str:
    market = await trial.open_market()
    await trial.feed.ready("TOM")
    for size in (10, 5):
        market.order(SELL, size, market.put, 150)
        market.order(BUY, size, market.put, 150)
    trial.script.fault("The exchange corrects the size of a trade.")
    market.control.trades.correct(market.control.trades.latest(limit=1)[0].trade_id, quantity=3)
    volume = trial.feed.volume(market.product_id(market.put))
    mistakes = {
        volume + 5: "the client counted a corrected trade twice: X cancels the old print",
        volume + 2: "the client ignored the correction",
        volume - 3: "the client took out the old print, and left out the corrected one",
        volume - 5: "the client took out the old print twice, for its X and for the correction",
    }
    return await trial.prove_quantity(
        trial.feed_fact("volume", "today's volume in", market.put, volume, mistakes)
    )


async def _before_joining(trial: Trial, offer: int) -> None:
    if Feature.ORDERS in trial.features:
        await trial.orders.ready()
    # A handler that is still connected from an earlier test must not learn the answer that way.
    trial.feed.follow(AUCTION_FEED)
    trial.market.away(trial.market.call, 80, _OLD_OFFER)
    with trial.feed.losing():
        trial.market.away(trial.market.call, 80, offer)


async def _subscribed(trial: Trial) -> FeedTap:
    """The handler is on the feed, and has been sent the offer that the test then changes."""
    if Feature.ORDERS in trial.features:
        await trial.orders.ready()
    await trial.feed.ready(AUCTION_FEED)
    trial.market.away(trial.market.call, 80, _OLD_OFFER)
    return trial.feed


async def leaves_a_silent_feed(feed: FeedTap) -> None:
    """The end of an earlier subscription may come late, and is not the one that counts."""
    silenced = list(feed.stream.subscribers)
    feed.stream.faults.inject(LineFault.SILENCE, seconds=3_600)
    while any(one in feed.stream.subscribers for one in silenced):
        await feed.automatic(
            lambda entry: (
                entry.kind is Kind.DISCONNECTED
                and (entry["port"], entry["feed"]) == ("feed", feed.name)
            ),
            f"The client stayed on a dead feed after {_MISSED_HEARTBEATS} missed heartbeats",
            after=_MISSED_HEARTBEATS + 1,
        )
    feed.stream.faults.clear()


async def comes_back(trial: Trial, first: int, refresh_kind: str | None = "A") -> str:
    feed = trial.feed
    last = feed.stream.sequence
    # The new login may be seen before the end of the old connection.
    since = takewhile(lambda e: e.kind is not Kind.FAULT, reversed(trial.script.transcript.entries))
    early = [entry for entry in since if feed.is_live_login(entry) and not entry["refused"]]
    login = early[0] if early else await feed.logs_in("The client did not reconnect to the feed")
    wanted = login.number("wanted")
    if wanted == 0:
        feed.show_the_gap()
        return await feed.recovers(first, last, refresh_kind=refresh_kind)
    require(
        wanted <= first,
        f"The client came back wanting {wanted}, and so lost the messages from {first}.",
        login,
    )
    return f"The client came back wanting {wanted}."


async def _prove_away_offer(
    trial: Trial, offer: int, how: str, mistakes: dict[int, str] | None = None
) -> str:
    if Feature.ORDERS not in trial.features:
        return how
    mistakes = {
        _OLD_OFFER: "the client did not apply the messages that it had missed",
        **(mistakes or {}),
    }
    fact = trial.feed_fact("away_offer", "the away offer in", trial.market.call, offer, mistakes)
    return f"{how} {await trial.prove_price(fact)}"


async def _better_offer(trial: Trial, size: int, origin: Origin, form: str) -> str:
    market = await trial.open_market()
    await trial.feed.ready("TOM")
    market.order(SELL, 10, market.call, 150)
    market.order(SELL, size, market.call, 135, origin=origin)
    mistakes = {
        150: f"the client skipped {form}",
        13_500: "the client read four implied decimals as two",
    }
    return await trial.prove_offer(135, mistakes)
