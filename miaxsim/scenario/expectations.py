"""The grammar of outcomes (`>`), and of checks (`?`) with what each looks at."""

from collections.abc import Callable

from engine.views import Top
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.driver import Driver
from miaxsim.scenario.maker_steps import read_maker
from miaxsim.scenario.outcomes import (
    NOTICE_FIELDS,
    PROTECTIONS,
    Cancel,
    Engaged,
    Fill,
    Outcome,
    Published,
    Reject,
)
from miaxsim.scenario.risk_steps import read_risk_alert
from miaxsim.scenario.script import Check, SourceLine
from miaxsim.scenario.steps import read_top
from miaxsim.scenario.words import (
    LineError,
    Words,
    fine,
    keyword,
    read_side,
    size_at_price,
    whole,
)
from miaxwire.prices import PER_CENT, as_cents, format_fine_price
from miaxwire.terms import NoticeKind, Side


def _fill(cast: Cast, words: Words) -> Fill:
    name = cast.order_or_maker(words)
    quantity, price = size_at_price(words.take("QTY@PRICE"))
    if not words:
        return Fill(name, quantity, as_cents(fine(price)))
    keyword(words.take("via"), ("via",), "word")
    return Fill(name, quantity, as_cents(fine(price)), words.take("EXCHANGE"))


def _cancel(cast: Cast, words: Words) -> Cancel:
    name = cast.order_or_maker(words)
    return Cancel(name, whole(words.take("QTY"), "a quantity"), of_a_quote=name not in cast.orders)


def _engaged(cast: Cast, words: Words) -> Engaged:
    name = read_maker(words.take("MM"))
    return Engaged(name, keyword(words.take("PROTECTION"), PROTECTIONS, "protection"))


def _notice(cast: Cast, words: Words) -> Published:
    kind = NoticeKind(keyword(words.take("KIND"), tuple(NoticeKind), "kind of notice"))
    instrument = cast.instrument(words)
    side = read_side(words.take("SIDE"))
    price = as_cents(fine(words.take("PRICE")))
    given = words.options((), NOTICE_FIELDS, "notice field")
    fields = {key: whole(value, key, None) for key, value in given.items()}
    return Published(
        kind, instrument, Side(side * instrument.sign), price * instrument.sign, fields
    )


def _bbo(line: SourceLine, cast: Cast, words: Words) -> Check:
    instrument = cast.instrument(words)

    async def find(driver: Driver) -> str:
        return _top_text(instrument.as_written(await driver.top(instrument)))

    return Check(line, _top_text(read_top(words, fine)), find)


def _top_text(top: Top) -> str:
    sides = (top.bid, top.bid_size), (top.offer, top.offer_size)
    return " ".join(f"{size}@{format_fine_price(p or 0)}" if size else "-" for p, size in sides)


def _order(line: SourceLine, cast: Cast, words: Words) -> Check:
    order = cast.order(words)
    expected: dict[str, int | None] = {}
    for key, value in words.options((), ("open", "book", "shown"), "order field").items():
        if key == "open":
            expected[key] = whole(value, key)
        else:
            expected[key] = None if value == "-" else fine(value)
    if not expected:
        raise LineError("this checks nothing; add open=N, book=PRICE or shown=PRICE")

    async def find(driver: Driver) -> str:
        view = driver.order_view(order)
        prices = {"book": view.book_price, "shown": view.display_price} if view else {}
        factor = order.named.sign * (1 if order.named.legs else PER_CENT)
        found = {key: at * factor for key, at in prices.items() if at is not None}
        found["open"] = driver.leaves(order)
        return _order_text({key: found.get(key) for key in expected})

    return Check(line, _order_text(expected), find)


def _order_text(fields: dict[str, int | None]) -> str:
    return " ".join(
        f"{key}={'-' if value is None else value if key == 'open' else format_fine_price(value)}"
        for key, value in fields.items()
    )


def _open(line: SourceLine, cast: Cast, words: Words) -> Check:
    contract = cast.contract(words)

    async def find(driver: Driver) -> str:
        return "yes" if driver.is_open(contract) else "no"

    return Check(line, keyword(words.take("yes or no"), ("yes", "no"), "answer"), find)


OUTCOMES: dict[str, tuple[str, Callable[[Cast, Words], Outcome]]] = {
    "fill": ("ID QTY@PRICE [via EXCHANGE]", _fill),
    "cancel": ("ID QTY", _cancel),
    "reject": ("ID", lambda cast, words: Reject(cast.order_or_maker(words))),
    "engaged": ("MM PROTECTION", _engaged),
    "risk": ("GROUP METRIC engaged|warning", read_risk_alert),
    "notice": ("KIND INSTRUMENT SIDE PRICE FIELD=N...", _notice),
}

CHECKS: dict[str, tuple[str, Callable[[SourceLine, Cast, Words], Check]]] = {
    "bbo": ("INSTRUMENT SIZE@BID SIZE@OFFER", _bbo),
    "order": ("ID open=N book=PRICE shown=PRICE", _order),
    "open": ("SERIES yes|no", _open),
}
