"""Routes for books, orders, quotes, auctions and trades."""

from datetime import date
from typing import Annotated

from fastapi import Query, Request
from pydantic import PlainValidator
from starlette.requests import ClientDisconnect

from config.fields import read_strike
from miaxsim.api import bodies
from miaxsim.api.routing import MAX_ROWS, Controls, Limit, Offset, api_router
from miaxsim.control import ControlError
from miaxsim.control.auctions import Auction
from miaxsim.control.books import Series, SeriesBook, Strategy, StrategyBook, Strikes
from miaxsim.control.orders import Order
from miaxsim.control.recordings import RecordingStatus
from miaxsim.control.story import Story
from miaxsim.control.trades import Trade

router = api_router("market")

_A_FILE = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}
_Name = Annotated[str, Query(max_length=255, description="What messages call the file.")]
_Strike = Annotated[int, PlainValidator(read_strike, json_schema_input_type=str)]


@router.get("/classes/{symbol}/series")
async def chain(
    symbol: str,
    control: Controls,
    expiry: date | None = None,
    offset: Offset = 0,
    limit: Limit = MAX_ROWS,
    lowest: _Strike | None = None,
    highest: _Strike | None = None,
) -> list[Series]:
    """A class's series, each with our market and the ABBO."""
    return control.books.chain(symbol, expiry, offset, limit, lowest, highest)


@router.get("/classes/{symbol}/strikes")
async def strikes(symbol: str, control: Controls, expiry: date | None = None) -> Strikes:
    """The strikes of an expiry, by default the nearest, and which of them is at the money."""
    return control.books.strikes(symbol, expiry)


@router.get("/classes/{symbol}/strategies")
async def strategies(
    symbol: str, control: Controls, offset: Offset = 0, limit: Limit = 100
) -> list[Strategy]:
    """A class's strategies, the newest first."""
    return control.books.strategies(symbol, offset, limit)


@router.get("/series/{series}")
async def series_book(series: str, control: Controls, limit: Limit = 50) -> SeriesBook:
    """A series' depth in priority order, and each away exchange's quote."""
    return control.books.series_book(series, limit)


@router.get("/strategies/{strategy}")
async def strategy_book(strategy: str, control: Controls, limit: Limit = 50) -> StrategyBook:
    """A Strategy Book in priority order, and the markets derived from its legs."""
    return control.books.strategy_book(strategy, limit)


@router.get("/orders")
async def orders(
    control: Controls,
    member: str | None = None,
    client_id: str | None = None,
    open: bool = False,
    limit: Limit = 100,
) -> list[Order]:
    """Members' latest orders; or, with `open`, one member's open orders however old."""
    if not open:
        return control.orders.latest(limit, member, client_id)
    if member is None or client_id is not None:
        raise ControlError("open orders are listed by member alone")
    return control.orders.open(member, limit)


@router.post("/orders")
async def enter_order(body: bodies.HouseOrder, control: Controls) -> Story:
    """Enter a house order, and tell what happened to it on arrival."""
    return control.house.order(**dict(body))


@router.get("/orders/{order_id}")
async def order_story(order_id: int, control: Controls) -> Story:
    """Each thing that happened to an order, and the rule that caused it."""
    return await control.orders.story(order_id)


@router.get("/story")
async def story(order: str, control: Controls, member: str | None = None) -> Story:
    """The same, by OrderID or ClOrdID. With a member or an MPID, only by ClOrdID."""
    return await control.orders.story_of(order, member)


@router.post("/orders/{order_id}/cancel")
async def cancel_order(order_id: int, control: Controls) -> Story:
    """Cancel anybody's order."""
    control.house.cancel(order_id)
    return await control.orders.story(order_id)


@router.post("/quotes")
async def quote(body: bodies.HouseQuote, control: Controls) -> Series:
    """Replace a house market maker's quote."""
    control.house.quote(body.series, body.top, body.mpid)
    return control.books.series_book(body.series, 1).series


@router.post("/away/quotes")
async def away_quote(body: bodies.AwayMarket, control: Controls) -> Series:
    """Replace an away exchange's quote."""
    control.house.away_quote(body.series, body.top, body.exchange)
    return control.books.series_book(body.series, 1).series


@router.post("/away/fills")
async def away_fills(body: bodies.AwayFills, control: Controls) -> bodies.AwayFills:
    """Make an away exchange slow, or fill only part of what is routed to it."""
    control.house.away_behaviour(body.exchange, body.delay_ms, body.fill_percent)
    return body


@router.put("/away/recording", openapi_extra=_A_FILE)
async def play(request: Request, control: Controls, name: _Name = "recording") -> RecordingStatus:
    """Play a file of recorded quotes as the away market, from now on the exchange's clock."""
    try:
        await control.recordings.play(name, aiter(request.stream()))
    except ClientDisconnect:
        raise ControlError("the connection ended before the file did") from None
    return control.recordings.status()


@router.get("/away/recording")
async def recording(control: Controls) -> RecordingStatus:
    """How far the latest recording has played."""
    return control.recordings.status()


@router.delete("/away/recording")
async def stop_recording(control: Controls) -> RecordingStatus:
    """Stop the recording, and withdraw its quotes."""
    control.recordings.stop()
    return control.recordings.status()


@router.get("/auctions")
async def auctions(
    control: Controls, symbol: str | None = None, limit: Limit = 100
) -> list[Auction]:
    """Auctions and timers, running or lately ended, the newest first."""
    return control.auctions.latest(limit, symbol)


@router.get("/trades")
async def trades(
    control: Controls, symbol: str | None = None, member: str | None = None, limit: Limit = 100
) -> list[Trade]:
    """The latest trades, the newest first; with `member`, those of its orders and quotes."""
    return control.trades.latest(limit, symbol, member)


@router.post("/trades/{trade_id}/bust")
async def bust(trade_id: int, control: Controls) -> Trade:
    """Cancel a trade in a series. Drop copies and feeds say so; no order reopens."""
    return control.trades.bust(trade_id)


@router.post("/trades/{trade_id}/correct")
async def correct(trade_id: int, body: bodies.Correction, control: Controls) -> Trade:
    """Give a trade in a series another size or price."""
    return control.trades.correct(trade_id, body.quantity, body.price)
