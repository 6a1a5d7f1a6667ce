"""The usual names of columns, the most telling first, with only their letters and digits."""

import re

SYMBOL = (
    *("osi", "osisymbol", "occsymbol", "contractsymbol", "optionsymbol", "contract", "series"),
    "instrument",
)
UNDERLYING = ("underlyingsymbol", "underlyingticker", "underlying", "underlier")
ROOT = (
    *("root", "optionroot", "rootsymbol", "osiroot", "tradingclass", "class", "classsymbol"),
    *("symbol", "sym", "ticker", *UNDERLYING),
    *("actsymbol", "stocksymbol", "stock"),
)
EXPIRY = (
    *("expiry", "expiration", "expirydate", "expirationdate", "expiredate", "expdate", "exdate"),
    *("optionexpiration", "expires", "expirdate", "exp", "maturitydate", "maturity"),
    "lasttradedateorcontractmonth",
)
STRIKE = ("strike", "strikeprice", "strikepx", "exerciseprice")
KIND = (
    *("callput", "putcall", "callorput", "putorcall", "optiontype", "opttype", "contracttype"),
    *("cp", "pc", "cpflag", "right", "optionright", "kind", "type", "side"),
)
BID = ("bid", "bidprice", "bidpx", "bestbid", "nbbobid", "nbb", "bidpx00", "bid1545", "bideod")
OFFER = (
    *("ask", "offer", "askprice", "offerprice", "askpx", "offerpx", "bestask", "bestoffer"),
    *("nbboask", "nbo", "askpx00", "ask1545", "askeod"),
)
BID_SIZE = (
    *("bidsize", "bidsz", "bidqty", "bidquantity", "bidvolume", "bestbidsize", "bsize"),
    *("bidsz00", "bidsize1545", "bidsizeeod"),
)
OFFER_SIZE = (
    *("asksize", "offersize", "asksz", "offersz", "askqty", "offerqty", "askquantity"),
    *("offerquantity", "askvolume", "bestasksize", "bestoffersize", "asize", "asksz00"),
    *("asksize1545", "asksizeeod"),
)
# A chain's lastTradeDate is not the time of its quote.
TIME = (
    *("quotedatetime", "quotetimestamp", "quotetime", "timestamp", "datetime", "time", "ts"),
    *("siptimestamp", "tsrecv", "tsevent", "eventtime", "quoteunixtime", "timeofday"),
)
MS_OF_DAY = ("msofday",)
DATE = ("quotedate", "date", "tradedate", "datadate")
EXCHANGE = ("exchange", "exch", "venue")

# Of a blotter. An order's own size and limit come last, since a fill's row may have both.
SIDE = ("side", "buysell", "bs", "buyorsell", "longshort", "direction", "action", "transactiontype")
QUANTITY = (
    *("lastqty", "lastshares", "lastquantity", "fillqty", "fillquantity", "fillsize", "execqty"),
    *("executedqty", "executedquantity", "tradeqty", "tradequantity", "filledqty"),
    *("filledquantity", "filled", "quantity", "qty", "size", "contracts", "shares", "lots"),
)
PRICE = (
    *("lastpx", "fillprice", "fillpx", "execprice", "execpx", "executionprice", "tradeprice"),
    *("tradepx", "tprice", "price", "px", "lastprice"),
)
NET = ("net", "netposition", "netqty", "netquantity", "position", "pos", "positionqty")
ACCOUNT = ("account", "acct", "accountid", "accountnumber", "accountno")
EXECUTION_ID = ("execid", "executionid", "exchangeexecid")
TRADE_ID = ("tradeid", "exchangetradeid")
CLIENT_ORDER_ID = ("clordid", "clientorderid")
STATUS = ("tradestatus", "fillstatus", "status")

DATED = {*EXPIRY, *TIME, *DATE}
PRICED = {*STRIKE, *BID, *OFFER, *PRICE}
KNOWN = {
    *(*SYMBOL, *ROOT, *KIND, *BID_SIZE, *OFFER_SIZE, *MS_OF_DAY, *EXCHANGE, *DATED, *PRICED),
    *(*SIDE, *QUANTITY, *NET),
}


def plain(heading: str) -> str:
    """`Strike Price ($)`, `strike_price` and `[STRIKEPRICE]` are one name."""
    return re.sub(r"(?<=\w) *\(.*\)|[\W_]", "", heading.casefold())
