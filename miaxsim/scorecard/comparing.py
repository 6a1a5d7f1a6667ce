"""Where two runs of one morning first part."""

from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from miaxsim.scorecard.words import Json, answer_text, auction_name


class Parting(NamedTuple):
    number: int  # of the auction, from 1
    auction: str
    what: str
    first: str
    second: str


def _answers(auction: Json) -> str:
    return "; then ".join(map(answer_text, auction["responses"])) or "no answer"


def _trades(auction: Json) -> str:
    said = "trade {trade_id}: {quantity} at {price}, orders {buy_order_id} and {sell_order_id}"
    return "; ".join(said.format_map(trade) for trade in auction["trades"]) or "no trade"


_ASPECTS: dict[str, Callable[[Json], str]] = {
    "the auction itself": auction_name,
    "the member's answer": _answers,
    "the trades": _trades,
}


def first_parting(first: Json, second: Json) -> Parting | None:
    runs = [first["auctions"], second["auctions"]]
    if (first["forgotten"] or second["forgotten"]) and all(runs):
        since = max(run[0]["notice"]["event_id"] for run in runs)
        runs = [[one for one in run if one["notice"]["event_id"] >= since] for run in runs]
    for number, pair in enumerate(zip_longest(*runs), 1):
        for what, say in _ASPECTS.items():
            one, other = ("the run had ended" if it is None else say(it) for it in pair)
            if one != other:
                return Parting(number, auction_name(pair[0] or pair[1]), what, one, other)
    return None
