"""A UDP feed handler's failovers: from line A to B, and from the primary port to the backup."""

from miaxsim.judging.catalogue import Suite
from miaxsim.judging.features import Feature
from miaxsim.judging.taps.feed_tap import REFRESH, RETRANSMIT
from miaxsim.judging.trial import Trial
from miaxsim.judging.verdicts import MistakeError, NoAnswerError
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import SELL

suite = Suite("mach", "Feed failover", needs=(Feature.UDP, Feature.ORDERS))

_FIRST_OFFER = 150
_BETTER_OFFER = 135


@suite.case("Reads line B when line A goes down", "ToM 1.3, Redundant Feeds")
async def b_line(trial: Trial) -> str:
    await _listening(trial)
    trial.script.fault("Line A and both retransmission ports go down. Line B carries on.")
    trial.feed.stream.faults.inject(LineFault.DOWN, "a", "primary", "backup")
    trial.market.order(SELL, 10, trial.market.call, _BETTER_OFFER)
    stale = "the client did not fail over to line B"
    try:
        return await trial.prove_offer(_BETTER_OFFER, {_FIRST_OFFER: stale})
    except NoAnswerError as error:
        raise MistakeError(f"{error} It seems that {stale}.") from None


@suite.case("Fills a gap from the backup port", "ToM 2, retransmission channels")
async def backup_port(trial: Trial) -> str:
    await _listening(trial)
    feed = trial.feed
    trial.script.fault("Both lines lose a message, and the primary retransmission port is down.")
    with feed.losing():
        trial.market.order(SELL, 10, trial.market.call, _BETTER_OFFER)
    feed.stream.faults.inject(LineFault.DOWN, "primary")
    feed.scan()  # what it asked for on joining does not count
    feed.show_the_gap()
    await feed.automatic(
        lambda entry: entry.title in (RETRANSMIT, REFRESH) and entry["port"] == "backup",
        "The client did not fail over to the backup port: it asked there for nothing",
    )
    stale = {_FIRST_OFFER: "the client did not apply the messages that it had missed"}
    return f"The client asked the backup port. {await trial.prove_offer(_BETTER_OFFER, stale)}"


async def _listening(trial: Trial) -> None:
    """Nothing shows who listens to UDP, so the client first proves that it does."""
    market = await trial.open_market()
    trial.feed.listen("TOM")
    market.order(SELL, 10, market.call, _FIRST_OFFER)
    await trial.prove_offer(_FIRST_OFFER, {})
