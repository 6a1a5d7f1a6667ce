"""Asks the client's books, by certify's facts, about the orders that have changed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Final

from miaxsim.control.house import cancellation
from miaxsim.judging.facts import Fact
from miaxsim.judging.transcript import Source
from miaxsim.judging.verdicts import MistakeError
from miaxsim.judging.witnesses import WrongAnswerError
from miaxsim.soak.books import Kept
from miaxsim.soak.trial import SoakTrial
from miaxwire.terms import BUY, MAX_QUANTITY

ORDERS_A_QUESTION: Final = 200
QUESTIONS_A_MOMENT: Final = 20  # of each kind
_NAMES_SHOWN: Final = 3
_UNASKED: Final = " Its books were not asked."


async def reconcile(trial: SoakTrial, source: Source = Source.ORDERS) -> str:
    """Ask what is still open, and what was bought and sold in each instrument."""
    await trial.tap_of(source).in_step()
    if not trial.takes_orders:
        return _UNASKED
    with trial.quiet():
        orders = trial.books.take_unchecked(source)
        # The client may act on its own orders meanwhile. Any value since now will do.
        before = {order: order.filled_by(source) for order in orders}
        for order in orders:
            order.least = order.most = order.leaves
        if orders:
            await trial.tap_of(source).answers()
        asked: set[Kept] = set()
        for group in _questions(_positions(orders)):
            if await _ask_filled(trial, source, group, sum(before[order] for order in group)):
                asked.update(group)
        for group in _questions([orders] if source is Source.ORDERS else []):
            if await _ask_leaves(trial, group):
                asked.update(group)
    if not asked:
        return _UNASKED
    return f" Its books agreed on {len(asked)} order{'s' * (len(asked) != 1)}."


async def _ask_filled(trial: SoakTrial, source: Source, orders: list[Kept], before: int) -> bool:
    """Returns whether the question could be put."""
    if not _can_carry(before):
        return False
    terms = orders[0].terms
    if terms.legs:
        how = f"filled in a strategy of {len(terms.legs)} legs"
    else:
        name = trial.exchange.directory.contracts.get(terms.product_id, "a series that has expired")
        how = f"{'bought' if terms.side is BUY else 'sold'} in {name}"
    text = f"the quantity {how} on {_names(orders)}"
    text += ", according to the drop copy" * (source is Source.DROP_COPY)
    if found := await _ask(trial, "filled", source, text, orders, before):
        answer, error = found
        if not before <= answer <= sum(order.filled_by(source) for order in orders):
            raise _explained(error, source, orders, answer - before)
    return True


async def _ask_leaves(trial: SoakTrial, orders: list[Kept]) -> bool:
    if not _can_carry(value := sum(order.leaves for order in orders)):
        return False
    text = f"the quantity still open on {_names(orders)}"
    if found := await _ask(trial, "leaves", Source.ORDERS, text, orders, value):
        answer, error = found
        if not sum(o.least for o in orders) <= answer <= sum(o.most for o in orders):
            raise _explained(error, Source.ORDERS, orders, value - answer)
    return True


def _can_carry(value: int) -> bool:
    """A harness answers with an order, which cannot be for 0."""
    return 0 < value <= MAX_QUANTITY


async def _ask(
    trial: SoakTrial, fact: str, source: Source, text: str, orders: list[Kept], value: int
) -> tuple[int, MistakeError] | None:
    """Returns the client's answer if it is another."""
    trial.books.counts["questions"] += 1
    query = {"fact": fact, "source": source, "refs": [order.ref for order in orders]}
    try:
        await trial.ask_quantity(Fact(text, dict(query), value))
    except WrongAnswerError as error:
        return int(error.answer), error
    except MistakeError as error:
        wrong = error.evidence
        if wrong is None or not wrong.received("D") or wrong.number(38) in (value, -1):
            raise
        return wrong.number(38), error
    finally:  # the answer is an order, which must not stay
        trial.exchange.commit()
        answers = [n for n, one in trial.books.open.items() if one.prompted and not one.asked_about]
        trial.exchange.execute(trial.market.call.symbol, *map(cancellation, answers))
    return None


def _positions(orders: Sequence[Kept]) -> list[list[Kept]]:
    """By instrument and side. Those that a fault has touched come first."""
    groups: dict[object, list[Kept]] = defaultdict(list)
    for order in sorted(orders, key=lambda one: not (one.resent or one.withheld or one.amended)):
        if order.filled:
            groups[order.terms.product_id, order.terms.legs, order.terms.side].append(order)
    return list(groups.values())


def _questions(groups: list[list[Kept]]) -> list[list[Kept]]:
    parts = [
        group[start : start + ORDERS_A_QUESTION]
        for group in groups
        for start in range(0, len(group), ORDERS_A_QUESTION)
    ]
    return parts[:QUESTIONS_A_MOMENT]


def _names(orders: Sequence[Kept]) -> str:
    names = ", ".join(order.name for order in orders[:_NAMES_SHOWN])
    more = len(orders) - _NAMES_SHOWN
    return f"order{'s' * (len(orders) > 1)} {names}" + f" and {more} more" * (more > 0)


def _explained(
    error: MistakeError, source: Source, orders: Sequence[Kept], excess: int
) -> MistakeError:
    """`excess` is how many more contracts the client takes to be filled than are."""
    amended = sum(order.amended for order in orders) * (source is Source.DROP_COPY)
    resent = sum(order.resent.get(source, 0) for order in orders)
    withheld = sum(order.withheld.get(source, 0) for order in orders)
    if amended and excess == -amended:
        cause = "The client ignored the bust or the correction of a trade."
    elif 0 < excess <= resent:
        cause = "The client counted a PossDup duplicate as a second fill."
    elif 0 < -excess <= max(withheld, resent):
        cause = "The client did not apply a fill that was resent with PossDupFlag."
    else:
        cause = "The client's books differ from the exchange's."
    return MistakeError(f"{cause} {error}", error.evidence)
