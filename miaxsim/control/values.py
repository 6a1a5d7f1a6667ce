"""Values that are integers in process and text in JSON, so that no float touches them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import PlainSerializer

from miaxwire.prices import format_price, format_strike
from miaxwire.terms import SECOND, Side
from miaxwire.times import EASTERN


def format_time(nanoseconds: int) -> str:
    """ISO 8601 in New York, to the microsecond."""
    moment = datetime.fromtimestamp(nanoseconds // SECOND, EASTERN)
    moment = moment.replace(microsecond=nanoseconds % SECOND // 1_000)
    return moment.isoformat(timespec="microseconds")


def format_side(side: Side) -> str:
    return side.name.lower()


Cents = Annotated[int, PlainSerializer(format_price, return_type=str)]
Strike = Annotated[int, PlainSerializer(format_strike, return_type=str)]
Time = Annotated[int, PlainSerializer(format_time, return_type=str)]
BuyOrSell = Annotated[Side, PlainSerializer(format_side, return_type=Literal["buy", "sell"])]
