"""Every round of a soak. With a harness, some of certify's own tests are rounds too."""

from collections.abc import Sequence
from typing import Final

from miaxsim.certify.suites import CASES
from miaxsim.judging.catalogue import Case, SelectionError, matching
from miaxsim.soak.rounds import feeds, maker, market, sessions, wire
from miaxsim.soak.rounds.catalogue import Round
from miaxsim.soak.trial import SoakTrial

BETWEEN_FAULTS, *_, LEFT_BEHIND, ACTIVITY = wire.rounds.suite.cases
VERDICTS: Final = wire.rounds.all[1:]  # given at the end

_FROM_CERTIFY: Final = (
    *("simple", "complex", "positions", "stock", "risk", "feeds", "mach", "express"),
    *("drop-copy.bust", "drop-copy.correct-*", "drop-copy.complex-fill"),
)
# These touch more than their own orders in the staged series, or send what a soak cannot tell
# from the client's own trading.
_ONLY_ON_A_STILL_MARKET: Final = (
    *("simple.rejected", "simple.end-of-day", "simple.mass-cancel", "simple.cancel-on-disconnect"),
    *("simple.quote", "simple.customer-cross", "*.prime"),
    "simple.fok",  # in 2019 it earns a warning, which would fail a strict soak
)
# A client that fails one of these fails many, so they come first and name the cause.
BASICS: Final = ("session.test-request", "session.gap", "session.resend-order", "feeds.gap")
INTRUDED: Final = "The client trades the two series that the prompts need, or their strategies."


def rounds_for(harnessed: bool) -> list[Round]:
    own = [*sessions.orders.all, *sessions.drop_copy.all, *market.rounds.all, *maker.rounds.all]
    if not harnessed:
        return [*own, *feeds.rounds.all]
    chosen = matching(CASES, _FROM_CERTIFY) - matching(CASES, _ONLY_ON_A_STILL_MARKET)
    obstacles = {"feeds": _without_history, "mach": _without_history, "express": _quoting}
    return own + [
        Round(case, obstacles.get(case.suite.name, _intruded), staged=True)
        for case in CASES
        if case.id in chosen
    ]


def cases_for(harnessed: bool) -> tuple[Case, ...]:
    return (*wire.rounds.suite.cases, *(one.case for one in rounds_for(harnessed)))


def left_out(cases: Sequence[Case], chosen: set[str], skipped: set[str]) -> frozenset[str]:
    """The wire is judged whichever rounds are chosen. A client that sends nothing never passes."""
    unchosen = {case.id for case in cases if case.suite is not BETWEEN_FAULTS.suite} - chosen
    if always := sorted(skipped & {BETWEEN_FAULTS.id, ACTIVITY.id}):
        raise SelectionError(f"{' and '.join(always)} cannot be skipped")
    return frozenset(unchosen | skipped)


def _intruded(trial: SoakTrial) -> str:
    return INTRUDED if trial.market.is_intruded() else ""


def _quoting(trial: SoakTrial) -> str:
    if trial.express.own_quotes:
        return "The client quotes by itself, so its answers to prompts cannot be told apart."
    return _intruded(trial)


def _without_history(trial: SoakTrial) -> str:
    if any(stream.history.oldest > 1 for stream in trial.exchange.feeds.streams.values()):
        return "The feeds no longer hold the day's first message (feeds.history_mb)."
    return _intruded(trial)
