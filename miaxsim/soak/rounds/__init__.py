"""Every round of a soak. With a harness, some of certify's own tests are rounds too."""

from collections.abc import Sequence
from typing import Final

from miaxsim.certify.suites import CASES
from miaxsim.judging.catalogue import Case, SelectionError, matching
from miaxsim.soak.rounds import feeds, market, sessions, wire
from miaxsim.soak.rounds.catalogue import Round
from miaxsim.soak.trial import SoakTrial

BETWEEN_FAULTS, *_, LEFT_BEHIND, ACTIVITY = wire.rounds.suite.cases
VERDICTS: Final = wire.rounds.all[1:]  # given at the end

# Those that touch nothing but their own orders, in the staged series.
_FROM_CERTIFY: Final = (
    "simple.duplicate-clordid",
    "simple.replace",
    "simple.replace-rejected",
    "simple.price-protection",
    "simple.prime-response",
    "complex.credit",
    "complex.legging",
    "complex.auction",
    "complex.response",
    "feeds",
    "mach",
)
# A client that fails one of these fails many, so they come first and name the cause.
BASICS: Final = ("session.test-request", "session.gap", "session.resend-order", "feeds.gap")
INTRUDED: Final = "The client trades the two series that the prompts need, or their strategies."


def rounds_for(harnessed: bool) -> list[Round]:
    own = [*sessions.orders.all, *sessions.drop_copy.all, *market.rounds.all]
    if not harnessed:
        return [*own, *feeds.rounds.all]
    chosen = matching(CASES, _FROM_CERTIFY)
    return own + [
        Round(case, _without_history if case.suite.name in ("feeds", "mach") else _intruded, True)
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


def _without_history(trial: SoakTrial) -> str:
    if any(stream.history.oldest > 1 for stream in trial.exchange.feeds.streams.values()):
        return "The feeds no longer hold the day's first message (feeds.history_mb)."
    return _intruded(trial)
