"""Every route of the API. Most are a method of the control layer, whose docstring describes it."""

from typing import Annotated

from fastapi import Query, Request
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from config.loader import explain
from config.sessions import SessionSettings
from gateway.fix.sessions.status import FixSession
from miaxsim.api import bodies
from miaxsim.api.exports import exports
from miaxsim.api.routing import Controls, Router
from miaxsim.control import ControlError
from miaxsim.control.auctions import Auctions
from miaxsim.control.books import Books, Series
from miaxsim.control.clearing import Clearing
from miaxsim.control.day import Day
from miaxsim.control.desk.desk import Desk
from miaxsim.control.express import Express
from miaxsim.control.feeds import Feeds
from miaxsim.control.findings import Findings
from miaxsim.control.house import House
from miaxsim.control.listing import Listing
from miaxsim.control.orders import Orders
from miaxsim.control.recordings import Recordings, RecordingStatus
from miaxsim.control.risk import Risk
from miaxsim.control.search import Search
from miaxsim.control.sessions import Sessions
from miaxsim.control.stage import Stage
from miaxsim.control.stocks import Stocks
from miaxsim.control.story import Story
from miaxsim.control.trades import Trades

_A_FILE = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}
_Name = Annotated[str, Query(max_length=255, description="What messages call the file.")]
_ReadAs = Annotated[tuple[str, ...], Query(description="Each is KEY=VALUE, as for --read-as.")]

day = Router("day")
day.expose("GET /status", "status", Day.status)
day.expose("POST /day/open", "open_classes", Day.open, bodies.Opening, then=Day.status)
day.expose("POST /day/halt", "halt", Day.halt, bodies.Classes, then=Day.status)
day.expose("POST /day/resume", "resume", Day.resume, bodies.Classes, then=Day.status)
day.expose("POST /day/close", "close", Day.close, bodies.Classes, then=Day.status)
day.expose("POST /day/roll", "roll", Day.roll, bodies.NewDay, then=Day.status)
day.expose("POST /day/reset", "reset", Day.reset, bodies.NewDay, then=Day.status)
day.expose("POST /clock/speed", "set_speed", Day.set_speed, bodies.Speed, then=Day.status)
day.expose("POST /clock/step", "step_clock", Day.step, bodies.ClockStep, then=Day.status)
day.expose("POST /flow", "set_flow", Day.set_flow, bodies.Flow, then=Day.status)
day.expose("POST /stage/imbalance", "stage_imbalance", Stage.imbalance, bodies.Staging)
day.expose("POST /stage/auction", "stage_auction", Stage.auction, bodies.Staging)
day.expose("POST /stage/clep", "stage_clep", Stage.clep, bodies.ClepStaging)
day.expose("GET /certification", "certification", Day.certification)
day.expose("POST /certification/answer", "answer", Day.answer, bodies.Answer)

# A username or a CompID may hold a slash, so it is read as a path.
_USER, _SESSION = "/express/{username:path}", "/sessions/{name:path}"

express = Router("MEI and MEO")
express.expose("GET /express", "express_ports", Express.all)
express.expose("GET /protections", "protections", Express.protections)
express.expose(f"GET {_USER}/messages", "express_messages", Express.messages)
express.expose(f"POST {_USER}/faults", "inject_express_fault", Express.inject, bodies.FaultOfLine)
express.expose(f"DELETE {_USER}/faults", "clear_express_faults", Express.clear_faults)

_GROUP = "/risk/{group:path}"
risk = Router("Risk Protection Monitor")
risk.expose("GET /risk", "risk_groups", Risk.all)
risk.expose("POST /risk", "add_risk_group", Risk.add_group, bodies.NewRiskGroup)
risk.expose(f"POST {_GROUP}/reset", "reset_risk", Risk.reset)
risk.expose(f"POST {_GROUP}/add", "add_metric", Risk.add, bodies.NewMetric)
risk.expose(f"POST {_GROUP}/delete", "delete_metric", Risk.delete, bodies.OneMetric)
risk.expose(f"POST {_GROUP}/pause", "pause_metric", Risk.pause, bodies.OneMetric)
risk.expose(f"POST {_GROUP}/resume", "resume_metric", Risk.resume, bodies.OneMetric)
risk.expose(f"DELETE {_GROUP}", "delete_risk_group", Risk.delete_group)

desk = Router("auction desk")
desk.expose("GET /auctions/{event_id}", "auction", Desk.auction)
desk.expose("GET /scorecard", "scorecard", Desk.scorecard)
desk.expose("GET /lockstep", "lockstep", Desk.lockstep)
desk.expose("GET /latency", "latencies", Desk.latencies)
desk.expose("POST /latency", "set_latency", Desk.set_latency, bodies.Delays, then=Desk.latencies)

findings = Router("findings")
findings.expose("GET /findings", "findings", Findings.latest)
findings.expose("GET /findings/members", "findings_by_member", Findings.tallies)
findings.expose("DELETE /findings", "clear_findings", Findings.clear, then=Findings.latest)

listing = Router("listing")
listing.expose("POST /series", "list_series", Listing.add, bodies.NewSeries)
listing.expose("POST /series/delist", "delist_series", Listing.remove, bodies.SomeSeries)


@listing.get("/series")
async def listed(control: Controls) -> bodies.Listed:
    """How many classes and series are listed, and the highest product id."""
    exchange = control.runtime.exchange
    contracts = exchange.directory.contracts
    return bodies.Listed(
        classes=len(exchange.classes),
        series=len(contracts),
        highest_product_id=max(contracts, default=0),
    )


stocks = Router("underlyings")
stocks.expose("GET /stocks", "stocks", Stocks.all)
stocks.expose("GET /stocks/{symbol}", "stock", Stocks.one)
stocks.expose("POST /stocks/{symbol}", "change_stock", Stocks.change, bodies.StockChange)
stocks.expose("POST /stage/gap", "stage_gap", Stocks.gap, bodies.Gap)
stocks.expose("POST /stage/fast-market", "stage_fast_market", Stocks.fast_market, bodies.FastMarket)
stocks.expose("POST /stage/limit-state", "stage_limit_state", Stocks.limit_state, bodies.LimitState)

market = Router("market")
market.expose("GET /classes/{symbol}/series", "chain", Books.chain)
market.expose("GET /classes/{symbol}/strikes", "strikes", Books.strikes)
market.expose("GET /classes/{symbol}/strategies", "strategies", Books.strategies)
market.expose("GET /series/{series}", "series_book", Books.series_book)
market.expose("GET /strategies/{strategy}", "strategy_book", Books.strategy_book)
market.expose("GET /orders", "orders", Orders.latest)
market.expose("POST /orders", "enter_order", House.order, bodies.HouseOrder)
market.expose("GET /orders/{order_id}", "order_story", Orders.story)
market.expose("GET /story", "story", Orders.story_of)
market.expose("GET /search", "search", Search.find)


@market.post("/orders/{order_id}/cancel")
async def cancel_order(order_id: int, control: Controls) -> Story:
    """Cancel anybody's order."""
    control.house.cancel(order_id)
    return await control.orders.story(order_id)


@market.post("/quotes")
async def quote(body: bodies.HouseQuote, control: Controls) -> Series:
    """Replace a house market maker's quote."""
    control.house.quote(body.series, body.top, body.mpid)
    return control.books.series_book(body.series, 1).series


@market.post("/away/quotes")
async def away_quote(body: bodies.AwayMarket, control: Controls) -> Series:
    """Replace an away exchange's quote."""
    control.house.away_quote(body.series, body.top, body.exchange)
    return control.books.series_book(body.series, 1).series


@market.post("/away/fills")
async def away_fills(body: bodies.AwayFills, control: Controls) -> bodies.AwayFills:
    """Make an away exchange slow, or fill only part of what is routed to it."""
    control.house.away_behaviour(body.exchange, body.delay_ms, body.fill_percent)
    return body


@market.put("/away/recording", openapi_extra=_A_FILE)
async def play(
    request: Request, control: Controls, name: _Name = "recording", read_as: _ReadAs = ()
) -> RecordingStatus:
    """Play a file of recorded quotes as the away market, from now on the exchange's clock."""
    try:
        await control.recordings.play(name, aiter(request.stream()), read_as)
    except ClientDisconnect:
        raise ControlError("the connection ended before the file did") from None
    return control.recordings.status()


market.expose("GET /away/recording", "recording", Recordings.status)
market.expose("DELETE /away/recording", "stop_recording", Recordings.stop, then=Recordings.status)
market.expose("GET /auctions", "auctions", Auctions.latest)
market.expose("GET /trades", "trades", Trades.listed)
market.expose("GET /trades/{trade_id}", "trade", Trades.one)
market.expose("POST /trades/{trade_id}/bust", "bust", Trades.bust)
market.expose("POST /trades/{trade_id}/correct", "correct", Trades.correct, bodies.Correction)

wire = Router("sessions and feeds")
wire.expose("GET /sessions", "sessions", Sessions.all)


@wire.post("/sessions")
async def add_session(body: bodies.NewSession, control: Controls) -> FixSession:
    """Add a session. With a data folder, it comes back after a restart."""
    try:
        settings = SessionSettings.model_validate(dict(body))
    except ValidationError as error:
        raise ControlError("; ".join(explain(error, SessionSettings))) from None
    return control.sessions.add(settings)


wire.expose(f"GET {_SESSION}/messages", "messages", Sessions.messages)
wire.expose(f"POST {_SESSION}/messages", "send_message", Sessions.send, bodies.AnyMessage)
wire.expose(f"POST {_SESSION}/numbers", "set_numbers", Sessions.set_numbers, bodies.Numbers)
wire.expose(f"POST {_SESSION}/faults", "inject_session_fault", Sessions.inject, bodies.SessionFault)
wire.expose(f"DELETE {_SESSION}/faults", "clear_session_faults", Sessions.clear_faults)
wire.expose(f"DELETE {_SESSION}", "remove_session", Sessions.remove)
wire.expose("GET /feeds", "feeds", Feeds.all)
wire.expose("GET /feeds/connections", "feed_connections", Feeds.connections)
wire.expose("POST /feeds/{name}/faults", "inject_feed_fault", Feeds.inject, bodies.FaultOfFeed)
wire.expose("DELETE /feeds/{name}/faults", "clear_feed_faults", Feeds.clear_faults)
wire.expose("POST /feeds/test/start", "start_feed_test", Feeds.start_test)
wire.expose("POST /feeds/test/end", "end_feed_test", Feeds.end_test, bodies.EndOfTest)

clearing = Router("clearing")
clearing.expose("GET /executions", "executions", Clearing.executions)
clearing.expose("GET /positions", "positions", Clearing.positions)
clearing.expose("GET /ctd", "ctd_ports", Clearing.ports)
_DROP = "/ctd/{username:path}/faults"
clearing.expose(f"POST {_DROP}", "inject_ctd_fault", Clearing.inject, bodies.FaultOfLine)
clearing.expose(f"DELETE {_DROP}", "clear_ctd_faults", Clearing.clear_faults)

ROUTERS = (clearing, day, desk, exports, express, findings, listing, market, risk, stocks, wire)
