"""Wiring: one exchange, its store, its simulated market and its ports."""

import asyncio
import os
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from config.settings import Settings
from engine.ids import unlike_earlier_runs
from gateway.fix.acceptor import accept_fix
from gateway.streams.port import serve_streams
from gateway.streams.service import StreamService
from marketdata.serving.server import ChannelPortError, serve_feeds, serve_gapfill
from miaxsim.exchange.chores import do_chores
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.network.lockstep import Lockstep
from miaxsim.exchange.network.network import Network
from miaxsim.exchange.open_files import OpenFilesError, fit_to_open_files
from miaxsim.exchange.recording import Player
from miaxsim.exchange.restart import in_the_stores_edition
from miaxsim.exchange.roster import Roster
from miaxsim.exchange.runtime import Runtime
from miaxsim.exchange.simulation.simulation import Simulation
from miaxsim.exchange.timekeeper import keep_time, note_the_time
from miaxsim.exchange.trading_day import TradingDay, make_clock
from miaxsim.store.opening import open_store


class PortError(Exception):
    """A port cannot be listened on. The message says which, why, and what to do."""


@asynccontextmanager
async def running(
    settings: Settings, data_dir: Path | None = None, *, any_ports: bool = True, http: bool = True
) -> AsyncIterator[Runtime]:
    """Run an exchange in this event loop. Leaving raises whatever stopped it trading."""
    try:
        settings = fit_to_open_files(settings)
    except OpenFilesError as error:
        raise PortError(str(error)) from None
    async with AsyncExitStack() as stack:
        store, past = stack.enter_context(open_store(data_dir, settings))
        settings = in_the_stores_edition(settings, past)
        if data_dir is None and settings.market.time is None and not settings.market.hold_clock:
            past.ids = unlike_earlier_runs(past.ids, time.time_ns())
        market = settings.market
        if settings.lockstep.members:
            market = market.model_copy(update={"hold_clock": True})
        exchange = Exchange(settings, make_clock(market, past), store, past)
        trading = await stack.enter_async_context(_trading(exchange))
        day, simulation = TradingDay(exchange), Simulation(exchange)
        player, roster = Player(exchange, simulation), Roster(exchange, past)
        network = Network(exchange)
        lockstep = Lockstep(exchange, network, simulation)
        runtime = Runtime(exchange, day, simulation, player, roster, network, lockstep, trading)

        async def listen(
            name: str, key: str, host: str, port: int, listener: AbstractAsyncContextManager[int]
        ) -> None:
            try:
                runtime.ports[name] = await stack.enter_async_context(listener)
            except OSError as error:
                if isinstance(error, ChannelPortError):
                    key, port = "feeds.retransmission_port", error.port
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
                raise PortError(
                    f"cannot listen on {host}:{port} ({key}): {cause.lower()}; "
                    "choose another in the settings, or pass --any-ports"
                ) from None

        restart = day.begin(past)
        stack.callback(player.close)
        # The house quotes before the orders come back, so that its quotes cannot trade with them.
        simulation.restore(past.underlyings)
        if restart.is_same_day and past.recording is not None:
            player.carry_on(past.recording, past)
        else:
            player.start_day()
        day.on_start.append(player.start_day)
        flow = past.flow if restart.is_same_day else None
        if settings.market.simulate or flow:
            simulation.start()
        if flow is False:
            simulation.stop()
        day.restore(restart, past)
        del past, restart
        stack.callback(note_the_time, exchange)
        stack.callback(asyncio.create_task(keep_time(exchange)).cancel)
        roster.start()
        stack.callback(roster.stop)
        day.on_start.append(roster.forget_guests)

        fix, feeds = settings.fix, settings.feeds
        wanted = (fix.port, feeds.port, feeds.gapfill_port, settings.http.port)
        fix_port, feed_port, gapfill_port, http_port = (0, 0, 0, 0) if any_ports else wanted
        live = serve_feeds(exchange.feeds, feeds.host, feed_port)
        await listen("feed", "feeds.port", feeds.host, feed_port, live)
        first_port = feeds.first_retransmission_port
        first_port = 0 if any_ports and first_port else first_port
        gapfill = serve_gapfill(exchange.feeds, feeds.host, gapfill_port, first_port)
        await listen("gapfill", "feeds.gapfill_port", feeds.host, gapfill_port, gapfill)
        acceptor = accept_fix(exchange.gateway.fix, fix.host, fix_port)
        await listen("fix", "fix.port", fix.host, fix_port, acceptor)
        if http:
            # FastAPI takes a while to import, and scenarios do without it.
            from miaxsim.api.listener import serve_http

            api = serve_http(runtime, settings.http.host, http_port)
            await listen("http", "http.port", settings.http.host, http_port, api)
        # These go last, since their default ports give way to any that the settings name.
        services: list[StreamService[Any]] = [exchange.gateway.express, exchange.gateway.clearing]
        for service in sorted(
            services, key=lambda one: "port" not in one.settings.model_fields_set
        ):
            host, port = service.settings.host, 0 if any_ports else service.settings.port
            streams = serve_streams(service, host, port)
            await listen(service.name, f"{service.name}_server.port", host, port, streams)
        stack.callback(runtime.simulation.stop)
        stack.callback(asyncio.create_task(lockstep.run()).cancel)
        yield runtime


@asynccontextmanager
async def _trading(exchange: Exchange) -> AsyncIterator[asyncio.Task[None]]:
    task = asyncio.create_task(do_chores(exchange))
    try:
        await asyncio.sleep(0)  # the classes' tasks start
        yield task
    finally:
        exchange.finish_cancels(exchange.busy)
        if not exchange.failure.done():
            exchange.failure.set_result(None)
        await task
