"""A scorecard, as the API gives it, in the words that `ctl` and the report share."""

from typing import Any

Json = Any

FIGURES = {
    "seen": "Seen",
    "answered": "Answered",
    "late": "Late",
    "won": "Won",
    "contracts": "Contracts",
    "share_percent": "Share %",
    "median_ms": "Median ms",
    "improvement": "Improvement",
    "edge": "Edge",
    "edge_1s": "At 1 s",
    "edge_10s": "At 10 s",
}
UNITS = "Improvement and edge are cents a contract; edge is against the national midpoint."


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"


def score_rows(card: Json) -> list[list[str]]:
    scores = [*card["kinds"], card["total"]]
    return [[score["kind"], *(figure(score[key]) for key in FIGURES)] for score in scores]


def auction_name(auction: Json) -> str:
    notice = auction["notice"]
    terms = f"{notice['side']} {notice['instrument']} at {notice['price']}"
    return f"{notice['title']} {notice['event_id']} at {notice['started_at'][11:23]}, {terms}"


def answer_text(answer: Json) -> str:
    terms = f"{answer['side']} {answer['quantity']} at {answer['price'] or 'market'}"
    return f"{terms} after {answer['after_ms']} ms, got {answer['filled']}: {answer['why']}"


def caveats(card: Json) -> list[str]:
    """What a reader must know before comparing it with another."""
    run = card["lockstep"]
    said = [f"This run may differ from another: {why}." for why in run["may_differ"]]
    if run["waiting_for"]:
        said.append(f"Lockstep is waiting for {', '.join(run['waiting_for'])}.")
    if card["forgotten"]:
        said.append(f"The oldest {card['forgotten']:,} auctions are forgotten, and not counted.")
    return said
