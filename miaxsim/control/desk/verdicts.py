"""How an answer fared, and why, in words."""

from collections.abc import Callable
from typing import Literal

from engine.commands import NewOrder
from engine.reasons import Category
from engine.views import Execution
from miaxsim.control.desk.record import Answer, AuctionRecord
from miaxsim.exchange.auction_terms import a_cent
from miaxwire.prices import PER_CENT, as_cents
from miaxwire.terms import MILLISECOND, NoticeKind, Origin

Outcome = Literal["filled", "partial", "unfilled", "withdrawn", "late"]


def milliseconds(nanoseconds: int) -> int | float:
    """To the microsecond."""
    rounded = round(nanoseconds / MILLISECOND, 3)
    return int(rounded) if rounded.is_integer() else rounded


def outcome_of(answer: Answer) -> Outcome:
    if answer.refusal is not None and answer.refusal.category is Category.TOO_LATE:
        return "late"
    if answer.withdrawal is not None:
        return "withdrawn"
    if not answer.fills:
        return "unfilled"
    return "partial" if answer.filled < answer.terms.quantity else "filled"


def why(record: AuctionRecord, answer: Answer, executions: Callable[[], list[Execution]]) -> str:
    """`executions` are those of the auction, which are asked for only if they are needed."""
    assert record.ending is not None
    outcome, notice = outcome_of(answer), record.notice
    if outcome == "late":
        early = f"; it ended early: {record.ending.why}" * (record.ending.time < notice.ends_at)
        return f"{milliseconds(answer.time - record.ending.time)} ms late{early}"
    if answer.refusal is not None:
        return f"rejected: {answer.refusal.text}"
    if answer.withdrawal is not None:
        after = milliseconds(answer.withdrawal.time - notice.time)
        return f"cancelled after {after} ms: {answer.withdrawal.reason.text}"
    if outcome == "filled":
        return "filled in full"
    if record.rerun is None:
        return f"nothing traded: {record.ending.why}"
    return _against(record, answer, [one for one in executions() if one.side is answer.side])


def _against(record: AuctionRecord, answer: Answer, executions: list[Execution]) -> str:
    notice, terms = record.notice, answer.terms
    own = [one.rank for one in executions if one.terms.order_id == terms.order_id]
    others = [one for one in executions if one.terms.order_id != terms.order_id]
    if answer.price is None and not own:
        return "as a market order, it found nothing to trade with"
    rank = own[0] if own else answer.side * (answer.price or 0)
    short = -notice.side * notice.price - rank
    if not own and answer.side is notice.side:
        return "it was on the side that was being auctioned"
    if not own and short > 0 and (notice.kind is NoticeKind.PRIME or not others):
        return f"{_cents(short, a_cent(notice))} short of the start price"
    better = [one for one in others if one.rank > rank]
    level = [one for one in others if one.rank == rank]
    causes = _at_its_price(terms, level, is_filled=bool(own))
    if better and not (own or level):
        return f"outpriced by {_cents(min(one.rank for one in better) - rank, a_cent(notice))}"
    if better:
        causes.insert(0, f"better prices took {sum(one.quantity for one in better)}")
    if causes:
        return "; ".join(causes)
    if own:
        return "it took all there was"
    if others:
        return "the market held it to a price at which others came first"
    return "nothing could trade at its price" + ", and the order legged" * bool(record.trades)


def _at_its_price(terms: NewOrder, level: list[Execution], *, is_filled: bool) -> list[str]:
    """By the tiers of Rule 518(d)(7) and Rule 515A(a)(2)(iii)."""
    tiers = {Origin.CUSTOMER: 0, Origin.MM: 1}
    ours, causes = tiers.get(terms.origin, 2), []
    rivals = {one.terms.order_id: tiers.get(one.terms.origin, 2) for one in level}
    guarantee = [one for one in level if one.is_guarantee]
    for one in guarantee:
        rivals.pop(one.terms.order_id, None)
    customers, makers, peers = (list(rivals.values()).count(tier) for tier in (0, 1, ours))
    if customers:
        earlier = "earlier " * (ours == 0)
        whom = f"{'an' if earlier else 'a'} {earlier}Priority Customer"
        many = f"{customers} {earlier}Priority Customers"
        causes.append(f"behind {whom if customers == 1 else many}")
    if guarantee and ours:
        causes.append(f"the initiator's guarantee took {sum(one.quantity for one in guarantee)}")
    if makers and ours == 2:
        causes.append("behind a market maker" if makers == 1 else f"behind {makers} market makers")
    if peers and ours:
        whom = "one other" if peers == 1 else f"{peers} others"
        causes.append(f"shared pro rata with {whom}" + ", and rounded to nothing" * (not is_filled))
    return causes


def _cents(amount: int, cent: int) -> str:
    cents = as_cents(amount * PER_CENT // cent)
    return "a cent" if cents == 1 else f"{cents} cents"
