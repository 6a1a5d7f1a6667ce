"""The JSON and HTML files of a saved run."""

import json
from pathlib import Path
from typing import Final

from miaxsim.output.pages import Html, footer, page, table, tag
from miaxsim.scorecard.words import FIGURES, UNITS, Json, caveats, figure, score_rows

REPORT_FILE: Final = "report.html"
RESULTS_FILE: Final = "scorecard.json"
_AUCTION_HEADINGS: Final = "Time,Event,Kind,Instrument,Side,Start,Final,Answer,After ms,Got,Why"


def save(card: Json, folder: Path) -> None:
    (folder / RESULTS_FILE).write_text(json.dumps(card, indent=2) + "\n", "utf-8")
    (folder / REPORT_FILE).write_text(render(card), "utf-8")


def load(path: Path) -> Json:
    """From the folder, or from its JSON file."""
    return json.loads((path / RESULTS_FILE if path.is_dir() else path).read_bytes())


def render(card: Json) -> str:
    histograms = [_histogram(score) for score in card["kinds"] if score["answered"]]
    reactions = tag("h2", "Reaction times", tag("small", "first answers, in tenths of the timer"))
    rows = [row for auction in card["auctions"] for row in _auction_rows(auction)]
    return page(
        f"Scorecard of {card['member']}",
        __package__,
        _heading(card),
        table(["", *FIGURES.values()], score_rows(card), "figures", tag("h2", "By kind")),
        tag("section", reactions, tag("div", *histograms, class_="charts")),
        table(_AUCTION_HEADINGS.split(","), rows, "auctions", tag("h2", "Auctions")),
        footer(f". {UNITS} The rivals and the prices are the emulator's own invention."),
    )


def _heading(card: Json) -> Html:
    total, state = card["total"], card["lockstep"]["state"]
    how = "Not in lockstep" if state == "off" else f"In lockstep, {state}"
    tiles = {"seen": "seen", "won": "won", "share_percent": "% of contracts", "edge": "cents' edge"}
    figures = [tag("div", tag("b", figure(total[key])), name) for key, name in tiles.items()]
    return tag(
        "header",
        tag(
            "div",
            tag("p", "miaxsim auction report", class_="kicker"),
            tag("h1", f"Scorecard of {card['member']}"),
            tag("p", f"{how}; seed {card['seed']}"),
            *(tag("p", caveat, class_="stop") for caveat in caveats(card)),
        ),
        tag("div", *figures, class_="tiles"),
    )


def _histogram(score: Json) -> Html:
    counts = score["reactions"]
    labels = [f"{10 * tenth}%" for tenth in range(len(counts) - 1)] + ["late"]
    bars = [
        tag(
            "div",
            str(count or ""),
            tag("b", style=f"height:{80 * count // max(counts)}px"),
            tag("i", label),
        )
        for count, label in zip(counts, labels, strict=True)
    ]
    return tag("div", tag("p", score["kind"]), tag("div", *bars, class_="bars"))


def _auction_rows(auction: Json) -> list[list[str]]:
    notice = auction["notice"]
    about = [notice[key] for key in ("event_id", "title", "instrument", "side", "price")]
    about = [notice["started_at"][11:23], *about, auction["price"] or "-"]
    answers = [
        [f"{one['quantity']}@{one['price'] or 'mkt'}", one["after_ms"], one["filled"], one["why"]]
        for one in auction["responses"]
    ]
    return [list(map(str, about + one)) for one in answers or [["-", "-", "-", "no answer"]]]
