"""The usual names of columns, the most telling first, with only their letters and digits."""

import re

MS_OF_DAY = "msofday"
_UNDERLYING = ("underlyingsymbol", "underlyingticker", "underlying", "underlier")

# By the keys of `--read-as`
NAMES: dict[str, tuple[str, ...]] = {
    "symbol": (
        *("osi", "osisymbol", "occsymbol", "contractsymbol", "optionsymbol", "contract", "series"),
        "instrument",
    ),
    "underlying": _UNDERLYING,
    "root": (
        *("root", "optionroot", "rootsymbol", "osiroot", "tradingclass", "class", "classsymbol"),
        *("symbol", "sym", "ticker", *_UNDERLYING),
        *("actsymbol", "stocksymbol", "stock"),
    ),
    "expiry": (
        *(
            "expiry",
            "expiration",
            "expirydate",
            "expirationdate",
            "expiredate",
            "expdate",
            "exdate",
        ),
        *("optionexpiration", "expires", "expirdate", "exp", "maturitydate", "maturity"),
        "lasttradedateorcontractmonth",
    ),
    "strike": ("strike", "strikeprice", "strikepx", "exerciseprice"),
    "call_put": (
        *("callput", "putcall", "callorput", "putorcall", "optiontype", "opttype", "contracttype"),
        *("cp", "pc", "cpflag", "right", "optionright", "kind", "type", "side"),
    ),
    "bid": (
        "bid",
        "bidprice",
        "bidpx",
        "bestbid",
        "nbbobid",
        "nbb",
        "bidpx00",
        "bid1545",
        "bideod",
    ),
    "ask": (
        *("ask", "offer", "askprice", "offerprice", "askpx", "offerpx", "bestask", "bestoffer"),
        *("nbboask", "nbo", "askpx00", "ask1545", "askeod"),
    ),
    "bid_size": (
        *("bidsize", "bidsz", "bidqty", "bidquantity", "bidvolume", "bestbidsize", "bsize"),
        *("bidsz00", "bidsize1545", "bidsizeeod"),
    ),
    "ask_size": (
        *("asksize", "offersize", "asksz", "offersz", "askqty", "offerqty", "askquantity"),
        *("offerquantity", "askvolume", "bestasksize", "bestoffersize", "asize", "asksz00"),
        *("asksize1545", "asksizeeod"),
    ),
    "time": (
        *(
            MS_OF_DAY,
            "quotedatetime",
            "quotetimestamp",
            "quotetime",
            "timestamp",
            "datetime",
            "time",
            "ts",
        ),
        *("siptimestamp", "tsrecv", "tsevent", "eventtime", "quoteunixtime", "timeofday"),
    ),
    "sizes": ("size", "sizes"),  # both, as in 12 x 14
    "date": ("quotedate", "date", "tradedate", "datadate"),
    "exchange": ("exchange", "exch", "venue"),
    # Of a blotter. An order's own size and limit come last, since a fill's row may have both.
    "side": (
        "side",
        "buysell",
        "bs",
        "buyorsell",
        "longshort",
        "direction",
        "action",
        "transactiontype",
    ),
    "quantity": (
        *(
            "lastqty",
            "lastshares",
            "lastquantity",
            "fillqty",
            "fillquantity",
            "fillsize",
            "execqty",
        ),
        *("executedqty", "executedquantity", "tradeqty", "tradequantity", "filledqty"),
        *("filledquantity", "filled", "quantity", "qty", "size", "contracts", "shares", "lots"),
    ),
    "price": (
        *("lastpx", "fillprice", "fillpx", "execprice", "execpx", "executionprice", "tradeprice"),
        *("tradepx", "tprice", "price", "px", "lastprice"),
    ),
    "net": ("net", "netposition", "netqty", "netquantity", "position", "pos", "positionqty"),
    "account": ("account", "acct", "accountid", "accountnumber", "accountno"),
    "execution_id": ("execid", "executionid", "exchangeexecid"),
    "trade_id": ("tradeid", "exchangetradeid"),
    "client_order_id": ("clordid", "clientorderid"),
    "status": ("tradestatus", "fillstatus", "status"),
}
OF_EACH_SERIES = ("symbol", "bid", "ask", "bid_size", "ask_size", "sizes")
# With calls beside puts, a mark before or after each heading tells the two apart.
MARKED = ("{0}{1}", "{1}{0}")
KIND_MARKS = (("c", "p"), ("call", "put"), ("calls", "puts"))
SIDE_MARKS = (("x", "y"), ("left", "right"), ("", "1"))  # as a merge or a repeated name leaves

# What a row says of a trade; and of the two exchanges that make an NBBO
OF_A_TRADE = re.compile(r"last|trade|price|px|fill|sale|cond").match
OF_A_SIDES_EXCHANGE = re.compile(r"(best)?(bid|ask|offer)(ex|venue|mkt|market|pub)|[ab]x$").match


def plain(heading: str) -> str:
    """`Strike Price ($)`, `strike_price` and `[STRIKEPRICE]` are one name."""
    return re.sub(r"(?<=\w) *\(.*\)|[\W_]", "", heading.casefold())
