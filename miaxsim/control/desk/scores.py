"""A member's figures over many auctions. Amounts are cents for each contract, or strategy unit."""

from dataclasses import dataclass
from statistics import median

from miaxsim.control.desk.record import MARKS, Answer, AuctionRecord
from miaxsim.control.desk.verdicts import milliseconds, outcome_of
from miaxsim.exchange.auction_terms import a_cent

TENTHS = 10


@dataclass(frozen=True, slots=True)
class Score:
    kind: str
    seen: int
    answered: int
    late: int  # no answer of its was in time
    won: int  # it got something
    contracts: int
    traded: int  # by everybody, in the auctions seen
    share_percent: float | None
    reactions: list[int]  # of first answers: in each tenth of the timer, and then beyond it
    median_ms: float | None
    improvement: float | None  # on the start price
    edge: float | None  # against the midpoint, at the fill
    edge_1s: float | None
    edge_10s: float | None


def score(kind: str, auctions: list[tuple[AuctionRecord, list[Answer]]]) -> Score:
    answered = [(record, answers) for record, answers in auctions if answers]
    reactions, times = [0] * (TENTHS + 1), []
    for record, answers in answered:
        notice = record.notice
        times.append(min(answer.time for answer in answers) - notice.time)
        reactions[min(times[-1] * TENTHS // (notice.ends_at - notice.time), TENTHS)] += 1
    fills = [
        (record, answer.side, fill.price, fill.quantity)
        for record, answers in answered
        for answer in answers
        for fill in answer.fills
    ]
    contracts = sum(quantity for *_, quantity in fills)
    traded = sum(trade.quantity for record, _ in auctions for trade in record.trades)

    def edge(mark: int) -> float | None:
        return _average(
            [
                (side * (twice - 2 * price) / (2 * a_cent(record.notice)), quantity)
                for record, side, price, quantity in fills
                for twice in record.twice_midpoints[mark : mark + 1]
                if twice is not None
            ]
        )

    improvements = [
        (side * (price - record.notice.price) / a_cent(record.notice), quantity)
        for record, side, price, quantity in fills
    ]
    return Score(
        kind,
        len(auctions),
        len(answered),
        sum(all(outcome_of(one) == "late" for one in answers) for _, answers in answered),
        sum(any(one.fills for one in answers) for _, answers in answered),
        contracts,
        traded,
        round(100 * contracts / traded, 1) if traded else None,
        reactions,
        milliseconds(int(median(times))) if times else None,
        _average(improvements),
        *map(edge, range(len(MARKS))),
    )


def _average(amounts: list[tuple[float, int]]) -> float | None:
    size = sum(quantity for _, quantity in amounts)
    return round(sum(cents * quantity for cents, quantity in amounts) / size, 2) if size else None
