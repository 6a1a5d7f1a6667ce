"""An exchange that has been started, with what runs beside it."""

import asyncio
from dataclasses import dataclass, field

from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.recording import Player
from miaxsim.exchange.simulation import Simulation
from miaxsim.exchange.trading_day import TradingDay


@dataclass
class Runtime:
    exchange: Exchange
    day: TradingDay
    simulation: Simulation
    player: Player
    trading: asyncio.Task[None]  # ends only if trading fails, with the cause
    ports: dict[str, int] = field(default_factory=dict)  # fix, feed, gapfill and http
    certification: dict[str, object] | None = None  # a certification's progress, as JSON
