"""What happened. Reports, feeds, the store and the console all derive from these.

Events are stored by tag and position: never reuse a tag, and add a field only at the end, with a
default. An instrument is a series (`product_id`) or a strategy (`strategy_id`), and the other id
is 0. In a strategy, sides and prices are those of its canonical form, and a price is a NetPrice.
`rule` cites the rule that caused the event.
"""

from datetime import date

from msgspec import Struct

from engine.commands import UNRECORDED, AwayBehaviour, AwayQuote, NewOrder, OpenOrder, Quote, Stock
from engine.reasons import Reason
from miaxwire.terms import Contract, Leg, MarketState, NoticeKind, Origin, Phase, Side, TradeKind


class Event(Struct, frozen=True, array_like=True, gc=False):
    time: int


# The life of an order: Rejected, or Accepted and then the rest until no contracts are left.


class Accepted(Event, frozen=True, tag=1):
    order: NewOrder
    priority: int
    strategy_id: int = 0
    reversed: bool = False  # the legs as written are the canonical ones, each reversed
    cross: bool = False


class Rejected(Event, frozen=True, tag=2):
    order: NewOrder
    reason: Reason


class Booked(Event, frozen=True, tag=3):
    """The order came to rest, or its place changed. No price: it is held, not in the book."""

    order_id: int
    book_price: int | None
    display_price: int | None
    rule: str = ""
    protection_price: int | None = UNRECORDED  # a simple order's, until it rests at its limit
    exposures: int = 0  # those that it has finished


class LegFill(Struct, frozen=True, array_like=True, gc=False):
    product_id: int
    side: Side  # what this order did in the leg
    quantity: int
    price: int  # fine, in a stock leg
    trade_id: int


class Filled(Event, frozen=True, tag=4):
    order_id: int
    trade_id: int
    quantity: int
    price: int
    leaves: int
    filled: int  # so far, this fill included
    notional: int  # the sum of price x quantity so far
    rule: str = ""
    away: str = ""  # the exchange that filled a routed order
    legs: tuple[LegFill, ...] = ()
    event_id: int = 0  # of the auction or timer in which it traded


class Cancelled(Event, frozen=True, tag=5):
    """All that was left of the order is gone."""

    order_id: int
    quantity: int
    reason: Reason
    client_id: str = ""  # the request's ClOrdID, if one was made


class CancelsOwed(Event, frozen=True, tag=27):
    """These orders are cancelled in the batches that follow, or else by a restart."""

    order_ids: list[int]
    reason: Reason
    client_id: str


class Replaced(Event, frozen=True, tag=6):
    order: NewOrder
    priority: int
    leaves: int


class ChangeRejected(Event, frozen=True, tag=7):
    """A cancel or replace was refused, and the order is as it was."""

    order_id: int
    member: str
    client_id: str
    replace: bool
    reason: Reason


class Routed(Event, frozen=True, tag=8):
    order_id: int
    exchange: str
    quantity: int
    price: int
    rule: str = ""


class InFlight(Event, frozen=True, tag=26):
    """What an order has at slow away exchanges has changed, or it waits there to be cancelled."""

    order_id: int
    quantity: int
    open_here: int
    cancel: Reason | None = None  # only as the wait begins; a restart completes that cancel
    client_id: str = ""  # the request's ClOrdID, if one was made


class Collared(Event, frozen=True, tag=9):
    """A complex order got its MPC Price, or a new one."""

    order_id: int
    mpc_price: int
    rule: str = ""


class StockRefused(Event, frozen=True, tag=50):
    """The order was matched, and the broker did not fill the stock."""

    order_id: int


class Restored(Event, frozen=True, tag=10):
    """An order is back after a restart. Its owner needs no report."""

    facts: OpenOrder
    strategy_id: int = 0
    reversed: bool = False


# Quotes


class QuoteRejected(Event, frozen=True, tag=11):
    quote: Quote
    reason: Reason


class QuoteFilled(Event, frozen=True, tag=12):
    quote: Quote
    side: Side
    trade_id: int
    quantity: int
    price: int
    leaves: int
    filled: int
    notional: int
    rule: str = ""
    away: str = ""
    event_id: int = 0


class QuoteCancelled(Event, frozen=True, tag=25):
    """A rule cancelled what was left of one side. A halt or the close removes quotes without it."""

    quote: Quote
    side: Side
    quantity: int
    filled: int
    notional: int
    reason: Reason


# The protections of MEI and MEO. Each event follows the cancels that it caused.


class Enrolled(Event, frozen=True, tag=30):
    """An MPID has begun to use a class today. A restart blocks it there."""

    symbol: str
    mpid: str


class ProtectionEngaged(Event, frozen=True, tag=31):
    symbol: str
    mpid: str
    scope: int  # what is now blocked: see engine.makers.commands
    reason: Reason
    order_id: int = 0  # the order or quote whose fill engaged it


class SlapEngaged(Event, frozen=True, tag=32):
    symbol: str
    mpid: str
    slap_codes: int
    blocked_codes: int  # these, and those that were blocked before


class SingleSideEngaged(Event, frozen=True, tag=33):
    order: NewOrder  # what was used up
    strategy_id: int
    side: Side
    reason: Reason


# The market


class Traded(Event, frozen=True, tag=13):
    """A trade here. It precedes its fills. A strategy trade also has one for each of its legs.

    That of a stock leg has neither id, and is in shares at a fine price.
    """

    trade_id: int
    product_id: int
    strategy_id: int
    quantity: int
    price: int
    kind: TradeKind
    buy_order_id: int  # 0 for the side of a strategy trade that the legs' books took
    sell_order_id: int
    stock: str = ""  # the underlying, on every part of a stock-option trade


class TradeAmended(Event, frozen=True, tag=14):
    """The operator busted or corrected a trade in a series. No order reopens."""

    trade: Traded  # as it stood before
    correction: int  # 1 for the first amendment of this trade
    quantity: int  # 0 for a bust
    price: int


class Notice(Event, frozen=True, tag=15):
    """A liquidity seeking event. Its id is unique, even where the feed shows 0."""

    kind: NoticeKind
    event_id: int
    product_id: int
    strategy_id: int
    side: Side
    price: int
    ends_at: int  # 0 if no timer runs
    matched: int = 0
    routable: int = 0
    imbalance: int = 0
    must_fill: int = 0
    order_id: int = 0  # the order that caused it, if there is one
    mpid: str = ""  # only if that order is attributable
    origin: Origin | None = None
    rule: str = ""


class NoticeEnded(Event, frozen=True, tag=16):
    event_id: int
    why: str


class TopOfMarket(Event, frozen=True, tag=17):
    """Our displayed market changed. An empty side has price 0 and size 0."""

    product_id: int
    strategy_id: int
    bid: int
    bid_size: int
    bid_customer_size: int
    offer: int
    offer_size: int
    offer_customer_size: int
    state: MarketState
    bid_has_professional: bool = False  # a professional customer is at the price, in a series
    offer_has_professional: bool = False


class AbboChanged(Event, frozen=True, tag=18):
    """Sizes add up the exchanges at the best price. An empty side has price 0 and size 0."""

    product_id: int
    bid: int
    bid_size: int
    offer: int
    offer_size: int


class AwayQuoted(Event, frozen=True, tag=34):
    """An away exchange's quote, as it now stands."""

    quote: AwayQuote
    keeps_place: bool = False  # a route of ours changed it


class AwayBehaviourSet(Event, frozen=True, tag=35):
    symbol: str
    behaviour: AwayBehaviour


class StockChanged(Event, frozen=True, tag=51):
    symbol: str  # of the class
    stock: Stock


class DayStarted(Event, frozen=True, tag=19):
    """A class is in pre-open with these series. Its strategies are published again after this."""

    symbol: str
    trade_date: date
    contracts: dict[int, Contract]


class PhaseChanged(Event, frozen=True, tag=20):
    symbol: str
    phase: Phase
    opens_at: int = 0  # when the opening process may start, on entering TRADING
    reopening: bool = False
    forced: bool = False  # it trades with no opening process
    automatic: bool = False  # a pause in the stock began or ended


class SeriesOpened(Event, frozen=True, tag=21):
    product_id: int
    price: int | None  # None: without a trade
    rule: str = ""


class IdleSeriesChanged(Event, frozen=True, tag=28):
    """A class's series that have had no interest and no away quote show an empty market.

    It stands for a TopOfMarket for each and, if the state is REGULAR, a SeriesOpened.
    """

    symbol: str
    product_ids: list[int]  # ascending
    state: MarketState
    rule: str = ""


class StrategyListed(Event, frozen=True, tag=22):
    symbol: str
    strategy_id: int
    legs: tuple[Leg, ...]
    creator: str = ""  # the member in whose share of complex.max_strategies it counts


class SeriesListed(Event, frozen=True, tag=40):
    """The operator listed more series in a class. They stay listed on later days."""

    symbol: str
    contracts: dict[int, Contract]


class SeriesDelisted(Event, frozen=True, tag=41):
    """These series are gone, with the strategies that had one as a leg. No order is left in any."""

    symbol: str
    product_ids: tuple[int, ...]
    strategy_ids: tuple[int, ...]


class MarketReset(Event, frozen=True, tag=23):
    """The operator wiped the market: orders, quotes, strategies and ClOrdIDs are gone, unreported.

    Every class then starts its day again.
    """


class Refused(Event, frozen=True, tag=24):
    """An operator's command, such as an away quote or a halt, was refused. Nothing changed."""

    reason: Reason
