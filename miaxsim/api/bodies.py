"""What the POST routes take. Prices are decimal strings, so that no float touches them."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictInt,
    model_validator,
)

from config.desk import MOST_LATENCY_MS
from config.sessions import DialectName, Role
from engine.views import Top
from gateway.fix.sessions.faults import Fault
from miaxsim.api.problems import refuse_unknown
from miaxsim.control.feeds import FeedLine
from miaxsim.control.house import AWAY, HOUSE
from miaxsim.exchange.network.network import Service
from miaxwire.prices import Cents, parse_net_price, parse_price
from miaxwire.risk import Counts, Response
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import Origin, Side, StockState, TimeInForce


def _price(value: object) -> int:
    if not isinstance(value, str):
        raise ValueError('must be a string of dollars and whole cents, such as "1.10"')
    return parse_price(value)


def _net_price(value: object) -> Cents:
    return parse_net_price(value) if isinstance(value, str) else _price(value)


def _side(value: object) -> Side:
    if not isinstance(value, str) or value.upper() not in Side.__members__:
        raise ValueError('must be "buy" or "sell"')
    return Side[value.upper()]


def _none_for(*words: str) -> BeforeValidator:
    return BeforeValidator(lambda value: None if str(value).strip().lower() in words else value)


AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Price = Annotated[int, PlainValidator(_price, json_schema_input_type=str), Field(examples=["1.10"])]
# With a stock leg it may have four decimals.
AnyPrice = Annotated[
    Cents, PlainValidator(_net_price, json_schema_input_type=str), Field(examples=["1.10"])
]
BuyOrSell = Annotated[Side, PlainValidator(_side, json_schema_input_type=Literal["buy", "sell"])]
SeriesName = Annotated[
    str, Field(description="A series, or its product id.", examples=["XYZ 2035-01-19 50C"])
]
InstrumentName = Annotated[
    str,
    Field(
        description="A series or its product id; a strategy as legs, or as S and its id.",
        examples=["XYZ 50C", "+1 XYZ 50C -1 XYZ 55C"],
    ),
]
Count = Annotated[StrictInt, Field(ge=1)]
Size = Annotated[StrictInt, Field(ge=0)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        refuse_unknown(given, cls.model_fields)
        return given


class Classes(Body):
    symbol: str | None = Field(None, description="Default: every class.")


class Opening(Classes):
    force: bool = Field(False, description="Open the series with no opening process.")


class NewDay(Body):
    open: bool = Field(True, description="Open as market.start says; false stays in pre-open.")


class Speed(Body):
    speed: float = Field(description="0 holds the clock, and 1 is real time.")


class ClockStep(Body):
    ms: StrictInt


class Flow(Body):
    running: bool


class HouseOrder(Body):
    instrument: InstrumentName
    side: BuyOrSell
    quantity: StrictInt
    price: Annotated[AnyPrice | None, _none_for("market", "mkt")] = Field(
        description='null or "market" for a market order.'
    )
    time_in_force: Annotated[TimeInForce, AnyCase] = TimeInForce.DAY
    origin: Annotated[Origin, AnyCase] = Origin.FIRM
    mpid: str = HOUSE
    auction_on_arrival: bool = False
    event_id: Annotated[Size, Field(lt=2**32, description="What an AOC order answers.")] = 0


class TwoSides(Body):
    """A side with no price is empty. With neither, the quote is removed."""

    series: SeriesName
    bid: Annotated[Price | None, _none_for("none", "-")] = None
    bid_size: Size = 10
    offer: Annotated[Price | None, _none_for("none", "-")] = None
    offer_size: Size = 10

    @property
    def top(self) -> Top:
        return Top(self.bid, self.bid_size, self.offer, self.offer_size)


class HouseQuote(TwoSides):
    mpid: str | None = Field(None, description="Default: the class's PLMM.")


class AwayMarket(TwoSides):
    exchange: str = AWAY


class AwayFills(Body):
    exchange: str = AWAY
    delay_ms: StrictInt = 0
    fill_percent: StrictInt = 100


class Answer(Body):
    value: str = Field(description="A quantity, or a price in dollars.")


class Staging(Body):
    instrument: str = Field(description="An instrument; or a class, for one near the money in it.")
    side: BuyOrSell = Field(default="buy")  # type: ignore[assignment]
    quantity: StrictInt = 10


class ClepStaging(Staging):
    steps: StrictInt = 3


class StockChange(Body):
    """What is left out stays as it is. A bid, an offer or a band of 0 is none."""

    bid: Price | None = None
    offer: Price | None = None
    price: Price | None = Field(None, description="In place of a bid and an offer.")
    volatility: float | None = Field(None, description="Percent a year.")
    over_ms: StrictInt = Field(0, description="How long the price and volatility take to move.")
    short_sale_test: bool | None = None
    state: Annotated[StockState, AnyCase] | None = Field(
        None, description="normal, limit or straddle."
    )
    lower_band: Price | None = None
    upper_band: Price | None = None
    pauses: bool | None = Field(None, description="A limit state of 15 s becomes a pause.")
    broker_refuses: bool | None = Field(None, description="No stock leg is filled.")


class OfAnUnderlying(Body):
    symbol: str


class Gap(OfAnUnderlying):
    percent: float = -10


class FastMarket(OfAnUnderlying):
    over_ms: StrictInt = 30_000


class LimitState(OfAnUnderlying):
    side: BuyOrSell = Field(default="sell")  # type: ignore[assignment]


class SomeSeries(Body):
    series: list[str] = Field(min_length=1, examples=[["SPY350119C00450000"]])


class NewSeries(SomeSeries):
    force_open: bool = Field(False, description="In a trading class, skip the opening process.")


class Correction(Body):
    quantity: StrictInt | None = None
    price: AnyPrice | None = None


class NewSession(Body):
    member: str
    exchange: str | None = Field(None, description="Our CompID. Default: the venue's.")
    role: Annotated[Role, AnyCase] = "orders"
    dialect: Annotated[DialectName, AnyCase] | None = Field(
        None, description="Default: fix.dialect."
    )
    reset_on_logon: bool = False
    reset_daily: bool = False


class Delays(Body):
    name: str = Field(description="A FIX session, or a username of MEI, MEO or the feeds.")
    service: Annotated[Service, AnyCase] = "fix"
    inbound_ms: Size = Field(0, le=MOST_LATENCY_MS)
    outbound_ms: Size = Field(0, le=MOST_LATENCY_MS)
    jitter_ms: Size = Field(0, le=MOST_LATENCY_MS)


class NewRiskGroup(Body):
    group: str
    mpids: list[str]
    notify: list[str] = Field([], description="The FIX sessions that get its notices.")
    pulse_ms: Size = Field(0, description="How often a status goes out; 0 is never.")


class NewMetric(Body):
    name: str
    counts: Annotated[Counts, AnyCase]
    limit: Count
    period_ms: Count
    response: Annotated[Response, AnyCase]


class OneMetric(Body):
    metric: str


class Numbers(Body):
    next_in: Count | None = Field(None, description="What we expect from the member next.")
    next_out: Count | None = Field(None, description="What we send next.")


class SessionFault(Body):
    fault: Annotated[Fault, AnyCase]
    count: Count = 1
    seconds: Annotated[float, Field(ge=0)] = 0
    tags: Annotated[
        str, Field(description="For alter. A tag with no value is dropped.", examples=["151=5|14="])
    ] = ""


class AnyMessage(Body):
    message: Annotated[str, Field(examples=["35=8|11=A|150=2|39=2"])]


class FaultOfLine(Body):
    fault: Annotated[LineFault, AnyCase]
    count: Count = 1
    seconds: Annotated[float, Field(ge=0)] = 0
    percent: Annotated[float, Field(ge=0)] = 0


class FaultOfFeed(FaultOfLine):
    channel: Annotated[Count | None, Field(description="By default, every channel.")] = None
    line: Annotated[
        Annotated[FeedLine, AnyCase] | None, Field(description="By default tcp, a and b.")
    ] = None


class EndOfTest(Body):
    restate: bool = Field(True, description="Then send again what changed during the test.")


class Listed(Body):
    classes: int
    series: int
    highest_product_id: int
