"""Faults on whichever feed a handler reads over TCP, for a soak with no harness."""

from miaxsim.certify.suites import feeds as tests
from miaxsim.judging.features import Feature
from miaxsim.judging.taps.feed_tap import FeedTap
from miaxsim.soak.rounds.catalogue import Rounds
from miaxsim.soak.trial import SoakTrial
from miaxwire.serving.line_faults import LineFault

rounds = Rounds("feeds", "Feed recovery", Feature.FEEDS)


def _unread(trial: SoakTrial) -> str:
    return "" if _read_feeds(trial) else "No handler was on a feed, over TCP."


@rounds.add("Fills a gap", "SesM 1.1, Retransmission Request", obstacle=_unread)
async def gap(trial: SoakTrial) -> str:
    feed = await _choose(trial)
    first = feed.stream.sequence + 1
    trial.script.fault(f"The exchange leaves messages out of the live {feed.name} feed.")
    with feed.losing():
        trial.counterparty.fill_one()
        feed.show_the_gap()
    last = feed.stream.sequence
    feed.show_the_gap()
    return await feed.recovers(first, last, refresh_kind=None)


@rounds.add("Reconnects, and misses nothing", "SesM 1.1, Login Request", obstacle=_unread)
async def reconnect(trial: SoakTrial) -> str:
    feed = await _choose(trial)
    trial.script.fault(f"The exchange drops the {feed.name} feed. The handler must come back.")
    feed.stream.faults.inject(LineFault.DISCONNECT)
    first = feed.stream.sequence + 1
    feed.show_the_gap()
    return await tests.comes_back(trial, first, refresh_kind=None)


@rounds.add("Notices a silent feed, and reconnects", "SesM 1.1, Server Heartbeat", obstacle=_unread)
async def silence(trial: SoakTrial) -> str:
    feed = await _choose(trial)
    first = feed.stream.sequence + 1
    trial.script.fault(f"The {feed.name} feed goes silent, and keeps the connection open.")
    with feed.losing():
        feed.show_the_gap()
    await tests.leaves_a_silent_feed(feed)
    return await tests.comes_back(trial, first, refresh_kind=None)


def _read_feeds(trial: SoakTrial) -> list[str]:
    return [name for name, stream in trial.exchange.feeds.streams.items() if stream.subscribers]


async def _choose(trial: SoakTrial) -> FeedTap:
    trial.feed.follow(trial.random.choice(_read_feeds(trial)))
    await trial.feed.ready(trial.feed.name)
    trial.exchange.commit()
    return trial.feed
