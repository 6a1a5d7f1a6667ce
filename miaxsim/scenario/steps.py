"""The grammar of steps."""

from collections.abc import Callable, Collection
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from engine.commands import Close, ForceOpen, Halt, Resume, SetStock, Stock, UnderlyingOpened
from engine.views import Top
from miaxsim.scenario import risk_steps
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.maker_steps import MAKER_STEPS, read_maker, read_slap_codes
from miaxsim.scenario.script import (
    Action,
    Away,
    CaseOrder,
    CrossOrders,
    MakerQuote,
    Replace,
    Wait,
    Withdraw,
)
from miaxsim.scenario.settings import MAKERS
from miaxsim.scenario.words import (
    LineError,
    Words,
    cents,
    dollars,
    keyword,
    read_side,
    size_at_price,
    whole,
)
from miaxwire.prices import PER_DOLLAR, as_cents, read_dollars
from miaxwire.terms import (
    BUY,
    SELL,
    CrossKind,
    Origin,
    ShortSale,
    Side,
    StockState,
    TimeInForce,
    opposite,
)

_DAY_MS = 86_400_000
_ORIGINS = tuple(origin.value for origin in Origin)
_TIMES_IN_FORCE = tuple(time.value for time in TimeInForce)
_SHORT_SALES = tuple(mark.value for mark in ShortSale)
_STOCK_FLAGS = ("limit", "straddle", "short-sale-test", "pauses", "refuses")
FLAGS = {
    "iso": "iso",
    "dnr": "do_not_route",
    "post-only": "post_only",
    "aoa": "auction_on_arrival",
    "auction-only": "auction_only",
    "abbo": "abbo_protection",
    "no-leg": "do_not_leg",
}
_ORDER_FLAGS = (*_ORIGINS, *_TIMES_IN_FORCE, *FLAGS, *_SHORT_SALES)
_CROSS_ORIGINS = {  # of the agency order, and of the other side
    CrossKind.CUSTOMER: ("customer", "customer"),
    CrossKind.QCC: ("firm", "firm"),
    CrossKind.PRIME: ("customer", "firm"),
}


def read_top(words: Words, read_price: Callable[[str], int], zero_bid_size: int = 0) -> Top:
    """Read a bid and an offer. A side with no size is empty."""
    sides: list[tuple[int | None, int]] = []
    for what in ("SIZE@BID", "SIZE@OFFER"):
        word = words.take(what)
        size, text = (0, "0") if word == "-" else size_at_price(word)
        price = read_price(text)
        if word != "-" and not (sides or price or size):
            size = zero_bid_size
        sides.append((price if size else None, size))
    return Top(*sides[0], *sides[1])


def _wait(cast: Cast, words: Words) -> Wait:
    milliseconds = whole(words.take("MS"), "a wait, in milliseconds,")
    if milliseconds > _DAY_MS:
        raise LineError(f"a wait is at most a day, {_DAY_MS:,} milliseconds")
    return Wait(milliseconds)


def _away(cast: Cast, words: Words) -> Away:
    exchange = words.take("EXCHANGE")
    if not (exchange.isascii() and exchange.isprintable()):
        raise LineError(f'an exchange\'s name goes out over FIX and must be ASCII: "{exchange}"')
    # To the rules, an away side with no size is no side, even at zero.
    return Away(exchange, cast.contract(words), read_top(words, cents, zero_bid_size=1))


def _quoted(word: str) -> tuple[Decimal | None, int]:
    if word == "-":
        return None, 0
    size, price = size_at_price(word)
    return dollars(price), size


def _quote(cast: Cast, words: Words) -> MakerQuote:
    name, contract = read_maker(words.take("MM")), cast.contract(words)
    bid, bid_size = _quoted(words.take("SIZE@BID"))
    offer, offer_size = _quoted(words.take("SIZE@OFFER"))
    # A side with no size is absent, unless it is a zero bid beside an offer.
    offer = offer if offer_size else None
    if not bid_size and (bid or offer is None):
        bid = None
    return MakerQuote(name, MAKERS[name], contract, bid, bid_size, offer, offer_size)


def _quantity(words: Words) -> int:
    return whole(words.take("QTY"), "a quantity")


def _only_one(given: Collection[str], choices: Collection[str], default: str, what: str) -> str:
    chosen = [word for word in given if word in choices]
    if len(chosen) > 1:
        raise LineError(f'an order has one {what}, not "{chosen[0]}" and "{chosen[1]}"')
    return chosen[0] if chosen else default


def _short_sale(given: Collection[str]) -> ShortSale:
    return ShortSale(_only_one(given, _SHORT_SALES, "long", "mark"))


def _stock(cast: Cast, words: Words) -> SetStock:
    """It is the whole of the stock's market."""
    bid, offer = (None if (w := words.take(what)) == "-" else cents(w) for what in ("BID", "OFFER"))
    given = words.options(_STOCK_FLAGS, ("lower", "upper"), "stock word")
    prices = [price for price in (bid, offer) if price is not None]
    if min(prices, default=1) <= 0 or prices != sorted(prices):
        raise LineError("a stock's prices are above zero, and its bid is not above its offer")
    state = StockState(_only_one(given, _STOCK_FLAGS[:2], "normal", "state"))
    lower, upper = (cents(given[band]) if band in given else None for band in ("lower", "upper"))
    has_test, pauses, refuses = (word in given for word in _STOCK_FLAGS[2:])
    return SetStock(Stock(bid, offer, has_test, state, lower, upper, pauses, refuses))


def _priced(words: Words) -> dict[str, Any]:
    word = words.take("PRICE")
    if word.lower() == "mkt":
        return {"dollars": None, "price": None}
    if (written := read_dollars(word)) is None:
        raise LineError(f'a price is dollars such as 1.05, or mkt, not "{word}"')
    return {"dollars": written, "price": as_cents(int(written * PER_DOLLAR))}


def _terms(cast: Cast, words: Words) -> dict[str, Any]:
    quantity, named = _quantity(words), cast.instrument(words)
    return {"quantity": quantity, "instrument": named.as_ordered, "named": named, **_priced(words)}


def _order(side: Side, cast: Cast, words: Words) -> CaseOrder:
    name, terms = words.take("ID"), _terms(cast, words)
    given = words.options(
        _ORDER_FLAGS, ("protect", "directed", "by", "slap", "group"), "order word"
    )
    maker = read_maker(given["by"]) if "by" in given else ""
    if "group" in given and maker:
        raise LineError("the Risk Protection Monitor does not cover a market maker's MEI or MEO")
    if "slap" in given and not maker:
        raise LineError("only an order over MEO has SLAP codes; add by=MM")
    terms |= {flag: word in given for word, flag in FLAGS.items()}
    return cast.enter(
        CaseOrder(
            name,
            side=side,
            **terms,
            mpid=MAKERS[maker] if maker else cast.next_mpid(given.get("group", "")),
            origin=Origin(_only_one(given, _ORIGINS, "mm" if maker else "firm", "origin")),
            time_in_force=TimeInForce(_only_one(given, _TIMES_IN_FORCE, "day", "time in force")),
            protection_ticks=whole(given["protect"], "protect") if "protect" in given else None,
            directed_to=MAKERS[read_maker(given["directed"])] if "directed" in given else "",
            short_sale=_short_sale(given),
            maker=maker,
            slap_codes=read_slap_codes(given.get("slap", "")),
        )
    )


def _replace(cast: Cast, words: Words) -> Replace:
    return Replace(replace(cast.order(words), quantity=_quantity(words), **_priced(words)))


def _cross(cast: Cast, words: Words) -> CrossOrders:
    kind = CrossKind(keyword(words.take("KIND"), tuple(CrossKind), "kind of cross"))
    agency_origin, contra_origin = _CROSS_ORIGINS[kind]
    names = {BUY: words.take("BUYER"), SELL: words.take("SELLER")}
    terms = _terms(cast, words)
    given = words.options(
        ("automatch", "last-to-fill", "iso", *_ORIGINS, *_SHORT_SALES),
        ("agency", "automatch", "group"),
        "cross word",
    )
    terms["short_sale"] = _short_sale(given)
    side = read_side(given.get("agency", "buy"))

    def enter(side: Side, origin: str) -> CaseOrder:
        mpid = cast.next_mpid(given.get("group", ""))
        order = CaseOrder(names[side], side=side, **terms, mpid=mpid, origin=Origin(origin))
        return cast.enter(order)

    return CrossOrders(
        kind,
        enter(side, _only_one(given, _ORIGINS, agency_origin, "origin")),
        enter(opposite(side), contra_origin),
        "automatch" in given,
        dollars(given["automatch"]) if given.get("automatch") else None,
        "last-to-fill" in given,
        "iso" in given,
    )


# Each step's first word, what follows it, and what reads that.
STEPS: dict[str, tuple[str, Callable[[Cast, Words], Action]]] = {
    "force-open": ("", lambda *_: ForceOpen()),
    "underlying": ("", lambda *_: UnderlyingOpened()),
    "halt": ("", lambda *_: Halt()),
    "resume": ("", lambda *_: Resume()),
    "close": ("", lambda *_: Close()),
    "wait": ("MS", _wait),
    "away": ("EXCHANGE SERIES SIZE@BID SIZE@OFFER", _away),
    "stock": ("BID OFFER WORD...", _stock),
    "quote": ("MM SERIES SIZE@BID SIZE@OFFER", _quote),
    "buy": ("ID QTY INSTRUMENT PRICE WORD...", partial(_order, BUY)),
    "sell": ("ID QTY INSTRUMENT PRICE WORD...", partial(_order, SELL)),
    "replace": ("ID QTY PRICE", _replace),
    "cancel": ("ID", lambda cast, words: Withdraw(cast.order(words))),
    "cross": ("KIND BUYER SELLER QTY INSTRUMENT PRICE WORD...", _cross),
    "risk": (risk_steps.USAGE, risk_steps.read_risk_step),
    **MAKER_STEPS,
}
