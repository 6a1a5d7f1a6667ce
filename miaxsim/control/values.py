"""Values that are integers in process and text in JSON, so that no float touches them."""

from dataclasses import fields
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import Field, PlainSerializer, PlainValidator

from config.fields import read_strike
from miaxwire import prices
from miaxwire.prices import format_price, format_strike
from miaxwire.terms import SECOND, Side
from miaxwire.times import EASTERN

_View = TypeVar("_View")


def format_time(nanoseconds: int) -> str:
    """ISO 8601 in New York, to the microsecond."""
    moment = datetime.fromtimestamp(nanoseconds // SECOND, EASTERN)
    moment = moment.replace(microsecond=nanoseconds % SECOND // 1_000)
    return moment.isoformat(timespec="microseconds")


def format_side(side: Side) -> str:
    return side.name.lower()


def view_of(source: object, kind: type[_View], /, **others: object) -> _View:
    """Fill a dataclass. A field that is not among `others` is the source's, of the same name."""
    names = (one.name for one in fields(cast(Any, kind)))
    same = {name: getattr(source, name) for name in names if name not in others}
    return kind(**same, **others)


def in_cents(product_id: int, price: int | None) -> prices.Cents | None:
    return None if price is None else prices.cents_in(product_id, price)


Cents = Annotated[prices.Cents, PlainSerializer(format_price, return_type=str)]
Strike = Annotated[int, PlainSerializer(format_strike, return_type=str)]
Time = Annotated[int, PlainSerializer(format_time, return_type=str)]
BuyOrSell = Annotated[Side, PlainSerializer(format_side, return_type=Literal["buy", "sell"])]

MAX_ROWS = 1_000
# What a query may ask for
Limit = Annotated[int, Field(ge=1, le=MAX_ROWS)]
Offset = Annotated[int, Field(ge=0, le=10_000_000)]
Id = Annotated[int, Field(ge=1, lt=2**63)]
GivenStrike = Annotated[int, PlainValidator(read_strike, json_schema_input_type=str)]
