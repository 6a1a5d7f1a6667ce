"""An exchange that has been started, with what runs beside it."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec import to_builtins

from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.network.lockstep import Lockstep
from miaxsim.exchange.network.network import Network
from miaxsim.exchange.recording import Player
from miaxsim.exchange.roster import Roster
from miaxsim.exchange.simulation.simulation import Simulation
from miaxsim.exchange.trading_day import TradingDay


@dataclass
class Runtime:
    exchange: Exchange
    day: TradingDay
    simulation: Simulation
    player: Player
    roster: Roster
    network: Network
    lockstep: Lockstep
    trading: asyncio.Task[None]  # ends only if trading fails, with the cause
    ports: dict[str, int] = field(default_factory=dict)  # fix, feed, gapfill and http
    certification: dict[str, object] | None = None  # a certification's progress, as JSON
    report: str = ""  # the file that its report will be
    answer: Callable[[str], None] | None = None  # takes a person's; raises ValueError

    def addresses(self) -> dict[str, object]:
        """What the ready file holds: the ports, and the feeds' channels if they have their own."""
        feeds = self.exchange.feeds
        if feeds.settings.first_retransmission_port is None:
            return dict(self.ports)
        return {**self.ports, "channels": to_builtins(feeds.directory())}
