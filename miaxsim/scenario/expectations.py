"""The grammar of outcomes (`>`) and checks (`?`)."""

from collections.abc import Callable

from miaxsim.scenario.cast import Cast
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
from miaxsim.scenario.script import BboCheck, Check, OpenCheck, OrderCheck, SourceLine
from miaxsim.scenario.steps import read_top
from miaxsim.scenario.words import LineError, Words, cents, keyword, size_at_price, whole
from miaxwire.terms import NoticeKind, Side


def _fill(cast: Cast, words: Words) -> Fill:
    name = cast.order_or_maker(words)
    quantity, price = size_at_price(words.take("QTY@PRICE"))
    if not words:
        return Fill(name, quantity, cents(price))
    keyword(words.take("via"), ("via",), "word")
    return Fill(name, quantity, cents(price), words.take("EXCHANGE"))


def _cancel(cast: Cast, words: Words) -> Cancel:
    name = cast.order_or_maker(words)
    return Cancel(name, whole(words.take("QTY"), "a quantity"), of_a_quote=name not in cast.orders)


def _reject(cast: Cast, words: Words) -> Reject:
    return Reject(cast.order_or_maker(words))


def _engaged(cast: Cast, words: Words) -> Engaged:
    name = read_maker(words.take("MM"))
    return Engaged(name, keyword(words.take("PROTECTION"), PROTECTIONS, "protection"))


def _notice(cast: Cast, words: Words) -> Published:
    kind = NoticeKind(keyword(words.take("KIND"), tuple(NoticeKind), "kind of notice"))
    instrument = cast.instrument(words)
    side = Side[keyword(words.take("SIDE"), ("buy", "sell"), "side").upper()]
    price = cents(words.take("PRICE"))
    given = words.options((), NOTICE_FIELDS, "notice field")
    fields = {key: whole(value, key, None) for key, value in given.items()}
    return Published(
        kind, instrument, Side(side * instrument.sign), price * instrument.sign, fields
    )


def _bbo(line: SourceLine, cast: Cast, words: Words) -> BboCheck:
    return BboCheck(line, cast.instrument(words), read_top(words))


def _order(line: SourceLine, cast: Cast, words: Words) -> OrderCheck:
    order = cast.order(words)
    fields: dict[str, int | None] = {}
    for key, value in words.options((), ("open", "book", "shown"), "order field").items():
        if key == "open":
            fields[key] = whole(value, key)
        else:
            fields[key] = None if value == "-" else cents(value)
    if not fields:
        raise LineError("this checks nothing; add open=N, book=PRICE or shown=PRICE")
    return OrderCheck(line, order, fields)


def _open(line: SourceLine, cast: Cast, words: Words) -> OpenCheck:
    contract = cast.contract(words)
    answer = keyword(words.take("yes or no"), ("yes", "no"), "answer")
    return OpenCheck(line, contract, answer == "yes")


OUTCOMES: dict[str, tuple[str, Callable[[Cast, Words], Outcome]]] = {
    "fill": ("ID QTY@PRICE [via EXCHANGE]", _fill),
    "cancel": ("ID QTY", _cancel),
    "reject": ("ID", _reject),
    "engaged": ("MM PROTECTION", _engaged),
    "notice": ("KIND INSTRUMENT SIDE PRICE FIELD=N...", _notice),
}

CHECKS: dict[str, tuple[str, Callable[[SourceLine, Cast, Words], Check]]] = {
    "bbo": ("INSTRUMENT SIZE@BID SIZE@OFFER", _bbo),
    "order": ("ID open=N book=PRICE shown=PRICE", _order),
    "open": ("SERIES yes|no", _open),
}
