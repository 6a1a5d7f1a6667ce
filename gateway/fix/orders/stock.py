"""A stock leg over FIX: what an order says of it, and what its reports say (K2)."""

from engine.commands import NewOrder, StockTerms
from gateway import reasons
from gateway.fix.codec.message import Fields
from gateway.fix.dialects.rows import is_stock
from gateway.fix.orders.codes import decode
from gateway.fix.orders.echo import LONGEST_VALUE
from gateway.fix.orders.values import text_of
from gateway.reasons import RefusalError, missing
from miaxwire.fix.codes import CAPACITIES, CONTRA_SHORT_SALES, SHORT_SALES, STOCK_LEG, code_of
from miaxwire.terms import ShortSale


def stock_terms(
    message: Fields, party: Fields, has_account: bool, is_contra: bool = False
) -> StockTerms | None:
    """`party` has the capacity and the account: it is the order, or an allocation of a cross."""
    if not any(map(is_stock, message.group(555))):
        return None
    if not party.get(528):
        raise missing(528, "with a stock leg")
    account = text_of(party.get(9372), 9372)[:LONGEST_VALUE]
    if not (account or has_account):
        raise RefusalError(reasons.NO_STOCK_ACCOUNT, 9372)
    return StockTerms(
        decode(CAPACITIES, party.get(528), 528), short_sale_of(message, is_contra), account
    )


def short_sale_of(message: Fields, is_contra: bool = False) -> ShortSale | None:
    leg = next(filter(is_stock, message.group(555)), None)
    if leg is None or (leg.get(624) == b"1") != is_contra:
        return None
    if is_contra and not leg.get(9624):
        raise missing(9624, "when the contra order sells the stock")
    marks, tag = (CONTRA_SHORT_SALES, 9624) if is_contra else (SHORT_SALES, 624)
    return decode(marks, leg.get(tag), tag)


def stock_echo(symbol: bytes) -> bytes:
    """It is reported through the Nasdaq facility."""
    return b"55=%b\x01167=MLEG\x01461=%b\x019207=1\x01" % (symbol, STOCK_LEG)


def stock_side(terms: NewOrder) -> bytes:
    mark = None if terms.stock is None else terms.stock.short_sale
    return b"1" if mark is None else code_of(SHORT_SALES, mark).encode()
